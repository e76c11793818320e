"""The best timetable: the cheapest, then the one with least waiting, then the earliest."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.attempts import Attempt
from routekiln.solver.evaluator.timing.labels import walk
from routekiln.solver.evaluator.timing.outlook import Outlook, look_ahead
from routekiln.solver.evaluator.timing.tables import NO_LABEL, Calendar, Sheet, Terms
from routekiln.solver.jit.kernel import kernel, large_kernel, signed


class Timing(NamedTuple):
    label: int  # of the last step; NO_LABEL if no timetable keeps the rules
    late: float  # what lateness costs
    working: float
    waiting: float
    departure: float


_NONE = Timing(NO_LABEL, np.inf, 0.0, 0.0, 0.0)


@large_kernel
def best_timing(calendar: Calendar, sheet: Sheet, terms: Terms) -> tuple[Timing, Attempt]:
    """Later attempts may have overwritten the labels of the one that found it."""
    opens = sheet.steps[0].not_before - terms.slack
    outlook, most_extra, most_waiting = look_ahead(calendar, sheet, terms), terms.most_extra, np.inf
    best, found_by = _NONE, Attempt(opens, np.inf, False, most_extra, most_waiting)
    # In both loops, the row before the first stands for no bound on the day.
    for closed in range(terms.first_break - 1, terms.end_break):
        begins_from = opens if closed < terms.first_break else calendar.breaks[closed].closes
        if closed >= terms.first_break and not opens < begins_from < np.inf:
            continue
        for unopened in range(terms.first_break - 1, terms.end_break):
            ends_by = np.inf
            if unopened >= terms.first_break:
                ends_by = calendar.breaks[unopened].opens
                # Any attempt can leave out a break together with all that follow it.
                if ends_by == calendar.breaks[unopened].waived_until:
                    continue
            is_earlier = not terms.shortest or best.departure <= begins_from + terms.slack
            if terms.per_second == 0 and _is_ideal(best, terms) and is_earlier:
                break
            # A quick attempt, a thorough one, and one more if a new bound may make room in that.
            for thorough in (False, True, True):
                # The margin lets through what is as good but for rounding.
                margin = 1e-9 * most_extra + 2 * terms.per_second * terms.slack
                attempt = Attempt(begins_from, ends_by, thorough, most_extra + margin, most_waiting)
                timing, settled = _best_of(calendar, sheet, terms, attempt, outlook)
                gains = _is_better(timing, best, terms)
                if gains:
                    best, found_by = timing, attempt
                    most_extra = min(most_extra, _extra(sheet, terms, best))
                    if terms.per_second == 0 and best.late == 0:
                        most_waiting = best.waiting + 2 * terms.slack
                goes_on = gains if thorough else terms.shortest and outlook.has_alternatives
                if settled or not goes_on:
                    break
    return best, found_by


@large_kernel
def planned_timing(calendar: Calendar, sheet: Sheet, terms: Terms) -> Timing:
    """The best timetable. Unless there is none, its last label and all before it are `planned`."""
    timing, attempt = best_timing(calendar, sheet, terms)
    if timing.label != NO_LABEL:
        _best_of(calendar, sheet, terms, attempt, look_ahead(calendar, sheet, terms))
        _lateness(calendar, sheet, terms, timing.label, timing.departure)
    return timing


@large_kernel
def _best_of(
    calendar: Calendar, sheet: Sheet, terms: Terms, attempt: Attempt, outlook: Outlook
) -> tuple[Timing, bool]:
    """The attempt's best timing, and whether a closer look has nothing to gain."""
    front, best, settled = walk(calendar, sheet, terms, attempt, outlook), _NONE, True
    for index in range(front.first, front.end):
        label = sheet.labels[index]
        if label.breaks == NO_LABEL:
            continue
        deadline = sheet.agenda[label.breaks].ends_by
        if label.back > deadline + terms.slack:
            continue
        label.leave = min(label.leave, deadline - label.busy)
        timing = _timing(calendar, sheet, terms, index)
        # No way that this label has beaten is less late than it is on leaving at once.
        settled &= timing.late <= label.late and timing.waiting <= terms.slack
        if _extra(sheet, terms, timing) <= attempt.most_extra and _is_better(timing, best, terms):
            best = timing
    return best, not front.crowded if attempt.thorough else settled


@kernel
def _timing(calendar: Calendar, sheet: Sheet, terms: Terms, index: int) -> Timing:
    """Begins the day later for as long as that saves more than it costs."""
    label, opens = sheet.labels[index], sheet.labels[0].start
    unhindered = max(opens, min(label.leave, label.back - label.busy))
    if (
        label.too_long
        or max(label.busy, label.back - unhindered) > terms.max_duration + terms.slack
    ):
        return _NONE
    departure, late = unhindered, label.late
    if label.prompt < (unhindered if terms.max_trip == np.inf else np.inf):
        # The slope only grows. So probes go by turns to a kink that is not past the best
        # departure, and halfway from the next kink to a moment that is not before it.
        departure = low = min(max(opens, label.back - terms.max_duration), unhindered)
        high = unhindered
        while True:
            late, slope, kink = _lateness(calendar, sheet, terms, index, departure)
            at_low = departure == low
            if departure < unhindered and slope <= terms.per_second:
                low = min(kink, unhindered)
                departure = (low + high) / 2 if at_low and low < high else low
            elif at_low:
                break
            else:
                high, departure = departure, low
    working = max(label.busy, label.back - departure)
    return Timing(index, late, working, working - label.busy, departure)


@kernel
def _lateness(
    calendar: Calendar, sheet: Sheet, terms: Terms, index: int, departure: float
) -> tuple[float, float, float]:
    """Its cost, what a second's delay adds to that, and the departure from which it adds more."""
    late, slope, kink, put_off = 0.0, 0.0, np.inf, -np.inf
    while index != NO_LABEL:
        label = sheet.labels[index]
        step, window = sheet.steps[label.step], calendar.windows[label.window]
        if step.ends_trip and not label.rests:
            # So as not to be too long, this trip runs as if the day had begun at this moment.
            put_off = min(label.start - terms.max_trip - label.set_out, label.trip_leave)
        earliest = max(label.start, put_off + label.offset)
        label.planned = max(earliest, departure + label.offset)
        if window.price > 0:
            # In this form, rounding cannot make it late to leave at a kink.
            by_departure = departure - (window.due - label.offset)
            late += window.price * max(earliest - window.due, by_departure, 0.0)
            free_until = max(window.due, earliest) - label.offset
            if departure >= free_until:
                slope += window.price
            else:
                kink = min(kink, free_until)
        if step.sets_out and not label.rests:
            put_off = -np.inf
        index = signed(label.parent)
    return late, slope, kink


@kernel
def _extra(sheet: Sheet, terms: Terms, timing: Timing) -> float:
    """What lateness, waiting and breaks cost."""
    idle: float = max(timing.working - sheet.outlook[0].tail, 0.0)
    return timing.late + terms.per_second * idle


@kernel
def _is_ideal(timing: Timing, terms: Terms) -> bool:
    return timing.late == 0 and (timing.waiting <= terms.slack or not terms.shortest)


@kernel
def _is_better(one: Timing, other: Timing, terms: Terms) -> bool:
    if one.label == NO_LABEL or other.label == NO_LABEL:
        return one.label != NO_LABEL
    dearer = one.late - other.late + terms.per_second * (one.working - other.working)
    if abs(dearer) > 1e-12 * other.late + terms.per_second * terms.slack:
        return dearer < 0
    if abs(one.waiting - other.waiting) > terms.slack:
        return one.waiting < other.waiting
    return one.departure < other.departure - terms.slack
