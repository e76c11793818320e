"""The evaluator's view of one route: its stops, when each is made, and what is on board."""

import math
import operator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from routekiln.solver.model import Measure, Model, Route, Visit, Window, time_origin


class Call(NamedTuple):
    """What a stop asks of a vehicle. The start, the end and reloads have no orders."""

    location: int
    locker: int | None
    orders: list[int]
    service_seconds: float
    window: Window
    parking_seconds: float = 0.0  # between arriving and starting service


class Times(NamedTuple):
    arrival: float
    start: float
    departure: float


class Costs(NamedTuple):
    distance: float
    time: float
    fixed: float
    lockers: float


@dataclass(frozen=True)
class TimedRoute:
    """`calls`, `times` and `loads` have an entry for each stop, the start and the end included."""

    route: Route
    calls: list[Call]
    times: list[Times]
    loads: list[tuple[float, ...]]  # on leaving; at the end, on arriving
    cut_off: list[int]  # the stops to which no road leads from the one before
    meters: float
    driving_seconds: float
    working_seconds: float
    costs: Costs

    @property
    def cost(self) -> float:
        return math.fsum(self.costs)

    @property
    def stops(self) -> int:
        return sum(bool(call.orders) for call in self.calls)

    @property
    def trips(self) -> list[tuple[int, int]]:
        return _trips(self.calls)

    def workload(self, model: Model, measure: Measure) -> float:
        if measure == Measure.LOAD:
            orders = (model.orders[visit.order] for visit in self.route.visits)
            return math.fsum(order.delivery[0] + order.pickup[0] for order in orders)
        if measure == Measure.STOPS:
            return self.stops
        return self.meters if measure == Measure.DISTANCE else self.working_seconds


def timed_route(model: Model, route: Route) -> TimedRoute:
    kind, calls = model.vehicles[route.vehicle].type, _calls(model, route)
    places = np.array([call.location for call in calls])
    legs = model.profiles[kind.profile].legs(places[:-1], places[1:])
    driving, zero = legs.seconds.tolist(), time_origin(call.window for call in calls)
    times = _timetable(calls, driving, zero)
    meters, working = math.fsum(legs.meters.tolist()), times[-1].arrival - times[0].departure
    cut_off = (np.flatnonzero(legs.cost == math.inf) + 1).tolist()
    if kind.rates is not None:
        by_meter, by_second = kind.rates.per_meter * meters, kind.rates.per_second * working
    else:
        by_meter, by_second = meters, 0.0 if meters else math.fsum(legs.cost[legs.cost < math.inf])
    lockers = (model.orders[order].locker_cost for order, at in route.visits if at is not None)
    return TimedRoute(
        route,
        calls,
        [Times(arrival + zero, start + zero, end + zero) for arrival, start, end in times],
        _loads(model, calls),
        cut_off,
        meters,
        math.fsum(driving),
        working,
        Costs(by_meter, by_second, kind.fixed_cost, math.fsum(lockers)),
    )


def _calls(model: Model, route: Route) -> list[Call]:
    kind = model.vehicles[route.vehicle].type
    calls: list[Call] = []
    for trip in route.trips():
        ready = max(kind.shift.start, *(model.orders[order].release for order, _ in trip))
        calls.append(Call(kind.start, None, [], kind.reload_seconds * bool(calls), Window(ready)))
        for visit in trip:
            if visit.locker is not None and visit.locker == calls[-1].locker:
                calls[-1].orders.append(visit.order)
                service = calls[-1].service_seconds + model.lockers[visit.locker].parcel_seconds
                calls[-1] = calls[-1]._replace(service_seconds=service)
            else:
                calls.append(_stop(model, visit, calls[-1].location))
    end = calls[-1].location if kind.end is None else kind.end
    return [*calls, Call(end, None, [], 0.0, kind.shift)]


def _stop(model: Model, visit: Visit, origin: int) -> Call:
    if visit.locker is None:
        order = model.orders[visit.order]
        location, service, window = model.place_of(order), order.service_seconds, order.window
    else:
        locker = model.lockers[visit.locker]
        location, window = locker.location, locker.window
        service = locker.visit_seconds + locker.parcel_seconds
    parking = 0.0 if location == origin else model.parking.get(location, 0.0)
    return Call(location, visit.locker, [visit.order], service, window, parking)


def _trips(calls: list[Call]) -> list[tuple[int, int]]:
    """The calls at which each trip begins and ends."""
    return list(pairwise(index for index, call in enumerate(calls) if not call.orders))


def _timetable(calls: list[Call], driving: list[float], zero: float) -> list[Times]:
    """Moments since `zero`. The day, and each trip, begins as late as saves waiting."""
    opens = [call.window.start - zero for call in calls]
    # A stop that is late anyway must only not become later.
    soonest = _drive(calls, driving, opens)
    due = [max(call.window.end - zero, at.start) for call, at in zip(calls, soonest, strict=True)]
    for first, last in [*_trips(calls)[1:], (0, len(driving))]:
        # Both count back from the end: the last start that is on time, the first without a wait.
        latest, unhindered = math.inf, -math.inf
        for index in range(last, first, -1):
            # A trip is over on arriving, whenever the next one's goods are released.
            begins = -math.inf if index == last else calls[index].window.start - zero
            leg = (
                calls[index - 1].service_seconds + driving[index - 1] + calls[index].parking_seconds
            )
            latest = min(latest, due[index]) - leg
            unhindered = max(unhindered, begins) - leg
        opens[first] = max(opens[first], min(latest, unhindered))
    return _drive(calls, driving, opens)


def _drive(calls: list[Call], driving: list[float], opens: list[float]) -> list[Times]:
    clock = opens[0]
    times = [Times(clock, clock, clock)]
    for call, seconds, earliest in zip(calls[1:], driving, opens[1:], strict=True):
        arrival = clock + seconds
        start = max(arrival + call.parking_seconds, earliest)
        clock = start + call.service_seconds
        times.append(Times(arrival, start, clock))
    return times


def _loads(model: Model, calls: list[Call]) -> list[tuple[float, ...]]:
    columns = []
    for dimension in range(model.dimensions):
        column: list[float] = []
        for first, last in _trips(calls):
            stops = [
                [model.orders[order] for order in call.orders] for call in calls[first + 1 : last]
            ]
            dropped = [math.fsum([order.delivery[dimension] for order in stop]) for stop in stops]
            taken = [math.fsum([order.pickup[dimension] for order in stop]) for stop in stops]
            ahead = reversed(list(accumulate(reversed(dropped), initial=0.0)))
            column += map(operator.add, ahead, accumulate(taken, initial=0.0))
        columns.append([*column, column[-1]])
    return list(zip(*columns, strict=True)) if columns else [()] * len(calls)
