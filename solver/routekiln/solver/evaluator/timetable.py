"""The evaluator's view of one route: when each stop is made, and what is on board."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from routekiln.solver.evaluator.assignments import change_cost, familiarity, locker_cost
from routekiln.solver.evaluator.choices import choose
from routekiln.solver.evaluator.clocked import drive_by_clock
from routekiln.solver.evaluator.costs import Costs, travel_costs, with_pay_rules
from routekiln.solver.evaluator.loads import loads_at
from routekiln.solver.evaluator.shifts import drifts, shift_cost, with_pulls
from routekiln.solver.evaluator.stops import (
    Stop,
    Times,
    Trip,
    rides_of,
    route_stops,
    trips_of,
    unpaid_seconds,
)
from routekiln.solver.evaluator.ways import ways_along
from routekiln.solver.model.orders import Role
from routekiln.solver.model.plan import Route
from routekiln.solver.model.problem import Measure, Model
from routekiln.solver.model.windows import time_origin


@dataclass(frozen=True)
class TimedRoute:
    """The first four lists have an entry for each stop, the start and the end included."""

    route: Route
    stops: list[Stop]
    times: list[Times]
    late: list[float]  # seconds after the soft end
    loads: list[tuple[float, ...]]  # on leaving; at the end, on arriving
    cut_off: list[tuple[int, int]]  # pairs of stops between which there is no road
    meters: float
    driving_seconds: float
    working_seconds: float
    costs: Costs
    traffic_seconds: float = 0.0  # of its driving

    @property
    def cost(self) -> float:
        return math.fsum(self.costs)

    @property
    def stop_count(self) -> int:
        return sum(bool(stop.orders) for stop in self.stops)

    @cached_property
    def trips(self) -> list[Trip]:
        return trips_of(self.stops)

    def workload(self, model: Model, measure: Measure) -> float:
        under_way = model.type_of(self.route).under_way
        return self._own_work(model, measure) + (under_way.past_work if under_way else 0.0)

    def _own_work(self, model: Model, measure: Measure) -> float:
        if measure == Measure.LOAD:
            orders = (model.orders[visit.order] for visit in self.route.visits)
            return math.fsum(order.delivery[0] + max(order.pickup[0], 0) for order in orders)
        if measure == Measure.STOPS:
            return self.stop_count
        return self.meters if measure == Measure.DISTANCE else self.working_seconds


def timed_route(model: Model, route: Route) -> TimedRoute:
    """Of equally cheap timetables, one near the promised starts: else each re-plan would drift."""
    stops = route_stops(model, route)
    timed = _timed(model, route, stops)
    starts = zip(timed.stops, timed.times, strict=True)
    if not (model.prices_shifts and any(drifts(stop.spans, at.start) for stop, at in starts)):
        return timed
    steady = _timed(model, route, [stop._replace(spans=with_pulls(stop.spans)) for stop in stops])
    return steady if steady.cost <= timed.cost * (1 + 1e-12) else timed


def _timed(model: Model, route: Route, stops: list[Stop]) -> TimedRoute:
    kind, tolerance = model.type_of(route), model.time_tolerance
    places = np.array([stop.location for stop in stops])
    legs = model.travel(kind.profile).legs(places[:-1], places[1:])
    zero = time_origin(stop.windows[0] for stop in stops)
    rides, delay = list(rides_of(model, stops)), 0.0
    if rides or model.goes_by_clock(kind):
        along = ways_along(model, kind.profile, places.tolist(), zero)
        stops, driving, times = drive_by_clock(model, kind, stops, along, rides, zero)
        delay = max(math.fsum(driving) - math.fsum(legs.seconds), 0.0) * bool(along[0].moments)
    else:
        stops, driving = choose(kind, stops, legs.seconds.tolist(), zero, 0.75 * tolerance)
        times = _timetable(stops, driving, zero)
    meters, working = math.fsum(legs.meters.tolist()), times[-1].arrival - times[0].departure
    ways = pairwise(index for index, stop in enumerate(stops) if stop.rest is None)
    cut_off = [way for way, cost in zip(ways, legs.cost.tolist(), strict=True) if cost == math.inf]
    paid = working - unpaid_seconds(stops)
    costs = travel_costs(model, kind, legs, delay, paid)
    if kind.has_pay_rules:
        costs = with_pay_rules(costs, kind, times[0].departure + zero, paid)
    served = [(model.orders[order], stop) for stop in stops for order in stop.orders]
    lockers = (locker_cost(order, stop.locker) for order, stop in served if order.locker_cost)
    known = familiarity(model, route.key, kind, [(each, at.location or 0) for each, at in served])
    changes = []
    if model.stability:
        changes = [change_cost(model, order, route.key) for order, _ in served]
        starts = zip(stops, times, strict=True)
        promised = (
            (model.free_span(model.orders[x]), at) for stop, at in starts for x in stop.orders
        )
        changes += (shift_cost(span, at.start + zero, tolerance) for span, at in promised if span)
    late = [
        over if (over := at.start - (stop.windows[0].soft_end - zero)) > tolerance else 0.0
        for stop, at in zip(stops, times, strict=True)
    ]
    lateness = (
        stop.window.late_cost * each for stop, each in zip(stops, late, strict=True) if each
    )
    return TimedRoute(
        route,
        stops,
        [Times(arrival + zero, start + zero, end + zero) for arrival, start, end in times],
        late,
        loads_at(model, stops),
        cut_off,
        meters,
        math.fsum(driving),
        working,
        costs._replace(
            fixed=kind.fixed_cost,
            lockers=math.fsum(lockers),
            lateness=math.fsum(lateness),
            familiarity=known,
            stability=math.fsum(changes),
            service=kind.service_rate and kind.service_rate * _serving(model, stops),
        ),
        delay,
    )


def _serving(model: Model, stops: list[Stop]) -> float:
    calls = (at for at in stops if at.orders and model.orders[at.orders[0]].role is not Role.ANCHOR)
    return math.fsum(stop.service_seconds for stop in calls)


def _timetable(stops: list[Stop], driving: list[float], zero: float) -> list[Times]:
    """Moments since `zero`. The day, and each trip, begins as late as saves waiting."""
    windows = [stop.window for stop in stops]
    opens = [window.start - zero for window in windows]
    # A stop that is late anyway must only not become later.
    soonest = _drive(stops, driving, opens, zero)
    due = [
        max(min(window.end, window.soft_end) - zero, at.start)
        for window, at in zip(windows, soonest, strict=True)
    ]
    for index, stop in enumerate(stops):
        for span in stop.spans:
            due[index] = max(min(due[index], span.soft_end - zero), soonest[index].start)
    put_off = False
    for first, last in [*(trip[:2] for trip in trips_of(stops)[1:]), (0, len(driving))]:
        # Both count back from the end: the last start that is on time, the first without a wait.
        latest, unhindered = math.inf, -math.inf
        for index in range(last, first, -1):
            # A trip is over on arriving, whenever the next one's goods are released.
            begins = -math.inf if index == last else windows[index].start - zero
            before = stops[index - 1]
            way = driving[index - 1] + stops[index].parking_seconds
            latest = min(latest, due[index]) - way - before.service_seconds
            unhindered = max(max(unhindered, begins) - way, before.held_until - zero)
            unhindered -= before.service_seconds
        if (later := min(latest, unhindered, due[first])) > opens[first]:
            opens[first], put_off = later, True
    return _drive(stops, driving, opens, zero) if put_off else soonest


def _drive(stops: list[Stop], driving: list[float], opens: list[float], zero: float) -> list[Times]:
    clock = opens[0]
    times = [Times(clock, clock, clock)]
    for stop, seconds, earliest in zip(stops[1:], driving, opens[1:], strict=True):
        arrival = clock + seconds
        start = max(arrival + stop.parking_seconds, earliest)
        clock = max(start + stop.service_seconds, stop.held_until - zero)
        times.append(Times(arrival, start, clock))
    return times
