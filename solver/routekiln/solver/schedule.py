"""The evaluator: times, loads, costs and broken rules of any plan, in the caller's numbers.

It shares no code with the search, and prices every plan that leaves the service.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from routekiln.solver.model import (
    LOAD_TOLERANCE_SHARE,
    Model,
    Rank,
    Route,
    Routes,
    Window,
    time_origin,
)


class Call(NamedTuple):
    """What a stop asks of a vehicle. The start and the end have no orders."""

    location: int
    locker: int | None
    orders: list[int]
    service_seconds: float
    window: Window


class Times(NamedTuple):
    arrival: float
    start: float
    departure: float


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
    cost: float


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
    calls = _calls(model, route)
    places = np.array([call.location for call in calls])
    legs = model.profiles[kind.profile].legs(places[:-1], places[1:])
    cost, driving = math.fsum(legs.cost.tolist()), legs.seconds.tolist()
    if cost == math.inf:
        gap = int(legs.cost.argmax())
        origin, destination = (model.location_ids[place] for place in places[gap : gap + 2])
        violations.append(f'{name} has no road from "{origin}" to "{destination}"')

    zero = time_origin(call.window for call in calls)
    times = _timetable(calls, driving, zero)
    for call, moments in zip(calls, times, strict=True):
        late = moments.start - (call.window.end - zero)
        if late > model.time_tolerance:
            violations.append(f"{name} is {late:.6g} s late at {_stop_name(model, call)}")
    working = times[-1].arrival - times[0].departure
    if working > kind.max_duration + model.time_tolerance:
        violations.append(f"{name} works {working - kind.max_duration:.6g} s too long")

    loads = _loads(model, calls)
    for load, capacity in zip(loads[0], kind.capacity, strict=True):
        if load > capacity * (1 + LOAD_TOLERANCE_SHARE):
            violations.append(f"{name} carries {load:.12g}, over its capacity of {capacity:.12g}")

    times = [Times(arrival + zero, start + zero, end + zero) for arrival, start, end in times]
    meters = math.fsum(legs.meters.tolist())
    return TimedRoute(route, calls, times, loads, meters, math.fsum(driving), working, cost)


def _calls(model: Model, route: Route) -> list[Call]:
    kind = model.vehicles[route.vehicle].type
    calls = [Call(kind.start, None, [], 0.0, Window(kind.shift.start))]
    for index, at in route.visits:
        if at is None:
            order = model.orders[index]
            home = model.place_of(order)
            calls.append(Call(home, None, [index], order.service_seconds, order.window))
        elif at == calls[-1].locker:
            calls[-1].orders.append(index)
        else:
            locker = model.lockers[at]
            calls.append(Call(locker.location, at, [index], locker.visit_seconds, locker.window))
    return [*calls, Call(kind.end, None, [], 0.0, kind.shift)]


def _timetable(calls: list[Call], driving: list[float], zero: float) -> list[Times]:
    """Moments since `zero`, with the departure delayed as far as that saves waiting."""
    # Both count back from the end: the last departure that is on time, the first without a wait.
    latest, unhindered = math.inf, -math.inf
    for index in range(len(driving), 0, -1):
        opens, closes = calls[index].window
        leg = calls[index - 1].service_seconds + driving[index - 1]
        latest = min(latest, closes - zero) - leg
        unhindered = max(unhindered, opens - zero) - leg
    clock = max(calls[0].window.start - zero, min(latest, unhindered))
    times = [Times(clock, clock, clock)]
    for call, seconds in zip(calls[1:], driving, strict=True):
        arrival = clock + seconds
        start = max(arrival, call.window.start - zero)
        clock = start + call.service_seconds
        times.append(Times(arrival, start, clock))
    return times


def _loads(model: Model, calls: list[Call]) -> list[tuple[float, ...]]:
    columns = []
    for dimension in range(model.dimensions):
        unloaded = [
            math.fsum([model.orders[order].delivery[dimension] for order in call.orders])
            for call in calls[:0:-1]
        ]
        columns.append(list(accumulate(unloaded, initial=0.0))[::-1])
    return list(zip(*columns, strict=True)) if columns else [()] * len(calls)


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
