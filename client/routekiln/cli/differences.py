"""Says what has moved between two plans of one problem, and what that costs."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

from routekiln.cli.text import counted
from routekiln.client._reports.view import COST_PARTS, KINDS, PlanView


class _Place(NamedTuple):
    vehicle: str
    number: int
    trip: int
    locker: str
    start: float


def differences(view: PlanView, other: PlanView, name: str) -> Iterator[str]:
    """From `other` to `view`."""
    moves = list(_moves(view, other))
    yield f"Against {name}: {counted(len(moves), 'change')}."
    yield from (f"  {move}" for move in moves)
    new, old = view.plan.summary, other.plan.summary
    figures = [
        (title, getattr(old.cost_breakdown, part), getattr(new.cost_breakdown, part))
        for part, title in COST_PARTS.items()
    ]
    for title, before, now in [
        *(each for each in figures if any(each[1:])),
        ("Cost", old.cost, new.cost),
    ]:
        yield f"  {title:<18}{before:>14,.2f} -> {now:>14,.2f}{round(now - before, 2) + 0:>+14,.2f}"


def _moves(view: PlanView, other: PlanView) -> Iterator[str]:
    now, before = _places(view), _places(other)
    in_turn = _keeping_their_turn(now, before)

    def told(plan: PlanView, place: _Place) -> str:
        moment = (
            plan.clock.time_of_day(place.start) if plan.clock.is_set else f"{place.start:,.0f} s"
        )
        locker = f", locker {place.locker}" * bool(place.locker)
        trip = f", trip {place.trip}" * (place.trip > 1)
        return f"{place.vehicle}{trip}, stop {place.number}{locker}, at {moment}"

    for name in dict.fromkeys([*now, *before]):
        if name not in in_turn or now[name][2:4] != before[name][2:4]:
            origin = told(other, before[name]) if name in before else "unassigned"
            yield f"{name}: {origin} -> {told(view, now[name]) if name in now else 'unassigned'}"


def _places(view: PlanView) -> dict[str, _Place]:
    places: dict[str, _Place] = {}
    for route in view.plan.routes:
        number, trip = 0, 1
        for stop in route.stops:
            number += bool(stop.orders)
            trip += stop.kind == KINDS.STOP_KIND_RELOAD
            half = " (delivery)" * (stop.kind == KINDS.STOP_KIND_DELIVERY)
            place = _Place(view.name_of(route), number, trip, stop.locker, stop.start_seconds)
            places |= {name + half: place for name in stop.orders}
    return places


def _keeping_their_turn(now: dict[str, _Place], before: dict[str, _Place]) -> set[str]:
    """On each vehicle, the most orders that are still in their old sequence."""
    stayed: dict[str, list[str]] = {}
    for name, place in now.items():
        if name in before and before[name].vehicle == place.vehicle:
            stayed.setdefault(place.vehicle, []).append(name)
    kept = set()
    for names in stayed.values():
        # The last of the best run of each length, and each order's forerunner in its run.
        lasts: list[str] = []
        forerunners: dict[str, str | None] = {}
        for name in names:
            length = bisect.bisect_right(
                lasts, before[name].number, key=lambda at: before[at].number
            )
            forerunners[name] = lasts[length - 1] if length else None
            lasts[length : length + 1] = [name]
        each: str | None = lasts[-1]
        while each is not None:
            kept.add(each)
            each = forerunners[each]
    return kept
