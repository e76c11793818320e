"""Drives a day from one departure, and keeps at each step the ways that no other way beats."""

import numpy as np

from routekiln.solver.evaluator.clock import counters, fronts, halts, rides, traffic
from routekiln.solver.evaluator.clock.halts import Approach
from routekiln.solver.evaluator.clock.moments import (
    NEVER,
    ZERO,
    earlier,
    excess,
    fits,
    fixed,
    is_by,
    later,
    scaled,
)
from routekiln.solver.evaluator.clock.tables import AT_STOP
from routekiln.solver.evaluator.timing.tables import ALWAYS_OPEN, NO_LABEL, Calendar, Sheet
from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.tables import Table


@large_kernel
def walk(calendar: Calendar, sheet: Sheet) -> None:
    """The labels that reach the end are left in the front. The run's `advice` is for a late day."""
    clock, run = sheet.clock, sheet.clock.run[0]
    _set_out(calendar, sheet)
    for step in range(1, run.steps):
        parents, count = clock.fronts[unsigned(run.side)], run.kept
        run.side, run.kept, run.advice = 1 - run.side, 0, -np.inf
        for place in range(count):
            label, following = signed(parents[unsigned(place)]), signed(run.used)
            first = following
            while True:
                _go_on(calendar, sheet, label, step, run.used - first)
                while following < run.used and clock.labels[unsigned(following)].rest == AT_STOP:
                    following += 1
                if following == run.used:
                    break
                label, following = following, following + 1
        if run.kept == 0:
            break
    run.effort += run.used


@kernel
def _set_out(calendar: Calendar, sheet: Sheet) -> None:
    clock, run, label = sheet.clock, sheet.clock.run[0], sheet.clock.labels[0]
    label.parent, label.step, label.window, label.rest = NO_LABEL, 0, ALWAYS_OPEN, AT_STOP
    label.next_break = halts.next_break(calendar, sheet, signed(run.first_break))
    label.rests = label.fuss = 0
    driver = calendar.conditions.drivers[run.driver]
    label.period = traffic.period_of(calendar.conditions, driver, run.departure.real)
    label.start = label.clock = run.departure
    label.driven = label.cost = ZERO
    label.idle = label.waited = label.rested = label.aboard = label.unpaid = label.rest_at = 0.0
    label.room = label.ends_by = np.inf
    _head_for(sheet, label, 1)
    counters.begin(calendar.conditions, clock)
    run.used, run.kept, run.side, clock.fronts[0, 0] = 1, 1, 0, 0


@kernel
def _head_for(sheet: Sheet, label: Table, step: int) -> None:
    parking = sheet.clock.legs[unsigned(step)].parking
    label.ahead = fixed(sheet.steps[unsigned(step)].drive - parking)
    label.parking, label.is_rolling = fixed(parking), False


@kernel
def _go_on(calendar: Calendar, sheet: Sheet, origin: int, index: int, branches: int) -> None:
    """Add a label's ways to serve a step, and to rest on the way there."""
    clock, run, step = sheet.clock, sheet.clock.run[0], sheet.steps[unsigned(index)]
    label, leg = clock.labels[unsigned(origin)], clock.legs[unsigned(index)]
    there = traffic.arrival(calendar.conditions, run, signed(leg.way), label)
    parked = ready = there + label.parking
    if step.not_before > -np.inf:
        ready = later(run, ready, fixed(step.not_before))
    if run.has_rides:
        if rides.rests_too_long(clock, label, leg):
            return
        ready = later(run, ready, leg.put_off)
    due, urgent = counters.first_due(calendar.conditions, clock, origin, there)
    way = Approach(origin, index, there, parked, NEVER, NEVER, due, urgent)
    for row in range(step.first_window, step.end_window):
        window = calendar.windows[unsigned(row)]
        if not fits(run, ready, fixed(window.closes)):
            if ready.imag > 0:
                run.advice = max(run.advice, (window.closes - ready.real) / ready.imag)
            continue
        start = later(run, ready, fixed(window.opens))
        done = _done(run, step, start)
        if way.start.real == np.inf:
            way = Approach(origin, index, there, parked, start, done, due, urgent)
        if run.rules == 0 or fits(run, done, due):
            _serve(calendar, sheet, way, row, start, done)
        if leg.end_promise > leg.first_promise:
            _wait_for_promises(calendar, sheet, way, row, start)
        elif window.price == 0 or is_by(run, start, fixed(window.due)):
            break
    if way.start.real == np.inf:
        return
    if label.next_break < run.end_break:
        halts.take_own_break(calendar, sheet, way)
    if run.rules > 0 and (leg.boards or not (fits(run, way.done, due) and way.start == parked)):
        used = run.used
        halts.take_rule_break(calendar, sheet, way, branches)
        if run.is_lenient and run.used == used and not fits(run, way.done, due):
            _serve_anyhow(calendar, sheet, way)


@kernel
def _done(run: Table, step: Table, start: complex) -> complex:
    done = start + fixed(step.service)
    return later(run, done, fixed(step.held_until)) if step.held_until > -np.inf else done


@large_kernel
def _wait_for_promises(
    calendar: Calendar, sheet: Sheet, way: Approach, row: int, start: complex
) -> None:
    run, leg, step = sheet.clock.run[0], sheet.clock.legs[way.step], sheet.steps[way.step]
    for promise in sheet.promises[leg.first_promise : leg.end_promise]:
        wanted = earlier(run, fixed(promise.early), fixed(calendar.windows[row].closes))
        if not is_by(run, wanted, start) and fits(run, _done(run, step, wanted), way.due):
            _serve_aside(calendar, sheet, way, row, wanted)


@large_kernel
def _serve_anyhow(calendar: Calendar, sheet: Sheet, way: Approach) -> None:
    row = signed(sheet.steps[way.step].first_window)
    while calendar.windows[row].closes + sheet.clock.run[0].slack < way.start.real:
        row += 1
    _serve_aside(calendar, sheet, way, row, way.start)


@large_kernel
def _serve_aside(calendar: Calendar, sheet: Sheet, way: Approach, row: int, start: complex) -> None:
    """For the rare cases, so that `_serve` is compiled into the loop only once."""
    _serve(
        calendar, sheet, way, row, start, _done(sheet.clock.run[0], sheet.steps[way.step], start)
    )


@kernel
def _serve(
    calendar: Calendar, sheet: Sheet, way: Approach, row: int, start: complex, done: complex
) -> None:
    clock, run = sheet.clock, sheet.clock.run[0]
    old, leg = clock.labels[unsigned(way.label)], clock.legs[unsigned(way.step)]
    index, is_last, driven = signed(run.used), way.step == run.steps - 1, way.there - old.clock
    if index >= len(clock.labels) or not _keeps_breaks(calendar, sheet, old, done, is_last):
        return
    if counters.spend(calendar.conditions, clock, way.label, index, driven, done) and is_last:
        return
    clock.labels[unsigned(index)] = old
    new, window = clock.labels[unsigned(index)], calendar.windows[unsigned(row)]
    new.parent, new.step, new.window, new.rest = way.label, way.step, row, AT_STOP
    new.start, new.clock, new.driven = start, done, old.driven + driven
    new.cost = old.cost + scaled(driven, run.delay_price)
    if window.price > 0 or leg.end_promise > leg.first_promise:
        new.cost += _lateness(sheet, leg, window, start)
    waits = start.real - way.parked.real
    new.waited, new.idle = old.waited + waits, old.idle + waits
    new.room = min(old.room, max(min(window.closes, window.due) - start.real, 0.0) + new.waited)
    if not is_last:
        _head_for(sheet, new, way.step + 1)
    if is_last or not clock.legs[unsigned(way.step + 1)].carries:
        new.aboard = 0.0
    fronts.admit(clock)


@kernel
def _keeps_breaks(
    calendar: Calendar, sheet: Sheet, label: Table, done: complex, is_last: bool
) -> bool:
    """Whether the next can still be taken. A day may only end if no further one has opened."""
    run, row = sheet.clock.run[0], signed(label.next_break)
    if label.ends_by < np.inf and not fits(run, done, fixed(label.ends_by)):
        return False
    while row < run.end_break:
        rest = calendar.breaks[unsigned(row)]
        if not is_last:
            return fits(run, done, fixed(rest.closes))
        if not fits(run, done, fixed(rest.opens)):
            return False
        row = halts.next_break(calendar, sheet, row + 1)
    return True


@kernel
def _lateness(sheet: Sheet, leg: Table, window: Table, start: complex) -> complex:
    run, cost, price = sheet.clock.run[0], ZERO, window.price
    for index in range(leg.first_promise, leg.end_promise):
        promise = sheet.promises[index]
        moved = excess(run, start, fixed(promise.late)) + excess(run, fixed(promise.early), start)
        cost, price = cost + scaled(moved, promise.price), 0.0 if promise.is_folded else price
    return cost + scaled(excess(run, start, fixed(window.due)), price) if price > 0 else cost
