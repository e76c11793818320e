"""Has the clock propose a route's departure, starts and breaks, and drives the route by them."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from routekiln.solver.evaluator.clock.departures import Patience, trace_timetable
from routekiln.solver.evaluator.clock.tables import (
    AT_STOP,
    LEFT_OUT,
    NO_RIDE,
    NO_WAY,
    Conditions,
    conditions_of,
    make_clock,
)
from routekiln.solver.evaluator.loads import loads_at, overload
from routekiln.solver.evaluator.sheets import OVERRIDING, soften, write_sheet
from routekiln.solver.evaluator.stops import Ride, Stop, Times
from routekiln.solver.evaluator.timing.tables import NO_LABEL, Calendar, Sheet, Terms
from routekiln.solver.evaluator.ways import Way
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.model.windows import ANY_TIME, Window, rule_number

# Where a route breaks rules, so many of its rides are each kept if that can be done.
_MOST_RIDES_TRIED = 30
# It has to find any timetable that the search has come upon.
_FOR_THE_BEST, _FOR_FAULTS = Patience(300_000, 5_000_000), Patience(20_000, 20_000)


class _Mark(NamedTuple):
    step: int
    rest: int  # as in a label
    start: float
    window: int


_Trace: TypeAlias = Callable[[Terms], list[_Mark]]


class Driven(NamedTuple):
    """With one window for each stop, and with the breaks. Moments count from a zero."""

    stops: list[Stop]
    driving: list[float]
    times: list[Times]


def drive_by_clock(
    model: Model,
    kind: VehicleType,
    stops: list[Stop],
    ways: list[Way],
    rides: list[Ride],
    zero: float,
) -> Driven:
    reloads = [index for index, stop in enumerate(stops[1:-1], 1) if not stop.orders]
    # A reload is two steps. The way leads to the first, and the second is its service.
    steps = np.arange(len(stops)) + np.searchsorted(reloads, np.arange(len(stops)), "right")
    arrivals = steps - np.isin(np.arange(len(stops)), reloads)
    clock = make_clock(int(steps[-1]) + 1, len(kind.breaks), len(kind.break_rules))
    seconds, slack = [way.seconds for way in ways], model.time_tolerance / 2
    draft, sheet, terms, promises = write_sheet(kind, stops, seconds, zero, slack, clock)
    legs, calendar = clock.legs, draft.finish(_conditions(model, kind, ways, zero))
    legs["parking"][arrivals] = [stop.parking_seconds for stop in stops]
    legs["way"], legs["ride_from"] = NO_WAY, NO_RIDE
    if ways[0].moments:
        legs["way"][arrivals[1:]] = len(ways[0].moments) * np.arange(len(ways))
    for step, load in zip(
        arrivals[1:], loads_at(model, stops) if kind.bars_breaks else (), strict=False
    ):
        bits = (bool(overload(each, load)) << bit for bit, each in enumerate(kind.breaks))
        # A break at the depot comes before the reload, and has the load that came back.
        legs["barred"][step : step + 2] = sum(bits)
    for ride in sorted(rides, key=lambda each: -each.limit):
        legs[["ride_from", "max_ride"]][steps[ride.last]] = steps[ride.first], ride.limit

    def trace(terms: Terms, patience: Patience = _FOR_FAULTS) -> list[_Mark]:
        return _marks(sheet, trace_timetable(calendar, sheet, terms, promises, patience))

    marks = trace(terms, _FOR_THE_BEST) or _least_bad(trace, calendar, sheet, terms)
    windows = [draft.windows[mark.window] for mark in marks]
    folded = set(sheet.promises["step"][sheet.promises["is_folded"]].tolist())
    for index, (mark, window) in enumerate(zip(marks, windows, strict=True)):
        if mark.step in folded and mark.rest == AT_STOP:
            windows[index] = Window(window.start, window.end)
    setting_out = sheet.steps["sets_out"].tolist()
    proposal = list(zip(marks, windows, strict=True))
    made, driving, times = zip(*_drive(kind, stops, ways, proposal, setting_out, zero), strict=True)
    return Driven(list(made), list(driving[1:]), list(times))


def _conditions(model: Model, kind: VehicleType, ways: list[Way], zero: float) -> Conditions:
    """With a row of traffic for each of these ways alone."""
    own = {}
    if traffic := model.traffic.get(kind.profile):
        values = np.array([way.values for way in ways])
        own[kind.profile] = dataclasses.replace(traffic, values=values)
    return conditions_of(model, [kind], own, zero)


def _marks(sheet: Sheet, last: int) -> list[_Mark]:
    parents, path = sheet.clock.labels["parent"], []
    while last != NO_LABEL:
        path.append(last)
        last = parents.item(last)
    labels = sheet.clock.labels[path[::-1]]
    columns = labels["step"], labels["rest"], labels["start"].real, labels["window"]
    marks = map(_Mark, *(each.tolist() for each in columns))
    return [mark for mark in marks if mark.rest != LEFT_OUT]


def _least_bad(trace: _Trace, calendar: Calendar, sheet: Sheet, terms: Terms) -> list[_Mark]:
    """The shortest timetable that is on time, with all rides that fit; else the least late."""
    driver, legs = calendar.conditions.drivers, sheet.clock.legs
    for field in ("min_paid", "overtime_rate"):
        driver[field] = 0.0
    driver["max_driving"] = driver["paid_from"] = math.inf
    driver["bars_breaks"] &= bool(legs["barred"].any() and trace(terms))
    driver["per_second"] = OVERRIDING * (terms.max_duration < math.inf)
    terms, max_trip = terms._replace(max_duration=math.inf), terms.max_trip
    if marks := trace(terms):
        return marks
    terms, firsts = terms._replace(max_trip=math.inf), legs["ride_from"].copy()
    firsts[sheet.steps["ends_trip"]] = legs["ride_from"] = NO_RIDE
    sheet.clock.run["is_lenient"] = not trace(terms)
    if not (marks := trace(terms)):
        driver["per_second"] = driver["delay_price"] = sheet.promises["price"] = 0.0
        terms = soften(calendar, sheet, terms)
        return trace(terms) or _without_breaks(trace, calendar, terms)
    if within := max_trip < math.inf and trace(terms._replace(max_trip=max_trip)):
        terms, marks = terms._replace(max_trip=max_trip), within
    for step in np.flatnonzero(firsts != NO_RIDE)[:_MOST_RIDES_TRIED]:
        first = legs["ride_from"][step] = firsts[step]
        least = legs["offset"][step] - legs["offset"][first] - sheet.steps["service"][first]
        legs["max_ride"][step] = max(legs["max_ride"][step], least)
        if not (within := trace(terms)):
            legs["ride_from"][step] = NO_RIDE
        marks = within or marks
    return marks


def _without_breaks(trace: _Trace, calendar: Calendar, terms: Terms) -> list[_Mark]:
    """For a route that has no room for them at all."""
    calendar.conditions.drivers["rules"] = 0
    return trace(terms) or trace(terms._replace(end_break=terms.first_break))


def _drive(
    kind: VehicleType,
    stops: list[Stop],
    ways: list[Way],
    marks: list[tuple[_Mark, Window]],
    setting_out: list[bool],
    zero: float,
) -> Iterator[tuple[Stop, float, Times]]:
    """Each stop and break, with the driving before it. A proposal can only make a start later."""
    clock, place = max(marks[0][0].start, stops[0].window.start - zero), stops[0].location
    yield stops[0], 0.0, Times(clock, clock, clock)
    upcoming = zip(stops[1:], ways, strict=True)
    stop, way = next(upcoming)
    for mark, window in marks[1:]:
        driving, sets_out = way.duration(clock), setting_out[mark.step]
        if mark.rest != AT_STOP:
            # The noise of sums is no setting out, which would settle a snapshot's duration.
            spare = mark.start - clock if mark.start > clock + 3e-9 else 0.0
            is_there = sets_out or spare >= driving - 1e-7
            driving = driving if is_there else spare
            place = stop.location if is_there else None if driving else place
            parked = min(stop.parking_seconds, max(spare - driving, 0.0))
            made = _break(kind, mark, window)._replace(location=place, parking_seconds=parked)
            made, way = made._replace(between_trips=sets_out), way.after(clock, driving)
            stop = stop._replace(parking_seconds=stop.parking_seconds - parked)
        elif stop.orders or sets_out or mark is marks[-1][0]:
            made, place = stop if sets_out else stop._replace(windows=(window,)), stop.location
            stop, way = next(upcoming, (stop, way))
        else:
            continue
        arrival = clock + driving
        start = max(arrival + made.parking_seconds, made.window.start - zero)
        start = mark.start if mark.start > start + 1e-9 else start
        clock = max(start + made.service_seconds, made.held_until - zero)
        yield made, driving, Times(arrival, start, clock)


def _break(kind: VehicleType, mark: _Mark, window: Window) -> Stop:
    if mark.rest >= 0:
        seconds, _, number, unpaid, _ = kind.breaks[mark.rest]
        return Stop(None, None, [], seconds, (window,), rest=number, unpaid=unpaid)
    rule = kind.break_rules[rule_number(mark.rest)]
    return Stop(None, None, [], rule.seconds, (ANY_TIME,), rest=mark.rest, unpaid=rule.unpaid)
