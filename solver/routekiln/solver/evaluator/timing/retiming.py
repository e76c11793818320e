"""Moves the starts of a timetable to where they cost least, with its windows and breaks as chosen.

Each step's cost is convex in its start. So the least cost up to a step is convex too, and is kept
as its kinks, in the order of time. Moments count from the step's offset: the seconds of driving,
service and breaks before it. A later step then never has an earlier moment.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.search import Timing
from routekiln.solver.evaluator.timing.tables import NO_LABEL, Calendar, Sheet, Terms
from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.tables import Table


class _Curve(NamedTuple):
    kinks: int
    slope: float  # after the last


@large_kernel
def retime(calendar: Calendar, sheet: Sheet, terms: Terms, promises: int, old: Timing) -> Timing:
    """`old` is `planned`, and so is the result."""
    length = _write_path(sheet, old.label)
    # Limits on the day and its trips tie two starts together. If one binds, they begin no earlier.
    for is_boxed in (False, True):
        _find_best_starts(calendar, sheet, terms, promises, length, is_boxed)
        if _settle_starts(sheet, terms, length):
            break
    late = _plan(calendar, sheet, promises, length)
    departure = sheet.labels[0].planned
    working = sheet.labels[old.label].planned - departure
    return Timing(old.label, late, working, working - old.working + old.waiting, departure)


@kernel
def _write_path(sheet: Sheet, last: int) -> int:
    length, index = 0, last
    while index != NO_LABEL:
        length, index = length + 1, signed(sheet.labels[index].parent)
    for place in range(length - 1, -1, -1):
        sheet.path[place].label, last = last, signed(sheet.labels[last].parent)
    return length


@kernel
def _find_best_starts(
    calendar: Calendar, sheet: Sheet, terms: Terms, promises: int, length: int, is_boxed: bool
) -> None:
    """For each step, the earliest that is best for the steps up to it."""
    curve, promise, place = _Curve(0, -terms.per_second), 0, 0
    offset, floor, set_out = 0.0, sheet.labels[0].start, 0.0
    noise = 1e-11 * (terms.per_second + sheet.promises[0].price)
    while place < length:
        entry = sheet.path[place]
        label = sheet.labels[entry.label]
        step, window = sheet.steps[label.step], calendar.windows[label.window]
        entry.offset, is_folded = offset, False
        opens, closes = max(window.opens, step.not_before), window.closes
        if place == 0:
            closes = terms.last_departure
        if place == length - 1:
            curve = _Curve(curve.kinks, curve.slope + terms.per_second)
            closes = min(closes, sheet.agenda[label.breaks].ends_by)
            if is_boxed:
                closes = min(closes, sheet.labels[0].planned + terms.max_duration)
        if is_boxed and step.ends_trip:
            closes = min(closes, set_out + terms.max_trip)
        if is_boxed and step.sets_out:
            opens, set_out = max(opens, label.planned), label.planned + step.service
        while promise < promises and sheet.promises[promise].step == label.step:
            own, promise = sheet.promises[promise], promise + 1
            curve = _Curve(curve.kinks, curve.slope - own.price)
            curve = _bend(sheet.kinks, curve, own.early - offset, own.price)
            curve = _bend(sheet.kinks, curve, own.late - offset, own.price)
            is_folded |= own.is_folded
        if not is_folded:
            curve = _bend(sheet.kinks, curve, window.due - offset, window.price)
        floor, ceiling = max(floor, opens - offset), closes - offset
        # The breaks that follow it start as soon as they can, so they only bind the two steps.
        offset, free, place = offset + step.service, step.held_until, place + 1
        held = free - offset
        while place < length and sheet.labels[sheet.path[place].label].rests:
            rest = sheet.labels[sheet.path[place].label]
            hours = calendar.windows[rest.window]
            free, ceiling = max(free, hours.opens), min(ceiling, hours.closes - offset)
            curve = _bend(sheet.kinks, curve, max(hours.due, free) - offset, hours.price)
            seconds = rest.busy - rest.offset
            offset, free, place = offset + seconds, free + seconds, place + 1
        entry.latest = max(ceiling, floor)
        curve, best = _flatten(sheet.kinks, curve, entry.latest, noise)
        entry.best = max(best, floor)
        if place < length:
            offset += sheet.steps[label.step + 1].drive
            floor = max(floor, held, free - offset)


@kernel
def _bend(kinks: Table, curve: _Curve, moment: float, slope: float) -> _Curve:
    if slope == 0:
        return curve
    index = curve.kinks
    while index > 0 and kinks[index - 1].moment > moment:
        kinks[index] = kinks[index - 1]
        index -= 1
    kinks[index].moment, kinks[index].slope = moment, slope
    return _Curve(curve.kinks + 1, curve.slope + slope)


@kernel
def _flatten(kinks: Table, curve: _Curve, ceiling: float, noise: float) -> tuple[_Curve, float]:
    """The least cost of a start by each moment, and the earliest start with the least of all."""
    count, slope = curve
    while count > 0 and (
        kinks[count - 1].moment >= ceiling or slope - kinks[count - 1].slope >= -noise
    ):
        count, slope = count - 1, slope - kinks[count - 1].slope
    if slope < -noise:
        if ceiling == np.inf:
            return _Curve(count, slope), np.inf
        kinks[count].moment, kinks[count].slope = ceiling, -slope
        return _Curve(count + 1, 0.0), ceiling
    if count == 0:
        return _Curve(count, 0.0), -np.inf
    kinks[count - 1].slope -= slope
    return _Curve(count, 0.0), float(kinks[count - 1].moment)


@kernel
def _settle_starts(sheet: Sheet, terms: Terms, length: int) -> bool:
    """From the end back. Returns whether the day and its trips keep their limits."""
    following, back, is_within = np.inf, 0.0, True
    for place in range(length - 1, -1, -1):
        entry = sheet.path[place]
        label = sheet.labels[entry.label]
        if label.rests:
            continue
        step = sheet.steps[label.step]
        # A trip begins as late as saves waiting, unless that would cost something for a break.
        is_free = step.sets_out and not sheet.labels[sheet.path[place + 1].label].rests
        entry.best = following = min(entry.latest if is_free else entry.best, following)
        start = entry.best + entry.offset
        if step.sets_out:
            is_within &= back - start - step.service <= terms.max_trip + terms.slack
        back = start if step.ends_trip else back
    last = sheet.path[length - 1]
    return is_within and bool(
        last.best + last.offset - following <= terms.max_duration + terms.slack
    )


@kernel
def _plan(calendar: Calendar, sheet: Sheet, promises: int, length: int) -> float:
    """Write the starts into the labels. Returns the cost of lateness and of shifts."""
    cost, promise, free = 0.0, 0, 0.0
    for entry in sheet.path[:length]:
        label, is_folded = sheet.labels[entry.label], False
        step, window = sheet.steps[label.step], calendar.windows[label.window]
        if label.rests:
            label.planned = max(free, window.opens)
            free = label.planned + label.busy - label.offset
        else:
            label.planned = entry.best + entry.offset
            free = max(label.planned + step.service, step.held_until)
        while not label.rests and promise < promises and sheet.promises[promise].step == label.step:
            own, promise = sheet.promises[promise], promise + 1
            cost += own.price * max(own.early - label.planned, label.planned - own.late, 0.0)
            is_folded |= own.is_folded
        if window.price > 0 and not is_folded:
            cost += window.price * max(label.planned - window.due, 0.0)
    return float(cost)
