"""Walks a day's steps, and keeps at each the ways of getting there that no other way beats."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.attempts import Attempt, write_agenda
from routekiln.solver.evaluator.timing.tables import (
    ALWAYS_OPEN,
    MOST_RIVALS,
    NO_LABEL,
    Calendar,
    Sheet,
    Terms,
)
from routekiln.solver.jit.kernel import kernel, large_kernel
from routekiln.solver.jit.tables import Table


class Front(NamedTuple):
    """The range of one step's labels."""

    first: int
    end: int


@large_kernel
def walk(calendar: Calendar, sheet: Sheet, terms: Terms, attempt: Attempt) -> Front:
    """Returns the labels of the last step, or none if no way gets there."""
    opens, label = max(sheet.steps[0].not_before, attempt.begins_from), sheet.labels[0]
    if opens == np.inf or opens > terms.last_departure + terms.slack:
        return Front(0, 0)
    label.parent, label.step, label.window = NO_LABEL, 0, ALWAYS_OPEN
    label.breaks, label.rests, label.too_long = 0, False, False
    label.offset = label.busy = label.set_out = label.late = label.overdue = 0.0
    label.start = label.back = label.driving_from = opens
    label.leave = label.trip_leave = terms.last_departure
    label.prompt = np.inf
    front, breaks = Front(0, 1), write_agenda(calendar, sheet, terms, attempt)
    for step in range(1, terms.steps):
        for taken in range(0 if sheet.unbroken[step] else breaks):
            front = _rest(calendar, sheet, terms, attempt, front, step, taken)
        front = _arrive(calendar, sheet, terms, attempt, front, step)
        if front.first == front.end:
            break
    return front


@kernel
def _rest(
    calendar: Calendar,
    sheet: Sheet,
    terms: Terms,
    attempt: Attempt,
    front: Front,
    step: int,
    taken: int,
) -> Front:
    """Add the ways to take a further break on the way to a step, after so many are `taken`."""
    labels, rest = sheet.labels, calendar.breaks[sheet.agenda[taken].next_break]
    for parent in range(front.first, front.end):
        if labels[parent].breaks != taken:
            continue
        for window in range(rest.first_window, rest.end_window):
            label = _child(labels, parent, front.end, step, window)
            if _begin(label, calendar.windows[window], label.back, terms):
                label.breaks, label.rests = taken + 1, True
                label.busy += rest.length
                label.back = label.start + rest.length
                label.driving_from += rest.length
                front = _admit(labels, front, terms, attempt)
    return front


@kernel
def _arrive(
    calendar: Calendar, sheet: Sheet, terms: Terms, attempt: Attempt, before: Front, index: int
) -> Front:
    labels, step, front = sheet.labels, sheet.steps[index], Front(before.end, before.end)
    for parent in range(before.first, before.end):
        if labels[parent].breaks == NO_LABEL:
            continue
        ready = max(labels[parent].back, labels[parent].driving_from + step.drive, step.not_before)
        if ready > sheet.agenda[labels[parent].breaks].closes + terms.slack:
            continue
        for window in range(step.first_window, step.end_window):
            label = _child(labels, parent, front.end, index, window)
            label.busy += step.drive
            if not _begin(label, calendar.windows[window], ready, terms):
                continue
            label.rests = False
            label.busy += step.service
            label.back = label.driving_from = max(label.start + step.service, step.held_until)
            if step.ends_trip:
                trip = max(label.busy, label.back - label.trip_leave) - label.set_out
                label.too_long |= trip > terms.max_trip + terms.slack
                put_off = label.back - terms.max_trip - label.set_out
                label.overdue = max(label.overdue, put_off - label.prompt)
            if step.sets_out:
                label.set_out, label.trip_leave = label.busy, np.inf
            if not (attempt.thorough and label.too_long):
                front = _admit(labels, front, terms, attempt)
    return front


@kernel
def _child(labels: Table, parent: int, slot: int, step: int, window: int) -> Table:
    labels[slot] = labels[parent]
    label = labels[slot]
    label.parent, label.step, label.window = parent, step, window
    return label


@kernel
def _begin(label: Table, window: Table, ready: float, terms: Terms) -> bool:
    """Start in a window. Returns whether that is possible, and not too dear."""
    label.offset, label.start = label.busy, max(ready, window.opens)
    label.leave = min(label.leave, window.closes - label.busy)
    label.trip_leave = min(label.trip_leave, window.closes - label.busy)
    if window.price > 0:
        label.late += window.price * max(label.start - window.due, 0.0)
        label.prompt = min(label.prompt, max(window.due, label.start) - label.busy)
    return bool(label.start <= window.closes + terms.slack and label.late <= terms.most_late)


@kernel
def _admit(labels: Table, front: Front, terms: Terms, attempt: Attempt) -> Front:
    """Keep the label just past the front unless a rival beats it, and drop those that it beats."""
    new, slot, latest, rivals = labels[front.end], front.end, front.end, 0
    for index in range(front.first, front.end):
        rival = labels[index]
        if rival.breaks == new.breaks:
            if _beats(rival, new, terms, attempt):
                return front
            if _beats(new, rival, terms, attempt):
                rival.breaks = NO_LABEL
            else:
                rivals += 1
                latest = index if rival.back > labels[latest].back else latest
        if rival.breaks == NO_LABEL:
            slot = index
    if rivals == MOST_RIVALS:
        slot = latest
    elif slot == front.end:
        return Front(front.first, front.end + 1)
    labels[slot] = labels[front.end]
    return front


@kernel
def _beats(one: Table, other: Table, terms: Terms, attempt: Attempt) -> bool:
    """Both have taken the same breaks, and so have been equally busy."""
    if one.back > other.back or one.driving_from > other.driving_from or one.late > other.late:
        return False
    if not attempt.thorough:
        return True
    if one.leave < other.leave or min(one.prompt, one.leave) < min(other.prompt, other.leave):
        return False
    return bool(
        terms.max_trip == np.inf
        or (
            one.overdue <= other.overdue
            and one.set_out >= other.set_out
            and one.trip_leave + one.set_out >= other.trip_leave + other.set_out
        )
    )
