"""The evaluator: times, loads, costs and broken rules of any plan, in the caller's numbers.

It shares no code with the search, and prices every plan that leaves the service.
"""

import math
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from routekiln.solver.model import (
    LOAD_TOLERANCE_SHARE,
    Measure,
    Model,
    Rank,
    Route,
    Routes,
    VehicleType,
    Visit,
    Window,
    time_origin,
)


class Call(NamedTuple):
    """What a stop asks of a vehicle. The start, the end and reloads have no orders."""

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

    def rank_within(self, model: Model, cost_ceiling: float) -> Rank:
        """If it is cheap enough, the plan competes on the standard deviation of its workloads."""
        if model.balance is None or not self.routes or self.rank.cost > cost_ceiling:
            return self.rank
        workloads = [route.workload(model.balance.measure) for route in self.routes]
        # Rounded, so that the noise of sums does not pass for a gain.
        return self.rank._replace(unevenness=round(statistics.pstdev(workloads), 7))


def schedule(model: Model, routes: Routes) -> Schedule:
    violations = [*_visit_violations(model, routes), *_fleet_violations(model, routes)]
    timed = [_timed_route(model, route, violations) for route in routes if route.visits]
    served = {visit.order for route in routes for visit in route.visits}
    unassigned = [order for order in range(len(model.orders)) if order not in served]
    cost = math.fsum(route.cost for route in timed)
    rank = Rank(len(unassigned), len(timed) if model.fewest_vehicles else 0, math.inf, cost)
    return Schedule(timed, unassigned, rank, violations)


def _timed_route(model: Model, route: Route, violations: list[str]) -> TimedRoute:
    vehicle = model.vehicles[route.vehicle]
    kind, name = vehicle.type, f'vehicle "{vehicle.id}"'
    calls = _calls(model, route)
    places = np.array([call.location for call in calls])
    legs = model.profiles[kind.profile].legs(places[:-1], places[1:])
    if legs.cost.max() == math.inf:
        gap = int(legs.cost.argmax())
        origin, destination = (model.location_ids[place] for place in places[gap : gap + 2])
        violations.append(f'{name} has no road from "{origin}" to "{destination}"')

    driving, zero = legs.seconds.tolist(), time_origin(call.window for call in calls)
    times = _timetable(calls, driving, zero)
    meters, working = math.fsum(legs.meters.tolist()), times[-1].arrival - times[0].departure
    if kind.rates is not None:
        costs = kind.rates.per_meter * meters, kind.rates.per_second * working
    else:
        plain = math.fsum(legs.cost.tolist())
        costs = (plain, 0.0) if meters else (0.0, plain)
    loads = _loads(model, calls)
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
    trips = _trips(calls)
    if len(trips) > kind.max_trips:
        yield f"makes {len(trips)} trips, and may make {kind.max_trips}"
    for first, last in trips:
        over = times[last].arrival - times[first].departure - kind.max_trip
        if over > model.time_tolerance:
            yield f"makes a trip that is {over:.6g} s too long"
        for load, capacity in zip(loads[first], kind.capacity, strict=True):
            if load > capacity * (1 + LOAD_TOLERANCE_SHARE):
                yield f"carries {load:.12g}, over its capacity of {capacity:.12g}"


def _calls(model: Model, route: Route) -> list[Call]:
    kind = model.vehicles[route.vehicle].type
    calls: list[Call] = []
    for trip in route.trips():
        ready = max(kind.shift.start, *(model.orders[order].release for order, _ in trip))
        calls.append(Call(kind.start, None, [], kind.reload_seconds * bool(calls), Window(ready)))
        _add_deliveries(model, trip, calls)
    return [*calls, Call(kind.end, None, [], 0.0, kind.shift)]


def _add_deliveries(model: Model, trip: tuple[Visit, ...], calls: list[Call]) -> None:
    for index, at in trip:
        if at is None:
            order = model.orders[index]
            home = model.place_of(order)
            calls.append(Call(home, None, [index], order.service_seconds, order.window))
        elif at == calls[-1].locker:
            calls[-1].orders.append(index)
        else:
            locker = model.lockers[at]
            calls.append(Call(locker.location, at, [index], locker.visit_seconds, locker.window))


def _trips(calls: list[Call]) -> list[tuple[int, int]]:
    """The calls at which each trip begins and ends."""
    return list(pairwise(index for index, call in enumerate(calls) if not call.orders))


def _timetable(calls: list[Call], driving: list[float], zero: float) -> list[Times]:
    """Moments since `zero`. The day, and each trip, begins as late as saves waiting."""
    opens = [call.window.start - zero for call in calls]
    for first, last in [*_trips(calls)[1:], (0, len(driving))]:
        # Both count back from the end: the last start that is on time, the first without a wait.
        latest, unhindered = math.inf, -math.inf
        for index in range(last, first, -1):
            window = calls[index].window
            # A trip is over on arriving, whenever the next one's goods are released.
            begins = -math.inf if index == last else window.start - zero
            leg = calls[index - 1].service_seconds + driving[index - 1]
            latest = min(latest, window.end - zero) - leg
            unhindered = max(unhindered, begins) - leg
        opens[first] = max(opens[first], min(latest, unhindered))
    clock = opens[0]
    times = [Times(clock, clock, clock)]
    for call, seconds, earliest in zip(calls[1:], driving, opens[1:], strict=True):
        arrival = clock + seconds
        start = max(arrival, earliest)
        clock = start + call.service_seconds
        times.append(Times(arrival, start, clock))
    return times


def _loads(model: Model, calls: list[Call]) -> list[tuple[float, ...]]:
    columns = []
    for dimension in range(model.dimensions):
        column: list[float] = []
        for first, last in _trips(calls):
            unloaded = [
                math.fsum([model.orders[order].delivery[dimension] for order in call.orders])
                for call in calls[last - 1 : first : -1]
            ]
            column += list(accumulate(unloaded, initial=0.0))[::-1]
        columns.append([*column, 0.0])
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
