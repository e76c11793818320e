"""Puts the cause for an unassigned order into words, with the figures that say what to change."""

import math
import time
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from routekiln import v1
from routekiln.server.convert.clocks import clock_times
from routekiln.server.convert.faults import quoted
from routekiln.solver.diagnosis.alone import clock_finding
from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.model.orders import Order, Role
from routekiln.solver.model.problem import Model
from routekiln.solver.model.service import service_of
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.model.windows import hull

# Figures are worked out for so long, and for fleets of so many types, so that time limits hold.
_MOST_SECONDS, _MOST_TYPES = 0.05, 200
_MOST_NAMED = 5
_SENTENCES = {
    Cause.NO_ROOM: "The search found no room for it beside the other orders. "
    "More vehicles, wider limits or more search time may help.",
    Cause.NO_VEHICLES: "No vehicle is there for it: the problem has none, its own has a "
    "count of 0, or all have departed on their last trip or ended their shift. Add a vehicle, "
    "or a trip.",
    Cause.NO_SKILL: "No vehicle that may take it has all of its skills. "
    "Check their spelling, or add a vehicle.",
    Cause.TOO_HEAVY: "It exceeds the capacity of every vehicle that may take it. "
    "Split it, or add a larger vehicle.",
    Cause.NOT_WORTH_COST: "Adding it to this plan would cost at least its skip_penalty. "
    "Raise that, or make the order required.",
    Cause.UNREACHABLE: "No vehicle that can carry it has roads to its home or locker and back, "
    "not even by way of other stops. Check the matrix.",
    Cause.TIME_WINDOW: "No vehicle that can carry it can serve its home or locker in time and "
    "keep its own limits. Check the window, the release, the shift, max_duration_seconds and "
    "max_trip_seconds.",
    Cause.LOCKER_FULL: "Locker full: each free compartment that it would fit, if any, went to a "
    "parcel with nowhere else to go. Allow another locker, or its home.",
    Cause.TRAFFIC: "In traffic, no vehicle can serve it in time and keep its own limits. "
    "Move its window away from the slow hours, or lengthen the shift.",
    Cause.BREAK_RULE: "No vehicle can serve it and take the breaks that its break_rules call for. "
    "Widen the window, lengthen the shift, or shorten the service.",
    Cause.RIDE_TIME: "No vehicle can serve it within its max_ride_seconds. "
    "Raise that, or bring its windows closer together.",
    Cause.NO_DEPOT: "No vehicle that may take it starts or reloads at one of its depots. "
    "Add one to a vehicle's reload_locations, with a further trip, or start a vehicle there.",
    Cause.RELATION: "It would fit this plan, but for a relation. "
    "Ease that, or make room on the vehicle of the related orders.",
    Cause.INCOMPATIBLE_GOODS: "It would fit this plan, but for goods that it may not travel with. "
    "Add a vehicle, or a trip.",
    Cause.PRIORITY: "Orders of a higher priority go first. Raise its own, if it should.",
}
_BY_CLOCK = Cause.TRAFFIC, Cause.BREAK_RULE, Cause.RIDE_TIME
_HOMEWARD = "That makes no further stop on this trip. Re-plan once it is back."
_NO_PLACE = "That has broken down, and the order's lockers are full. Allow another, or its home."
_CODES = {cause: v1.ReasonCode.Value(f"REASON_CODE_{cause.name}") for cause in Cause}


class Reasons:
    def __init__(self, problem: v1.Problem, model: Model) -> None:
        self._problem, self._model, self._began = problem, model, time.thread_time()

    def of(self, order: Order, cause: Cause, words: str = "") -> v1.Reason:
        """With `words` of the caller's, no figures are worked out."""
        if words:
            return v1.Reason(code=_CODES[cause], message=words)
        message = _SENTENCES[cause]
        if order.half:
            message = message.replace("its home or locker", "both of its stops")
        has_time = time.thread_time() - self._began < _MOST_SECONDS
        if cause is Cause.NO_VEHICLES and order.role is Role.ON_BOARD and order.hold:
            lock = self._model.own_types[order.hold.vehicle].lock
            is_stranded = lock is not None and lock.stranded_at is not None
            message = " ".join([*self._bonds(order), _NO_PLACE if is_stranded else _HOMEWARD])
        elif cause is Cause.NO_VEHICLES and order.vehicle is not None and order.stand_in:
            message = " ".join([*self._bonds(order), "Clear its vehicle, so that another may go."])
        elif has_time and cause not in (Cause.NO_VEHICLES, Cause.LOCKER_FULL):
            message = " ".join([*self._bonds(order), self._figures(order, cause) or message])
        return v1.Reason(code=_CODES[cause], message=message)

    def _bonds(self, order: Order) -> Iterator[str]:
        """What keeps it from other vehicles."""
        if order.role is Role.COLLECTION:
            place = quoted(self._model.location_ids[self._model.place_of(order)])
            yield f"Its goods wait at {place}, to be collected."
        if order.hold:
            name = quoted(self._model.vehicles[order.hold.vehicle[0]].id)
            has_left = self._model.own_types[order.hold.vehicle].loaded_trips
            yield f"It is {'on board of' if has_left else 'locked to'} vehicle {name}."
        elif order.vehicle is not None:
            yield f"It is tied to vehicle {quoted(self._model.vehicles[order.vehicle].id)}."

    def _there_for(self, order: Order) -> list[VehicleType]:
        needs = order.needs
        return [
            kind for kind in self._model.fleet if kind.is_there_for(needs) and kind.can_load(needs)
        ]

    def _figures(self, order: Order, cause: Cause) -> str:
        if cause in _BY_CLOCK:
            return self._alone(order, cause)
        if cause is Cause.RELATION:
            return self._relations(order)
        if cause in (Cause.NO_DEPOT, Cause.INCOMPATIBLE_GOODS, Cause.PRIORITY):
            return ""
        kinds = self._there_for(order)
        if cause is Cause.NO_SKILL:
            return _lacking_skills(order, kinds)
        kinds = [kind for kind in kinds if order.skills <= kind.skills] or kinds
        if cause is Cause.TOO_HEAVY:
            return _excess_load(order, kinds, self._problem.load_units)
        if cause is Cause.NOT_WORTH_COST:
            return _SENTENCES[cause].replace(
                "_penalty", f"_penalty of {_figure(order.skip_penalty)}"
            )
        kinds = [kind for kind in kinds if not _overloads(order, kind)] or kinds
        # A locker or a second stop leaves more than one way to judge it.
        is_plain = order.location is not None and not (order.lockers or order.half)
        if cause is Cause.UNREACHABLE or not (is_plain and 0 < len(kinds) <= _MOST_TYPES):
            return ""
        misses = [self._miss(order, kind) for kind in kinds]
        return min(misses)[1] if all(text for _, text in misses) else ""

    def _relations(self, order: Order) -> str:
        own = (at for at, each in enumerate(self._problem.relations) if order.id in each.orders)
        if not (names := [f"relations[{at}]" for at in islice(own, _MOST_NAMED)]):
            return "It would fit this plan, but only inside a direct sequence. Ease that."
        return _SENTENCES[Cause.RELATION].replace("a relation", f"its {' or '.join(names)}")

    def _alone(self, order: Order, cause: Cause) -> str:
        model = self._model
        index = next((at for at, each in enumerate(model.orders) if each is order), None)
        if index is None:
            # A quote's order has a place of its own after all others.
            index, model = len(model.orders) - 1, model.amended(orders=(*model.orders[:-1], order))
        finding = clock_finding(model, index)
        return f"{_SENTENCES[cause]} With nothing else to do, {finding.text}." if finding else ""

    def _miss(self, order: Order, kind: VehicleType) -> tuple[float, str]:
        """By how much a vehicle fails to serve it alone, and the words; none if it does not."""
        model, place, closes = self._model, self._model.place_of(order), hull(order.windows).end
        if kind.lock and kind.lock.loaded_trips:
            return self._late(
                kind.lock.resumes, closes, "The vehicle goes on at {} at the earliest"
            )
        if kind.chooses_depots:
            return 0, ""
        ends = np.array([kind.start, place, place if kind.end is None else kind.end], np.intp)
        legs = model.travel(kind.profile).legs(ends[:2], ends[1:])
        if not np.isfinite(legs.cost).all():
            return 0, ""
        there = legs.seconds[0] + model.parking.get(place, 0.0) * (place != kind.start)
        arrival = max(kind.shift.start, order.release) + there
        if arrival > closes:
            return self._late(arrival, closes, "By the direct way the earliest arrival is {}")
        start = min(max(arrival, each.start) for each in order.windows if arrival <= each.end)
        service, setup = service_of(order, kind)
        service += setup * (place != kind.start)
        if (back := start + service + legs.seconds[1]) > kind.shift.end:
            times = clock_times(self._problem, start, back, kind.shift.end)
            return back - kind.shift.end, (
                "Served at {} at the earliest, its vehicle would be back at {}, and the shift ends "
                "at {}. Lengthen the shift, or change the window.".format(*times)
            )
        seconds = there + service + legs.seconds[1]
        for field, amount, limit, unit in (
            ("max_distance_meters", legs.meters.sum(), kind.max_meters, "m"),
            ("max_driving_seconds", legs.seconds.sum(), kind.max_driving, "s"),
            ("max_duration_seconds", seconds, kind.max_duration, "s"),
            ("max_trip_seconds", seconds, kind.max_trip, "s"),
        ):
            if amount > limit:
                noun = "range" if unit == "m" else "limit"
                return amount - limit, (
                    f"There and back by the direct way takes {_figure(amount)} {unit}, and the "
                    f"vehicle's {noun} is {_figure(limit)} {unit}. Raise its {field}."
                )
        return 0, ""

    def _late(self, moment: float, closes: float, opening: str) -> tuple[float, str]:
        if moment <= closes:
            return 0, ""
        first, second = clock_times(self._problem, moment, closes)
        cure = "Widen the window, or start earlier."
        return (
            moment - closes,
            f"{opening.format(first)}, and the window closes at {second}. {cure}",
        )


def _lacking_skills(order: Order, kinds: list[VehicleType]) -> str:
    lacking = order.skills.difference(*(kind.skills for kind in kinds))
    names = ", ".join(map(quoted, sorted(lacking or order.skills)[:_MOST_NAMED]))
    return (
        f"No vehicle that may take it has {'' if lacking else 'all of '}its skills: {names}. "
        "Check their spelling, or add a vehicle."
    )


def _overloads(order: Order, kind: VehicleType) -> list[int]:
    return [at for at, most in enumerate(kind.capacity) if _load(order, at) > most]


def _load(order: Order, dimension: int) -> float:
    return max(order.delivery[dimension], order.pickup[dimension])


def _excess_load(order: Order, kinds: list[VehicleType], units: Sequence[str]) -> str:
    """Where each vehicle is too small in another dimension, no one figure tells it."""
    for at in range(len(order.delivery)):
        if _load(order, at) > (
            most := max((kind.capacity[at] for kind in kinds), default=math.inf)
        ):
            unit = "".join(f" {quoted(each)[1:-1]}" for each in units[at : at + 1] if each)
            which = unit or f" in dimension {at + 1}" * (len(order.delivery) > 1)
            return (
                "It exceeds the capacity of every vehicle that may take it: it needs "
                f"{_figure(_load(order, at))}{which}, and the largest takes {_figure(most)}. "
                "Split it, or add a larger vehicle."
            )
    return ""


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1e5 else f"{amount:,.6g}"
