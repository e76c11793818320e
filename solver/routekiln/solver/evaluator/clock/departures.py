"""The best departure: the cheapest, then the one with least idle time, then the earliest."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.clock import rides
from routekiln.solver.evaluator.clock.moments import fits, fixed, is_by
from routekiln.solver.evaluator.clock.pay import paid_seconds, wage
from routekiln.solver.evaluator.clock.tables import NO_WAY
from routekiln.solver.evaluator.clock.walk import walk
from routekiln.solver.evaluator.timing.outlook import look_ahead
from routekiln.solver.evaluator.timing.tables import NO_LABEL, Calendar, Sheet, Terms
from routekiln.solver.jit.kernel import entry_kernel, kernel, large_kernel, signed

_MOST_TRIES, _MOST_DELAYS = 5, 40
# A share of the departures that are left, and how each further stride grows.
_FIRST_STRIDE, _GROWTH = 1 / 32, 1.2
_LONGEST_STRIDE = 1e11


class Patience(NamedTuple):
    """After so many labels, a sweep no longer tries each departure, but takes strides."""

    with_timetable: int
    without: int


class Timetable(NamedTuple):
    label: int  # of the last step; NO_LABEL if none keeps the rules
    cost: float  # of pay, lateness, shifted starts and delays in traffic
    departure: float
    working: float
    waiting: float
    idle: float
    fuss: int
    rest_at: float  # the start of its last break by rule
    rest_seconds: float  # of all those


NO_TIMETABLE = Timetable(NO_LABEL, np.inf, 0.0, 0.0, 0.0, 0.0, 0, 0.0, 0.0)


@entry_kernel
def trace_timetable(
    calendar: Calendar, sheet: Sheet, terms: Terms, promises: int, patience: Patience
) -> int:
    """The last label of the best timetable."""
    best = best_timetable(calendar, sheet, terms, promises, -np.inf, patience)
    if best.label == NO_LABEL:
        return NO_LABEL
    return _leaving_at(calendar, sheet, terms, best.departure).label


@large_kernel
def best_timetable(
    calendar: Calendar, sheet: Sheet, terms: Terms, promises: int, guess: float, patience: Patience
) -> Timetable:
    """Near a `guess` at the departure; and with any `patience`, over the whole day.

    The sheet has its steps and so many promises, and its clock a driver and the legs' first fields.
    """
    if not _prepare(calendar, sheet, terms, promises):
        return NO_TIMETABLE
    guess = guess if guess > -np.inf else _first_departure(calendar, sheet)
    best = _near(calendar, sheet, terms, guess)
    return _sweep(calendar, sheet, terms, patience, best) if patience.without > 0 else best


@kernel
def _prepare(calendar: Calendar, sheet: Sheet, terms: Terms, promises: int) -> bool:
    run, legs = sheet.clock.run[0], sheet.clock.legs
    driver = calendar.conditions.drivers[run.driver]
    run.steps, run.first_break, run.end_break = terms.steps, terms.first_break, terms.end_break
    run.first_rule, run.rules, run.delay_price = driver.first_rule, driver.rules, driver.delay_price
    run.slack, run.noise, run.effort = terms.slack, terms.slack / 128, 0
    run.minds_driving = driver.moments > 0 and driver.max_driving < np.inf
    run.tie = 8 * terms.slack * (driver.per_second + driver.overtime_rate + driver.delay_price)
    promise, driving = 0, 0.0
    for index in range(1, terms.steps):
        legs[index].first_promise = promise
        while promise < promises and sheet.promises[promise].step == index:
            promise += 1
        legs[index].end_promise = promise
        driving += sheet.steps[index].drive - legs[index].parking
    run.top_driving, run.rides = driving, rides.prepare(sheet, terms.max_trip)
    run.has_rides = run.rides > 0
    return bool(run.rides >= 0)


@kernel
def _near(calendar: Calendar, sheet: Sheet, terms: Terms, departure: float) -> Timetable:
    """Earlier while it is late, and later while it waits."""
    best, opens, run = NO_TIMETABLE, sheet.steps[0].not_before, sheet.clock.run[0]
    departure = max(min(departure, terms.last_departure), opens)
    for _ in range(_MOST_TRIES):
        timetable = _leaving_at(calendar, sheet, terms, departure)
        if _is_better(sheet, timetable, best):
            best = timetable
        elif best.label != NO_LABEL and timetable.label != NO_LABEL:
            break
        wanted = max(min(departure + run.advice, terms.last_departure), opens)
        if abs(wanted - departure) <= terms.slack or (best.cost == 0 and not run.minds_idle):
            break
        departure = wanted
    return best


@kernel
def _sweep(
    calendar: Calendar, sheet: Sheet, terms: Terms, patience: Patience, best: Timetable
) -> Timetable:
    """Between two departures at which some choice turns, the cost is linear. So these will do."""
    run = sheet.clock.run[0]
    look_ahead(calendar, sheet, terms)
    departure = _first_departure(calendar, sheet)
    last, stride = min(terms.last_departure + terms.slack, sheet.outlook[0].latest), 0.0
    while departure <= last:
        timetable = _leaving_at(calendar, sheet, terms, departure)
        if _is_better(sheet, timetable, best):
            best = timetable
        if run.reach == np.inf or stride > _LONGEST_STRIDE or _is_ideal(calendar, sheet, best):
            break
        if run.effort > (patience.without if best.label == NO_LABEL else patience.with_timetable):
            span = last - departure if last < np.inf else sheet.outlook[0].tail
            stride = stride * _GROWTH if stride else max(span, run.slack) * _FIRST_STRIDE
        departure += max(run.reach, stride, run.noise, 1e-15 * abs(departure))
    return best


@kernel
def _first_departure(calendar: Calendar, sheet: Sheet) -> float:
    """Under a rule on working time, leaving long before the first stop opens only adds breaks."""
    conditions, run, step = calendar.conditions, sheet.clock.run[0], sheet.steps[1]
    driver, way = conditions.drivers[run.driver], sheet.clock.legs[1].way
    lead, stretch, is_bound = step.drive, 1.0, False
    for value in conditions.values[way : way + driver.moments * (way != NO_WAY)]:
        lead = max(lead, step.drive + value if driver.by_snapshots else step.drive / value)
    for rest in calendar.breaks[run.first_break : run.end_break]:
        lead += rest.length
    for rule in conditions.rules[run.first_rule : run.first_rule + run.rules]:
        lead, stretch = lead + rule.length, stretch + rule.length / rule.after
        is_bound |= not rule.by_driving
    opens = calendar.windows[step.first_window].opens - lead * stretch if is_bound else -np.inf
    return float(max(sheet.steps[0].not_before, opens))


@large_kernel
def _leaving_at(calendar: Calendar, sheet: Sheet, terms: Terms, departure: float) -> Timetable:
    """Each stop is made as early as its rides allow. Sets the run's `reach` and `advice`."""
    run, has_traffic = (
        sheet.clock.run[0],
        calendar.conditions.drivers[sheet.clock.run[0].driver].moments > 0,
    )
    run.departure, run.reach = complex(departure, 1.0), np.inf
    if run.has_rides:
        rides.forget_delays(sheet.clock)
    for _ in range(_MOST_DELAYS if has_traffic else min(2 * run.rides + 4, _MOST_DELAYS)):
        walk(calendar, sheet)
        best = _best_label(calendar, sheet, terms)
        if best.label == NO_LABEL or not run.has_rides:
            return best
        outcome = rides.put_off(sheet, best.label, has_traffic)
        if outcome != rides.PUT_OFF:
            return best if outcome == rides.KEPT else NO_TIMETABLE
    return NO_TIMETABLE


@kernel
def _best_label(calendar: Calendar, sheet: Sheet, terms: Terms) -> Timetable:
    clock, run, best = sheet.clock, sheet.clock.run[0], NO_TIMETABLE
    driver = calendar.conditions.drivers[run.driver]
    for index in clock.fronts[run.side, : run.kept]:
        label = clock.labels[index]
        working = label.clock - run.departure
        if best.label == NO_LABEL:
            run.advice = min(label.waited, label.room)
        if not (
            fits(run, working, fixed(terms.max_duration))
            and fits(run, label.driven, fixed(driver.max_driving))
        ):
            continue
        is_fixed = driver.paid_from < np.inf
        paid = paid_seconds(driver, run.departure.real, working.real, label.unpaid)
        # These only mark the departures at which the wage bends.
        for bend in (driver.min_paid, driver.overtime_after):
            is_by(run, complex(paid, working.imag + is_fixed), fixed(bend))
        cost = wage(driver, paid) + label.cost.real - run.delay_price * run.top_driving
        # With a fixed start, waiting at the depot is no better than waiting on the way.
        idle = label.idle + is_fixed * run.departure.real
        own = working.real, label.waited, idle, signed(label.fuss)
        rests = label.rest_at, label.idle - label.waited
        timetable = Timetable(signed(index), cost, run.departure.real, *own, *rests)
        if _is_better(sheet, timetable, best):
            best, run.advice = timetable, min(label.waited, label.room)
    return best


@kernel
def _is_ideal(calendar: Calendar, sheet: Sheet, best: Timetable) -> bool:
    """Whether it costs no more than driving and service do at the least, and never idles."""
    run = sheet.clock.run[0]
    driver = calendar.conditions.drivers[run.driver]
    least = wage(driver, sheet.outlook[0].tail + run.slack) + run.delay_price * run.slack
    return bool(best.cost <= least and best.idle <= run.slack and driver.paid_from == np.inf)


@kernel
def _is_better(sheet: Sheet, one: Timetable, other: Timetable) -> bool:
    if one.label == NO_LABEL or other.label == NO_LABEL:
        return one.label != NO_LABEL
    run, dearer = sheet.clock.run[0], one.cost - other.cost
    if abs(dearer) > 1e-12 * abs(other.cost) + run.tie:
        return dearer < 0
    if abs(one.idle - other.idle) > 8 * run.slack:
        return one.idle < other.idle
    if one.departure != other.departure:
        return bool(one.departure < other.departure - 8 * run.slack)
    return one.fuss < other.fuss
