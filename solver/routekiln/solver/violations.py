"""Every rule that a plan can break, with its place and its size."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from routekiln.solver.model import LOAD_TOLERANCE_SHARE, Model
from routekiln.solver.timetable import Call, TimedRoute

_METER_TOLERANCE = 1e-6


class Rule(Enum):
    LATE = auto()
    CAPACITY = auto()
    MAX_DURATION = auto()
    MAX_TRIP_DURATION = auto()
    MAX_TRIPS = auto()
    MAX_DISTANCE = auto()
    MAX_STOPS = auto()
    SKILL = auto()
    NO_ROAD = auto()
    WRONG_PLACE = auto()
    REPEATED_ORDER = auto()
    LOCKER_FULL = auto()
    FLEET = auto()


class Violation(NamedTuple):
    rule: Rule
    text: str
    excess: float = 0.0
    route: int | None = None  # among those that have stops
    stop: int | None = None
    order: int | None = None
    locker: int | None = None


def violations(model: Model, routes: list[TimedRoute]) -> Iterator[Violation]:
    yield from _of_fleet(model, routes)
    served: set[int] = set()
    for index, timed in enumerate(routes):
        vehicle = model.vehicles[timed.route.vehicle]
        name = f'vehicle "{vehicle.id}"' + f" #{timed.route.vehicle_index + 1}" * (
            vehicle.count > 1
        )
        for found in (
            _of_orders(model, timed, served),
            _of_stops(model, timed),
            _of_limits(model, timed),
        ):
            yield from (each._replace(text=f"{name} {each.text}", route=index) for each in found)
    yield from _of_lockers(model, routes)


def _of_orders(model: Model, timed: TimedRoute, served: set[int]) -> Iterator[Violation]:
    skills = model.vehicles[timed.route.vehicle].type.skills
    for stop, call in enumerate(timed.calls):
        for index in call.orders:
            order, found = model.orders[index], []
            if call.locker is None and order.location is None:
                found.append(
                    (Rule.WRONG_PLACE, f'takes order "{order.id}" to a home, and it has none')
                )
            elif call.locker is not None and call.locker not in order.lockers:
                place = _stop_name(model, call)
                found.append(
                    (
                        Rule.WRONG_PLACE,
                        f'takes order "{order.id}" to {place}, which it does not allow',
                    )
                )
            if lacking := order.skills - skills:
                names = ", ".join(f'"{skill}"' for skill in sorted(lacking))
                found.append((Rule.SKILL, f'lacks {names} for order "{order.id}"'))
            if index in served:
                found.append((Rule.REPEATED_ORDER, f'serves order "{order.id}" once more'))
            served.add(index)
            for rule, text in found:
                yield Violation(rule, text, stop=stop, order=index, locker=call.locker)


def _of_stops(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    def at(stop: int, rule: Rule, text: str, excess: float = 0.0) -> Violation:
        call = timed.calls[stop]
        order = call.orders[0] if len(call.orders) == 1 else None
        return Violation(rule, text, excess, stop=stop, order=order, locker=call.locker)

    for stop in timed.cut_off:
        origin, goal = (
            model.location_ids[call.location] for call in timed.calls[stop - 1 : stop + 1]
        )
        yield at(stop, Rule.NO_ROAD, f'has no road from "{origin}" to "{goal}"')
    for stop, (call, times) in enumerate(zip(timed.calls, timed.times, strict=True)):
        if (late := times.start - call.window.end) > model.time_tolerance:
            yield at(stop, Rule.LATE, f"is {_span(late)} late at {_stop_name(model, call)}", late)
    for first, last in timed.trips:
        for dimension, capacity in enumerate(model.vehicles[timed.route.vehicle].type.capacity):
            loads = [load[dimension] for load in timed.loads[first:last]]
            if (load := max(loads)) > capacity * (1 + LOAD_TOLERANCE_SHARE):
                stop = first + loads.index(load)
                text = f"carries {load:.12g}, over its capacity of {capacity:.12g}"
                text += f" in dimension {dimension + 1}" * (model.dimensions > 1)
                text += f", after {_stop_name(model, timed.calls[stop])}" if stop > first else ""
                yield at(stop, Rule.CAPACITY, text, load - capacity)


def _of_limits(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    kind, trips = model.vehicles[timed.route.vehicle].type, timed.trips
    if (over := timed.working_seconds - kind.max_duration) > model.time_tolerance:
        yield Violation(Rule.MAX_DURATION, f"works {_span(over)} too long", over)
    for first, last in trips:
        over = timed.times[last].arrival - timed.times[first].departure - kind.max_trip
        if over > model.time_tolerance:
            text = f"makes a trip that is {_span(over)} too long"
            yield Violation(Rule.MAX_TRIP_DURATION, text, over, stop=first)
    if (over := timed.meters - kind.max_meters) > _METER_TOLERANCE:
        yield Violation(Rule.MAX_DISTANCE, f"drives {over:.9g} m too far", over)
    for rule, count, most, things in (
        (Rule.MAX_TRIPS, len(trips), kind.max_trips, "trips"),
        (Rule.MAX_STOPS, timed.stops, kind.max_stops, "stops"),
    ):
        if count > most:
            yield Violation(rule, f"makes {count} {things}, and may make {most:g}", count - most)


def _of_lockers(model: Model, routes: list[TimedRoute]) -> Iterator[Violation]:
    sizes: dict[int, Counter[int]] = defaultdict(Counter)
    for order, at in (visit for timed in routes for visit in timed.route.visits):
        if at is not None and not model.orders[order].is_return:
            sizes[at][model.orders[order].parcel_size] += 1
    for at, parcels in sizes.items():
        locker = model.lockers[at]
        size, over = max(locker.surplus(parcels).items(), key=lambda each: each[1])
        if over > 0:
            room, large = locker.room_for(size), f" of size {size} or more" * (size > 0)
            text = f'locker "{locker.id}" gets {room + over:g} parcels{large} and holds {room:g}'
            yield Violation(Rule.LOCKER_FULL, text, over, locker=at)


def _of_fleet(model: Model, routes: list[TimedRoute]) -> Iterator[Violation]:
    seen = set()
    for index, timed in enumerate(routes):
        vehicle, number = model.vehicles[timed.route.vehicle], timed.route.vehicle_index
        if not 0 <= number < vehicle.count:
            text = f'vehicle "{vehicle.id}" has a count of {vehicle.count}, so no index {number}'
            yield Violation(Rule.FLEET, text, route=index)
        elif (vehicle.id, number) in seen:
            text = f'vehicle "{vehicle.id}", index {number}, has another route already'
            yield Violation(Rule.FLEET, text, route=index)
        seen.add((vehicle.id, number))


def _stop_name(model: Model, call: Call) -> str:
    if call.locker is not None:
        return f'locker "{model.lockers[call.locker].id}"'
    return f'order "{model.orders[call.orders[0]].id}"' if call.orders else "the end of its shift"


def _span(seconds: float) -> str:
    return f"{seconds:.6g} s" if seconds < 120 else f"{round(seconds / 60, 1):.10g} minutes"
