"""Every rule that a plan can break, with its place and its size."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TypeAlias

from routekiln.solver.evaluator.depots import of_depots
from routekiln.solver.evaluator.goods import of_goods
from routekiln.solver.evaluator.loads import overload
from routekiln.solver.evaluator.relations import of_relations
from routekiln.solver.evaluator.rules import Rule, Violation, vehicle_name
from routekiln.solver.evaluator.stops import Stop, rides_of
from routekiln.solver.evaluator.stretches import stretches
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.model.orders import Half, Order
from routekiln.solver.model.plan import Route
from routekiln.solver.model.problem import LOAD_TOLERANCE_SHARE, Model
from routekiln.solver.model.vehicles import VehicleType

_METER_TOLERANCE = 1e-6


_Findings: TypeAlias = Iterator[tuple[Rule, str]]


def violations(model: Model, routes: list[TimedRoute]) -> Iterator[Violation]:
    yield from _of_fleet(model, routes)
    served: set[int] = set()
    for index, timed in enumerate(routes):
        name = vehicle_name(model, timed.route.key)
        found = of_route(model, timed, served)
        yield from (each._replace(text=f"{name} {each.text}", route=index) for each in found)
    yield from _of_lockers(model, routes)
    yield from of_relations(model, routes).values()
    for index, order in enumerate(model.orders if model.locked else ()):
        if order.hold and order.hold.must_serve and index not in served:
            yield Violation(Rule.TIE, f"{order.name} is locked, and is not served", order=index)


def of_route(model: Model, timed: TimedRoute, served: set[int]) -> Iterator[Violation]:
    """Those that need no look at other routes. `served` gains its orders."""
    yield from _of_orders(model, timed, served)
    yield from _of_stops(model, timed)
    yield from _of_limits(model, timed)
    yield from _of_break_rules(model, timed)
    yield from _of_break_loads(model, timed)
    yield from _of_rides(model, timed)
    yield from of_goods(model, timed)
    yield from of_depots(model, timed)


def _of_orders(model: Model, timed: TimedRoute, served: set[int]) -> Iterator[Violation]:
    kind, position = model.type_of(timed.route), 0
    for trip, (first, _, last) in enumerate(timed.trips):
        index_of = {
            order: stop_index
            for stop_index in range(first, last)
            for order in timed.stops[stop_index].orders
        }
        for stop_index, stop in enumerate(timed.stops[first:last], first):
            for index in stop.orders:
                order = model.orders[index]
                found = [*_of_order(model, kind, order, stop)]
                if kind.lock or order.hold or order.vehicle is not None:
                    found += _of_tie(model, timed.route, order, trip, position)
                if order.half:
                    found += _of_half(order, index_of.get(model.partners[index]), stop_index)
                if index in served:
                    found.append((Rule.REPEATED_ORDER, f"serves {order.name} once more"))
                served.add(index)
                position += 1
                for rule, text in found:
                    yield Violation(
                        rule, text, stop_index=stop_index, order=index, locker=stop.locker
                    )


def _of_order(model: Model, kind: VehicleType, order: Order, stop: Stop) -> _Findings:
    if stop.locker is None and order.location is None:
        yield Rule.WRONG_PLACE, f"takes {order.name} to a home, and it has none"
    elif stop.locker is not None and stop.locker not in order.lockers:
        place = _stop_name(model, stop)
        yield Rule.WRONG_PLACE, f"takes {order.name} to {place}, which it does not allow"
    if lacking := order.skills - kind.skills:
        names = ", ".join(f'"{skill}"' for skill in sorted(lacking))
        yield Rule.SKILL, f"lacks {names} for {order.name}"


def _of_tie(model: Model, route: Route, order: Order, trip: int, position: int) -> _Findings:
    if order.vehicle is not None and order.vehicle != route.vehicle:
        name = model.vehicles[order.vehicle].id
        yield Rule.TIE, f'takes {order.name}, which is tied to vehicle "{name}"'
    under_way = model.type_of(route).under_way
    if under_way and under_way.is_closed and position and not trip:
        yield Rule.TIE, f"is ending its trip, and cannot take {order.name} on it"
    elif hold := order.hold:
        if (hold.vehicle, hold.trip) != (route.key, trip) or hold.position not in (None, position):
            yield Rule.TIE, f"takes {order.name} out of its locked place"
    elif order.from_depot and trip < model.type_of(route).loaded_trips:
        yield Rule.TIE, f"has departed without {order.name}"


def _of_half(order: Order, other_index: int | None, stop_index: int) -> _Findings:
    if order.half is Half.DELIVERY and (other_index is None or other_index > stop_index):
        yield Rule.SHIPMENT, f"delivers {order.name} without having picked it up on that trip"
    elif other_index is None:
        yield Rule.SHIPMENT, f"picks up {order.name} and does not deliver it on that trip"


def _of_stops(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    def at(stop_index: int, rule: Rule, text: str, excess: float = 0.0) -> Violation:
        stop = timed.stops[stop_index]
        order = stop.orders[0] if len(stop.orders) == 1 else None
        return Violation(rule, text, excess, stop_index=stop_index, order=order, locker=stop.locker)

    for way in timed.cut_off:
        origin, goal = (
            model.location_ids[timed.stops[stop_index].location or 0] for stop_index in way
        )
        yield at(way[1], Rule.NO_ROAD, f'has no road from "{origin}" to "{goal}"')
    for stop_index, (stop, times) in enumerate(zip(timed.stops, timed.times, strict=True)):
        if (late := times.start - stop.window.end) > model.time_tolerance:
            place = _stop_name(model, stop) if stop_index else "its departure"
            yield at(stop_index, Rule.LATE, f"is {span_text(late)} late at {place}", late)
    for first, _, last in timed.trips:
        for dimension, capacity in enumerate(model.type_of(timed.route).capacity):
            loads = [load[dimension] for load in timed.loads[first:last]]
            if (load := max(loads)) > capacity * (1 + LOAD_TOLERANCE_SHARE):
                stop_index = first + loads.index(load)
                text = f"carries {load:.12g}, over its capacity of {capacity:.12g}"
                text += f" in dimension {dimension + 1}" * (model.dimensions > 1)
                text += (
                    f", after {_stop_name(model, timed.stops[stop_index])}"
                    if stop_index > first
                    else ""
                )
                yield at(stop_index, Rule.CAPACITY, text, load - capacity)


def _of_limits(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    kind, trips = model.type_of(timed.route), timed.trips
    if (over := timed.working_seconds - kind.max_duration) > model.time_tolerance:
        yield Violation(Rule.MAX_DURATION, f"works {span_text(over)} too long", over)
    for first, back, _ in trips:
        over = timed.times[back].arrival - timed.times[first].departure - kind.max_trip
        if over > model.time_tolerance:
            text = f"makes a trip that is {span_text(over)} too long"
            yield Violation(Rule.MAX_TRIP_DURATION, text, over, stop_index=first)
    if (over := timed.driving_seconds - kind.max_driving) > model.time_tolerance:
        yield Violation(Rule.MAX_DRIVING, f"drives {span_text(over)} too long", over)
    if (over := timed.meters - kind.max_meters) > _METER_TOLERANCE:
        yield Violation(Rule.MAX_DISTANCE, f"drives {over:.9g} m too far", over)
    for rule, count, most, things in (
        (Rule.MAX_TRIPS, len(trips), kind.max_trips, "trips"),
        (Rule.MAX_STOPS, timed.stop_count, kind.max_stops, "stops"),
    ):
        if count > most:
            yield Violation(rule, f"makes {count} {things}, and may make {most:g}", count - most)


def _of_break_rules(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    for number, rule in enumerate(model.type_of(timed.route).break_rules, 1):
        for index, left in stretches(rule, timed.stops, timed.times, model.time_tolerance):
            if -left > model.time_tolerance:
                verb = "drives" if rule.by_driving else "works"
                text = f"{verb} {span_text(-left)} too long without a break, by break rule {number}"
                yield Violation(Rule.BREAK_RULE, text, -left, stop_index=index)


def _of_break_loads(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    breaks = {each.number: each for each in model.type_of(timed.route).breaks if each.max_load}
    for index, (stop, load) in enumerate(
        zip(timed.stops, timed.loads, strict=True) if breaks else ()
    ):
        if stop.rest in breaks and (over := overload(breaks[stop.rest], load)):
            text = f"takes break {stop.rest + 1} with {over:.12g} too much on board"
            yield Violation(Rule.BREAK_LOAD, text, over, stop_index=index)


def _of_rides(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    for order, first, last, limit in rides_of(model, timed.stops):
        boarded = timed.times[first].start + timed.stops[first].service_seconds
        if (over := timed.times[last].start - boarded - limit) > model.time_tolerance:
            text = f"has {model.orders[order].name} on board for {span_text(over)} too long"
            yield Violation(Rule.RIDE_TIME, text, over, stop_index=last, order=order)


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
        if not model.has_vehicle(timed.route.key):
            text = f'vehicle "{vehicle.id}" has a count of {vehicle.count}, so no index {number}'
            yield Violation(Rule.FLEET, text, route=index)
        elif (vehicle.id, number) in seen:
            text = f'vehicle "{vehicle.id}", index {number}, has another route already'
            yield Violation(Rule.FLEET, text, route=index)
        seen.add((vehicle.id, number))


def _stop_name(model: Model, stop: Stop) -> str:
    if stop.locker is not None:
        return f'locker "{model.lockers[stop.locker].id}"'
    if not stop.orders:
        return "the end of its shift" if stop.rest is None else f"break {stop.rest + 1}"
    order = model.orders[stop.orders[0]]
    return f"the {order.half.name.lower()} of {order.name}" if order.half else order.name


def span_text(seconds: float) -> str:
    return f"{seconds:.6g} s" if seconds < 120 else f"{round(seconds / 60, 1):.10g} minutes"
