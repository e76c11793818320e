"""How a vehicle that has left goes on from its last stop."""

from itertools import pairwise
from typing import NamedTuple

from routekiln.solver.evaluator.ways import Way
from routekiln.solver.live.past import Past, breaks_of, way_of
from routekiln.solver.live.reports import Kind
from routekiln.solver.model.problem import Model
from routekiln.solver.model.windows import hull


class Outlook(NamedTuple):
    """A vehicle on the road is put back at its last stop, to leave so that it arrives as due."""

    leaves: float
    finishes_leg: bool = False
    is_closed: bool = False  # whether its trip takes no further stop
    is_last_trip: bool = False
    arrived: float | None = None  # at the end of its leg, if that is settled
    again: float = 0.0  # seconds of that leg's driving which lie before its last break
    surplus: float = 0.0  # by how much the traffic makes that leg longer than it really is


def outlook_of(model: Model, past: Past, now: float | None, next_place: int | None) -> Outlook:
    """`next_place` is that of the stop with orders that it is heading for, if it can make it."""
    report, left, goal = past.report, past.left, past.goal
    kind, origin = model.vehicles[report.key[0]].type, past.places[-1]
    if report.stranded_at is not None:
        way, end = way_of(model, report, origin, report.stranded_at), past.ahead[0]
        is_known = end.kind is Kind.END and end.location == report.stranded_at
        arrived = (is_known and end.moments.arrival) or left + way.duration(left)
        return Outlook(way.leaving(arrived), is_closed=True, is_last_trip=True, arrived=arrived)
    is_gone = not model.has_vehicle(report.key)
    if is_gone and (goal.kind is not Kind.END or kind.end is None):
        leaves = left if kind.end is None else max(left, now or 0.0)
        return Outlook(leaves, is_closed=True, is_last_trip=True)
    progress = sum(seconds for _, seconds in _progress(past))
    if now is None or not (progress or left < now - model.time_tolerance):
        return Outlook(left, is_closed=is_gone, is_last_trip=is_gone)
    place = goal.depot_for(kind) if goal.kind in (Kind.RELOAD, Kind.END) else next_place
    if place is None and goal.kind is Kind.END and _would_miss_break(model, past, left, now):
        return Outlook(left, is_closed=True, is_last_trip=True)
    if place is None:
        # Where it is on the road is not known, so it sets out anew. An open route may just end.
        return Outlook(left if kind.end is None else max(left, now))
    way, reached = way_of(model, report, origin, place), past.reached(now)
    if not goal.names:
        is_last = is_gone or (goal.kind is Kind.END and kind.end not in kind.reloads_at)
        if reached and goal.kind is Kind.END:
            is_last |= _would_miss_break(model, past, reached, now)
        leaves = way.leaving(reached) if reached else _leaves(past, now, way, 0.0)
        return Outlook(leaves, False, True, is_last, reached, *_retimed(past, way, leaves))
    parking = model.parking.get(place, 0.0) * (place != origin)
    ahead = _ahead(past, way)
    leaves = _leaves(past, now, way, parking if reached or ahead <= 0 else 0.0)
    is_credible = reached and reached >= left + ahead - model.time_tolerance
    reached = reached if is_credible else None
    return Outlook(leaves, True, False, False, reached, *_retimed(past, way, leaves))


def _would_miss_break(model: Model, past: Past, ended: float, now: float) -> bool:
    """By going out again: its route ended before a break opened, and that has closed since."""
    taken, vehicle = {each.stop.rest for each in past.stops}, model.vehicles[past.report.key[0]]
    windows = (hull(each.windows) for each in breaks_of(vehicle) if each.number not in taken)
    return any(ended <= each.start + model.time_tolerance and each.end < now for each in windows)


def _leaves(past: Past, now: float, way: Way, parking: float) -> float:
    """`parking` counts if it is there already, or may have been for a while."""
    leaves = past.left
    if _progress(past):
        leaves = way.leaving(past.left + max(_ahead(past, way), -parking))
    if leaves + way.duration(leaves) < now - parking:
        leaves = way.leaving(now - parking)
    expected = past.goal.moments.arrival or 0.0
    # An arrival that is expected late is a delay too.
    is_direct = past.ahead[0] is past.goal and past.stops[-1].stop.rest is None
    return (
        way.leaving(expected) if is_direct and leaves + way.duration(leaves) < expected else leaves
    )


def _retimed(past: Past, way: Way, leaves: float) -> tuple[float, float]:
    """An outlook's `again` and `surplus`."""
    seconds, ahead = way.duration(leaves), _ahead(past, way)
    progress = sum(seconds for _, seconds in _progress(past))
    again = max(seconds - max(ahead, 0.0), 0.0) if progress else 0.0
    return again, seconds - progress - ahead if way.moments else 0.0


def _ahead(past: Past, way: Way) -> float:
    """The driving that is left after its last break; below zero, if it has had time to spare."""
    spare = 0.0
    for departure, seconds in _progress(past):
        spare += max(seconds - way.duration(departure), 0.0)
        way = way.after(departure, seconds)
    return way.duration(past.left) - spare


def _progress(past: Past) -> list[tuple[float, float]]:
    """From when and for how long it has gone on, between its last stop and the breaks since."""
    spans, origin = [], past.places[-1]
    for later, earlier in pairwise(reversed(past.stops)):
        if later.stop.rest is None:
            break
        if later.stop.location != origin and later.times.start > earlier.times.departure:
            spans.append((earlier.times.departure, later.times.start - earlier.times.departure))
    return spans[::-1]
