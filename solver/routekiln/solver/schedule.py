"""The evaluator: times, loads, costs and broken rules of any plan, in the caller's numbers.

It shares no code with the search, and prices every plan that leaves the service.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from routekiln.solver.model import (
    LOAD_TOLERANCE_SHARE,
    Measure,
    Model,
    Rank,
    Route,
    Routes,
    VehicleType,
    time_origin,
)
from routekiln.solver.timetable import Call, Times, calls_of, loads_of, timetable, trips_of


@dataclass(frozen=True)
class TimedRoute:
    """`calls`, `times` and `loads` have an entry for each stop, the start and the end included."""

    route: Route
    calls: list[Call]
    times: list[Times]
    loads: list[tuple[float, ...]]  # on leaving
    meters: float
    driving_seconds: float
    working_seconds: float
    distance_cost: float
    time_cost: float

    @property
    def cost(self) -> float:
        return self.distance_cost + self.time_cost

    def workload(self, measure: Measure) -> float:
        if measure == Measure.STOPS:
            return sum(bool(call.orders) for call in self.calls)
        if measure == Measure.LOAD:
            stops = zip(self.calls, self.loads, strict=True)
            return math.fsum(load[0] for call, load in stops if not call.orders)
        return self.meters if measure == Measure.DISTANCE else self.working_seconds


@dataclass(frozen=True)
class Schedule:
    routes: list[TimedRoute]
    unassigned: list[int]
    rank: Rank
    violations: list[str]


def schedule(model: Model, routes: Routes) -> Schedule:
    violations = [*_visit_violations(model, routes), *_fleet_violations(model, routes)]
    timed = [_timed_route(model, route, violations) for route in routes if route.visits]
    served = {visit.order for route in routes for visit in route.visits}
    unassigned = [order for order in range(len(model.orders)) if order not in served]
    cost = math.fsum(route.cost for route in timed)
    rank = Rank(len(unassigned), len(timed) if model.fewest_vehicles else 0, cost)
    return Schedule(timed, unassigned, rank, violations)


def _timed_route(model: Model, route: Route, violations: list[str]) -> TimedRoute:
    vehicle = model.vehicles[route.vehicle]
    kind, name = vehicle.type, f'vehicle "{vehicle.id}"'
    calls = calls_of(model, route)
    places = np.array([call.location for call in calls])
    legs = model.profiles[kind.profile].legs(places[:-1], places[1:])
    if legs.cost.max() == math.inf:
        gap = int(legs.cost.argmax())
        origin, destination = (model.location_ids[place] for place in places[gap : gap + 2])
        violations.append(f'{name} has no road from "{origin}" to "{destination}"')

    driving, zero = legs.seconds.tolist(), time_origin(call.window for call in calls)
    times = timetable(calls, driving, zero)
    meters, working = math.fsum(legs.meters.tolist()), times[-1].arrival - times[0].departure
    if kind.rates is not None:
        costs = kind.rates.per_meter * meters, kind.rates.per_second * working
    else:
        plain = math.fsum(legs.cost.tolist())
        costs = (plain, 0.0) if meters else (0.0, plain)
    loads = loads_of(model, calls)
    violations += (f"{name} {text}" for text in _excesses(model, kind, calls, times, loads, zero))
    times = [Times(arrival + zero, start + zero, end + zero) for arrival, start, end in times]
    return TimedRoute(route, calls, times, loads, meters, math.fsum(driving), working, *costs)


def _excesses(
    model: Model,
    kind: VehicleType,
    calls: list[Call],
    times: list[Times],
    loads: list[tuple[float, ...]],
    zero: float,
) -> Iterator[str]:
    for call, moments in zip(calls, times, strict=True):
        if (late := moments.start - (call.window.end - zero)) > model.time_tolerance:
            yield f"is {late:.6g} s late at {_stop_name(model, call)}"
    if (over := times[-1].arrival - times[0].departure - kind.max_duration) > model.time_tolerance:
        yield f"works {over:.6g} s too long"
    trips = trips_of(calls)
    if len(trips) > kind.max_trips:
        yield f"makes {len(trips)} trips, and may make {kind.max_trips}"
    for first, last in trips:
        over = times[last].arrival - times[first].departure - kind.max_trip
        if over > model.time_tolerance:
            yield f"makes a trip that is {over:.6g} s too long"
        for load, capacity in zip(loads[first], kind.capacity, strict=True):
            if load > capacity * (1 + LOAD_TOLERANCE_SHARE):
                yield f"carries {load:.12g}, over its capacity of {capacity:.12g}"


def _stop_name(model: Model, call: Call) -> str:
    if call.locker is not None:
        return f'locker "{model.lockers[call.locker].id}"'
    return f'order "{model.orders[call.orders[0]].id}"' if call.orders else "the end of its shift"


def _visit_violations(model: Model, routes: Routes) -> Iterator[str]:
    visits = [visit for route in routes for visit in route.visits]
    for index, at in visits:
        order = model.orders[index]
        if at is None and order.location is None:
            yield f'order "{order.id}" cannot go to a home'
        elif at is not None and at not in order.lockers:
            yield f'order "{order.id}" cannot go to locker "{model.lockers[at].id}"'
    for index, count in Counter(visit.order for visit in visits).items():
        if count > 1:
            yield f'order "{model.orders[index].id}" is served {count} times'
    for at, count in Counter(visit.locker for visit in visits).items():
        if at is not None and count > (locker := model.lockers[at]).compartments:
            yield f'locker "{locker.id}" gets {count} parcels and holds {locker.compartments:g}'


def _fleet_violations(model: Model, routes: Routes) -> Iterator[str]:
    duties = Counter((route.vehicle, route.vehicle_index) for route in routes if route.visits)
    for (index, number), count in duties.items():
        vehicle = model.vehicles[index]
        if not 0 <= number < vehicle.count:
            yield f'vehicle "{vehicle.id}" has a count of {vehicle.count}, so no index {number}'
        elif count > 1:
            yield f'vehicle "{vehicle.id}", index {number}, has {count} routes'
