"""Walks a day's steps, and keeps at each the ways of getting there that no other way beats."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.attempts import Attempt, write_agenda
from routekiln.solver.evaluator.timing.bounds import is_hopeless
from routekiln.solver.evaluator.timing.outlook import Outlook
from routekiln.solver.evaluator.timing.tables import (
    ALWAYS_OPEN,
    MOST_RIVALS,
    NO_LABEL,
    Calendar,
    Sheet,
    Terms,
)
from routekiln.solver.jit.kernel import kernel, large_kernel, unsigned
from routekiln.solver.jit.tables import Table

_NOISE_SHARE = 1e-3


class Front(NamedTuple):
    """The range of one step's labels."""

    first: int
    end: int
    crowded: bool  # whether a label has been dropped for lack of room, here or before


@large_kernel
def walk(
    calendar: Calendar, sheet: Sheet, terms: Terms, attempt: Attempt, outlook: Outlook
) -> Front:
    """Returns the labels of the last step, or none if no way gets there."""
    opens, label = max(sheet.steps[0].not_before, attempt.begins_from), sheet.labels[0]
    if opens == np.inf or opens > min(terms.last_departure + terms.slack, sheet.outlook[0].latest):
        return Front(0, 0, False)
    earliest_end = max(outlook.earliest_end, opens + sheet.outlook[0].tail)
    front, breaks = Front(0, 1, False), write_agenda(calendar, sheet, terms, attempt, earliest_end)
    label.parent, label.step, label.window = NO_LABEL, 0, ALWAYS_OPEN
    label.breaks, label.rests, label.too_long = 0, False, False
    label.offset = label.busy = label.set_out = label.overdue = 0.0
    label.late = label.late_if_put_off = 0.0
    label.start = label.back = label.driving_from = opens
    label.trip_leave, label.prompt = terms.last_departure, np.inf
    # Labels that could leave later than the day allows do not differ by that.
    last_end = min(outlook.latest_end, attempt.ends_by + 2 * terms.slack) - sheet.agenda[0].owed
    label.leave = min(
        terms.last_departure, sheet.outlook[0].latest, last_end - sheet.outlook[0].tail
    )
    for step in range(1, terms.steps):
        for taken in range(0 if sheet.unbroken[unsigned(step)] else breaks):
            is_last = taken == breaks - 1
            front = _rest(calendar, sheet, terms, attempt, outlook, front, step, taken, is_last)
        front = _arrive(calendar, sheet, terms, attempt, outlook, front, step)
        if front.first == front.end:
            break
    return front


@kernel
def _rest(
    calendar: Calendar,
    sheet: Sheet,
    terms: Terms,
    attempt: Attempt,
    outlook: Outlook,
    front: Front,
    index: int,
    taken: int,
    is_last: bool,
) -> Front:
    """Add the ways to take a further break on the way to a step, after so many are `taken`."""
    labels, step = sheet.labels, sheet.steps[unsigned(index)]
    ahead = sheet.outlook[unsigned(index)]
    for origin in range(front.first, front.end):
        parent = labels[unsigned(origin)]
        if parent.breaks != taken:
            continue
        rest = calendar.breaks[unsigned(sheet.agenda[unsigned(taken)].next_break)]
        done = _done_without_break(calendar, sheet, terms, parent, index)
        for row in range(rest.first_window, rest.end_window):
            window = calendar.windows[unsigned(row)]
            start = max(parent.back, window.opens)
            if start > min(window.closes + terms.slack, ahead.latest - rest.length):
                continue
            # If the step is over before the window opens, the break is better taken after it.
            if done <= window.opens and (
                not attempt.thorough
                or (is_last and _lets_leave(window, parent, step.drive + step.service, terms))
            ):
                continue
            label = labels[unsigned(front.end)]
            _begin(label, parent, window, start, parent.busy, outlook)
            label.parent, label.step, label.window = origin, index, row
            label.breaks, label.rests = taken + 1, True
            label.busy, label.back = parent.busy + rest.length, start + rest.length
            label.driving_from = parent.driving_from + rest.length
            label.leave = min(label.leave, ahead.latest - step.drive - label.busy)
            if not is_hopeless(sheet, terms, attempt, outlook, label, step.drive + ahead.tail):
                front = _admit(labels, front, terms, attempt)
    return front


@kernel
def _done_without_break(
    calendar: Calendar, sheet: Sheet, terms: Terms, parent: Table, index: int
) -> float:
    """When a step is over. Infinite if it has a choice of windows, or no break may follow it."""
    step = sheet.steps[unsigned(index)]
    if step.end_window > step.first_window + 1 or index == terms.steps - 1:
        return np.inf
    start = max(_ready(parent, step), calendar.windows[unsigned(step.first_window)].opens)
    done: float = max(start + step.service, step.held_until)
    return np.inf if sheet.unbroken[unsigned(index + 1)] else done


@kernel
def _arrive(
    calendar: Calendar,
    sheet: Sheet,
    terms: Terms,
    attempt: Attempt,
    outlook: Outlook,
    before: Front,
    index: int,
) -> Front:
    labels, step = sheet.labels, sheet.steps[unsigned(index)]
    front = Front(before.end, before.end, before.crowded)
    ahead = sheet.outlook[unsigned(index)]
    for origin in range(before.first, before.end):
        parent = labels[unsigned(origin)]
        if parent.breaks == NO_LABEL:
            continue
        ready, offset = _ready(parent, step), parent.busy + step.drive
        if ready > sheet.agenda[unsigned(parent.breaks)].closes + terms.slack:
            continue
        latest = ahead.latest
        for row in range(step.first_window, step.end_window):
            window = calendar.windows[unsigned(row)]
            start = max(ready, window.opens)
            if start > min(window.closes + terms.slack, latest):
                continue
            # A window that asks nothing of this way beats all in which it would start later.
            if _lets_leave(window, parent, step.drive, terms) or (
                start <= window.due and not attempt.thorough
            ):
                latest = start
            label = labels[unsigned(front.end)]
            _begin(label, parent, window, start, offset, outlook)
            label.parent, label.step, label.window = origin, index, row
            label.breaks, label.rests, label.busy = parent.breaks, False, offset + step.service
            label.back = label.driving_from = max(start + step.service, step.held_until)
            label.leave = min(label.leave, ahead.latest - offset)
            if step.ends_trip:
                trip = max(label.busy, label.back - label.trip_leave) - label.set_out
                label.too_long |= trip > terms.max_trip + terms.slack
                put_off = label.back - terms.max_trip - label.set_out
                # Summed, since each trip can make its own stops late.
                label.overdue += max(put_off - label.prompt, 0.0)
            if step.sets_out:
                label.set_out, label.trip_leave = label.busy, np.inf
            if attempt.thorough and label.too_long:
                continue
            if not is_hopeless(sheet, terms, attempt, outlook, label, ahead.tail - step.service):
                front = _admit(labels, front, terms, attempt)
    return front


@kernel
def _ready(parent: Table, step: Table) -> float:
    ready: float = max(parent.back, parent.driving_from + step.drive, step.not_before)
    return ready


@kernel
def _lets_leave(window: Table, parent: Table, seconds: float, terms: Terms) -> bool:
    """Whether a start in it, so long after the parent, is free however late the day begins."""
    return bool(
        window.price == 0
        and terms.max_trip == np.inf
        and window.closes - (parent.busy + seconds) >= parent.leave
    )


@kernel
def _begin(
    label: Table, parent: Table, window: Table, start: float, offset: float, outlook: Outlook
) -> None:
    """Start in a window. Field by field is quicker than a copy of the parent."""
    label.offset, label.start = offset, start
    label.too_long, label.set_out, label.overdue = parent.too_long, parent.set_out, parent.overdue
    label.leave = min(parent.leave, window.closes - offset)
    label.trip_leave = min(parent.trip_leave, window.closes - offset)
    label.late, label.prompt = parent.late, parent.prompt
    label.late_if_put_off = parent.late_if_put_off
    if window.price > 0:
        put_off = max(start, outlook.late_departure + offset)
        label.late_if_put_off += window.price * max(put_off - window.due, 0.0)
        label.late += window.price * max(start - window.due, 0.0)
        label.prompt = min(label.prompt, max(window.due, start) - offset)


@kernel
def _admit(labels: Table, front: Front, terms: Terms, attempt: Attempt) -> Front:
    """Keep the label just past the front unless a rival beats it, and drop those that it beats."""
    new, slot, latest, rivals = labels[unsigned(front.end)], front.end, front.end, 0
    for index in range(front.first, front.end):
        rival = labels[unsigned(index)]
        if rival.breaks == new.breaks:
            if _beats(rival, new, terms, attempt):
                return front
            if _beats(new, rival, terms, attempt):
                rival.breaks = NO_LABEL
            else:
                rivals += 1
                latest = index if rival.back > labels[unsigned(latest)].back else latest
        if rival.breaks == NO_LABEL:
            slot = index
    if rivals == MOST_RIVALS:
        slot = latest
    elif slot == front.end:
        return Front(front.first, front.end + 1, front.crowded)
    labels[slot] = labels[front.end]
    return Front(front.first, front.end, front.crowded or rivals == MOST_RIVALS)


@kernel
def _beats(one: Table, other: Table, terms: Terms, attempt: Attempt) -> bool:
    """Both have taken the same breaks, and so have been equally busy."""
    # The same seconds, added up in another sequence, must not make a rival.
    noise = _NOISE_SHARE * terms.slack
    if (
        one.back > other.back + noise
        or one.driving_from > other.driving_from + noise
        or one.late > other.late * (1 + 1e-13)
    ):
        return False
    if not attempt.thorough:
        return True
    leave = one.leave + noise
    if leave < other.leave or min(one.prompt + noise, leave) < min(other.prompt, other.leave):
        return False
    # Two ways that begin to be late together need not go on at the same price.
    if one.late_if_put_off > other.late_if_put_off * (1 + 1e-9) + noise:
        return False
    return bool(
        terms.max_trip == np.inf
        or (
            one.overdue <= other.overdue + noise
            and one.set_out + noise >= other.set_out
            and one.trip_leave + one.set_out + noise >= other.trip_leave + other.set_out
        )
    )
