"""Which of a vehicle's stops are history, and when it made them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from routekiln.solver.evaluator.stops import Stop, Times, stop_for
from routekiln.solver.evaluator.ways import Way, ways_along
from routekiln.solver.live.reports import Kind, Moments, Report, ReportedStop
from routekiln.solver.model.orders import Half
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import Vehicle
from routekiln.solver.model.windows import ANY_TIME, Break, hull, rule_number


class PastStop(NamedTuple):
    reported: ReportedStop
    stop: Stop  # what it asked of the vehicle
    times: Times


@dataclass(frozen=True)
class Past:
    report: Report
    stops: list[PastStop]  # from the start on
    ahead: tuple[ReportedStop, ...]  # up to the end
    locked_ahead: int  # so many of those are locked
    is_stale: bool  # whether the first of those is listed as begun, and cannot have been

    @property
    def left(self) -> float:
        return self.stops[-1].times.departure

    @cached_property
    def places(self) -> list[int]:
        return [each.stop.location or 0 for each in self.stops if each.stop.rest is None]

    @cached_property
    def trip_starts(self) -> list[int]:
        kinds = (each.reported.kind for each in self.stops)
        return [index for index, kind in enumerate(kinds) if kind in (Kind.START, Kind.RELOAD)]

    @cached_property
    def goal(self) -> ReportedStop:
        return next(each for each in self.ahead if each.kind is not Kind.BREAK)

    def reached(self, now: float | None) -> float | None:
        """When it arrived at its goal, if it has."""
        first = self.ahead[0]
        if now is None or (arrival := first.moments.arrival) is None:
            return None
        is_there = first is self.goal or first.location == self.goal.location is not None
        return arrival if is_there and self.left <= arrival <= now else None


def has_left(model: Model, report: Report, now: float) -> bool:
    if report.departed:
        return True
    moments = (moment for each in report.stops for moment in each.moments if moment)
    return next(moments, None) is not None and _departure(model, report) <= now


def past_of(model: Model, report: Report, now: float | None) -> Past:
    """Without `now`, the locked stops are the past."""
    is_halted = now is None or report.stranded_at is not None
    certain = report.last_locked * is_halted
    count, is_stale = certain + 1, False
    for index, (each, earlier) in enumerate(_timed(model, report) if now is not None else ()):
        assert now is not None
        is_listed = any(moments := report.stops[index].moments.in_sequence())
        if index <= certain or not (is_listed or (report.departed and index <= report.last_locked)):
            continue
        if (moments.start or each.times.start) > now:
            break
        if is_stale := earlier > now or not _is_credible(model, moments, earlier):
            break
        count = index + 1
    timed = (each for each, _ in islice(_timed(model, report), count))
    stops = [each for each in timed if _is_placed(each)]
    return Past(
        report, stops, report.stops[count:], max(report.last_locked + 1 - count, 0), is_stale
    )


def breaks_of(vehicle: Vehicle) -> list[Break]:
    return sorted((*vehicle.early_breaks, *vehicle.type.breaks), key=lambda each: each.number)


def way_of(model: Model, report: Report, origin: int, destination: int) -> Way:
    return ways_along(model, model.vehicles[report.key[0]].type.profile, [origin, destination])[0]


def _is_credible(model: Model, moments: Moments, earlier: float) -> bool:
    return (moments.last or math.inf) >= earlier - model.time_tolerance


def _is_placed(each: PastStop) -> bool:
    is_break = each.reported.kind is Kind.BREAK
    return (each.stop.rest if is_break else each.stop.location) is not None


def _departure(model: Model, report: Report) -> float:
    """Where it is not reported: the start of the shift, unless a stop was made before that."""
    start, *others = (each.moments for each in report.stops)
    first = next((moment for each in others for moment in each if moment), math.inf)
    return start.last or min(model.vehicles[report.key[0]].type.shift.start, first)


def _timed(model: Model, report: Report) -> Iterator[tuple[PastStop, float]]:
    """Each stop but the end, with the last moment that is reported of those before it."""
    vehicle, clock = model.vehicles[report.key[0]], _departure(model, report)
    place, reported = vehicle.type.start, clock
    owed = [each for each in breaks_of(vehicle) if hull(each.windows).end > clock]
    start = Stop(place, None, [], 0.0, (ANY_TIME,))
    yield PastStop(report.stops[0], start, Times(clock, clock, clock)), clock
    for given in report.stops[1:-1]:
        if given.kind is Kind.BREAK:
            stop = _break(vehicle, given, owed)
            owed = [each for each in owed if stop.rest is None or each.number > stop.rest]
        else:
            stop = _stop(model, vehicle, given, place)
        own = given.moments.in_sequence()
        moments = own if _is_credible(model, own, reported) else Moments()
        goal = place if given.kind is Kind.BREAK or stop.location is None else stop.location
        way = 0.0 if moments.arrival else way_of(model, report, place, goal).duration(clock)
        times = _filled(moments, stop, clock + way)
        yield PastStop(given, stop, times), reported
        place, clock = goal, times.departure
        reported = clock if own != given.moments else moments.last or reported


def _filled(moments: Moments, stop: Stop, soonest: float) -> Times:
    arrival, start, departure = moments
    if start is None:
        ready = (arrival or soonest) + stop.parking_seconds
        starts = (max(ready, each.start) for each in stop.windows if ready <= each.end)
        start = min(starts, default=ready)
        if departure:
            start = max(min(start, departure - stop.service_seconds), arrival or 0.0)
    return Times(arrival or min(soonest, start), start, departure or start + stop.service_seconds)


def _break(vehicle: Vehicle, given: ReportedStop, owed: list[Break]) -> Stop:
    rules, own = vehicle.type.break_rules, given.moments
    is_owed = bool(owed) and hull(owed[0].windows).start <= (own.start or own.last or math.inf)
    number = -1 if given.rest is None and rules and not is_owed else given.rest or 0
    if 0 <= rule_number(number) < len(rules):
        rule = rules[rule_number(number)]
        return Stop(
            given.location, None, [], rule.seconds, (ANY_TIME,), rest=number, unpaid=rule.unpaid
        )
    named = (each for each in breaks_of(vehicle) if each.number == given.rest)
    if (rest := next(named, owed[0] if owed and given.rest is None else None)) is None:
        return Stop(given.location, None, [], 0.0, (ANY_TIME,), rest=given.rest)
    return Stop(
        given.location, None, [], rest.seconds, rest.windows, rest=rest.number, unpaid=rest.unpaid
    )


def _stop(model: Model, vehicle: Vehicle, given: ReportedStop, origin: int) -> Stop:
    kind = vehicle.type
    if given.kind is Kind.RELOAD:
        return Stop(given.depot_for(kind), None, [], kind.reload_seconds, (ANY_TIME,))
    if given.kind is Kind.CALL and given.visits:
        stop = stop_for(model, kind, given.visits[0], origin)
        if stop.locker is not None:
            further = model.lockers[stop.locker].parcel_seconds * (len(given.visits) - 1)
            return stop._replace(
                service_seconds=stop.service_seconds + further * kind.service_factor
            )
        # A shipment that is picked up elsewhere is collected.
        if given.location in (None, stop.location) or given.half is not Half.PICKUP:
            return stop
    place = given.location if given.locker is None else model.lockers[given.locker].location
    parking = 0.0 if place in (None, origin) else model.parking.get(place or 0, 0.0)
    return Stop(place, given.locker, [], 0.0, (ANY_TIME,), parking)
