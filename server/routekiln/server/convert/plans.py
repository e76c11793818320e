"""Writes a solution as a `Plan`."""

import math

from routekiln import v1
from routekiln.server.convert.reasons import Reasons
from routekiln.solver.evaluator.costs import Costs
from routekiln.solver.evaluator.schedule import Schedule
from routekiln.solver.evaluator.stops import Stop, Times, unpaid_seconds
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.live.day import Day
from routekiln.solver.live.whole import is_left_behind, whole_day
from routekiln.solver.model.orders import Half, Role
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.model.windows import rule_number
from routekiln.solver.solve import Solution

# Looked up once, since protobuf takes a microsecond over it.
_HOME, _LOCKER = v1.StopKind.STOP_KIND_HOME, v1.StopKind.STOP_KIND_LOCKER


def write_plan(
    problem: v1.Problem, day: Day, solution: Solution, plan: v1.Plan
) -> tuple[Model, Schedule]:
    """Returns the whole day, as it was written."""
    whole = whole_day(day, solution.model, solution.schedule)
    write_schedule(problem, *whole, plan)
    reasons = Reasons(problem, solution.model)
    for index, causes in solution.causes:
        if not is_left_behind(order := solution.model.orders[index]):
            plan.unassigned.add(order=order.id, reasons=[reasons.of(order, at) for at in causes])
    return whole


def write_schedule(problem: v1.Problem, model: Model, schedule: Schedule, plan: v1.Plan) -> None:
    """All but the unassigned orders."""
    routes, summary = schedule.routes, plan.summary
    for route in routes:
        _write_route(model, route, plan.routes.add())
    if problem.HasField("start_time"):
        plan.start_time.CopyFrom(problem.start_time)
    plan.time_zone = problem.time_zone
    summary.cost, summary.vehicles_used = schedule.rank.cost, len(routes)
    summary.distance_meters = math.fsum(route.meters for route in routes)
    summary.duration_seconds = _seconds(math.fsum(route.working_seconds for route in routes))
    summary.driving_seconds = _seconds(math.fsum(route.driving_seconds for route in routes))
    stops = [each for route in routes for each in zip(route.stops, route.times, strict=True)]
    serving = (stop.service_seconds for stop, _ in stops if stop.rest is None)
    resting = (stop.service_seconds for stop, _ in stops if stop.rest is not None)
    summary.service_seconds, summary.break_seconds = (
        _seconds(math.fsum(each)) for each in (serving, resting)
    )
    summary.unpaid_break_seconds = _seconds(unpaid_seconds(stop for stop, _ in stops))
    summary.traffic_seconds = _seconds(math.fsum(route.traffic_seconds for route in routes))
    summary.parking_seconds = _seconds(math.fsum(stop.parking_seconds for stop, _ in stops))
    waits = (_waiting(stop, times) for stop, times in stops)
    summary.waiting_seconds = _seconds(math.fsum(waits))
    summary.cost_breakdown.skip_penalties = schedule.skip_penalties
    for part in Costs._fields:
        total = math.fsum(getattr(route.costs, part) for route in routes)
        setattr(summary.cost_breakdown, part, total)
    if routes:
        _write_workload(model, routes, summary.workload)


def _waiting(stop: Stop, times: Times) -> float:
    held = max(stop.held_until - times.start - stop.service_seconds, 0)
    return max(times.start - times.arrival - stop.parking_seconds, 0) + held


def _write_workload(model: Model, routes: list[TimedRoute], workload: v1.Workload) -> None:
    days = [_seconds(route.working_seconds) for route in routes]
    workload.shortest_day_seconds, workload.longest_day_seconds = min(days), max(days)
    workload.mean_day_seconds = _seconds(math.fsum(days) / len(days))
    allowed = sum(_allowed_day(model.type_of(each.route)) for each in routes)
    if 0 < allowed < math.inf:
        workload.gap_to_allowed_day_percent = max(0.0, 100 * (1 - math.fsum(days) / allowed))


def _allowed_day(kind: VehicleType) -> float:
    # Waiting at the depot makes a day of several trips longer than they are.
    one_trip = kind.max_trip if kind.max_trips == 1 else math.inf
    return min(kind.max_duration, kind.shift.end - kind.shift.start, one_trip)


def _write_route(model: Model, timed: TimedRoute, route: v1.Route) -> None:
    route.vehicle = model.vehicles[timed.route.vehicle].id
    route.vehicle_index = timed.route.vehicle_index
    route.distance_meters, route.cost = timed.meters, timed.cost
    route.duration_seconds = _seconds(timed.working_seconds)
    if lock := model.type_of(timed.route).lock:
        route.locked_stops, route.departed = lock.stops, lock.loaded_trips > 0
        if lock.stranded_at is not None:
            route.stranded_at = model.location_ids[lock.stranded_at]
    for stop, times, late, load in zip(
        timed.stops, timed.times, timed.late, timed.loads, strict=True
    ):
        (kind, locker), is_by_rule = _kind(model, stop), (stop.rest or 0) < 0
        route.stops.add(
            kind=kind,
            location="" if stop.location is None else model.location_ids[stop.location],
            locker="" if locker is None else model.lockers[locker].id,
            orders=[model.orders[order].id for order in stop.orders],
            arrival_seconds=_seconds(times.arrival),
            start_seconds=_seconds(times.start),
            departure_seconds=_seconds(times.departure),
            load=[float(f"{amount:.15g}") for amount in load],
            late_seconds=late and _seconds(late),
            break_index=None if is_by_rule else stop.rest,
            break_rule_index=rule_number(stop.rest or 0) if is_by_rule else None,
            undelivered=[model.orders[order].id for order in stop.undelivered] or None,
        )
    route.stops[0].kind = v1.StopKind.STOP_KIND_START
    route.stops[-1].kind = v1.StopKind.STOP_KIND_END


def _kind(model: Model, stop: Stop) -> tuple[v1.StopKind.ValueType, int | None]:
    """With its locker."""
    kinds, locker = v1.StopKind, stop.locker
    if not stop.orders:
        return kinds.STOP_KIND_RELOAD if stop.at_depot else kinds.STOP_KIND_BREAK, None
    order = model.orders[stop.orders[0]]
    half = order.half
    if (stand_in := order.stand_in) and stand_in.original:
        half = Half.PICKUP if stand_in.role is Role.COLLECTION else stand_in.original.half
        locker = locker if stand_in.locker is None else stand_in.locker
    if half:
        return kinds.STOP_KIND_PICKUP if half is Half.PICKUP else kinds.STOP_KIND_DELIVERY, None
    return _HOME if locker is None else _LOCKER, locker


def _seconds(value: float) -> float:
    """Without the noise of binary sums, in which 0.1 + 0.2 comes after 0.3."""
    return round(value, 9)
