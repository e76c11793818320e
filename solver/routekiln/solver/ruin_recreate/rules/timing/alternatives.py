"""The few segments that a summary keeps: ways through the same stops, by other choices.

Each is a real timetable, so whatever they allow does fit. A summary is `whole` while nothing that
could be better has been dropped.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, View
from routekiln.solver.ruin_recreate.rules.timing.soft_ends import (
    NEVER_LATE,
    Lateness,
    is_no_dearer,
    lateness_at,
)
from routekiln.solver.ruin_recreate.solution.state import State

FIELDS = [("alternatives", "u4"), ("whole", "?")]
SEGMENT = np.dtype(
    [(name, "f8") for name in ("busy", "leave", "back", *Lateness._fields)]
    + [("passed", "i4"), ("waived", "i4")]
)
_MOST_ALTERNATIVES = 16


class Progress(NamedTuple):
    """Places in the list of a vehicle's breaks. Those between the two are taken in the segment."""

    passed: int  # at the summary's own node
    waived: int  # at the route's start or end


def most_alternatives(network: Network) -> int:
    breaks = int((network.types["end_break"] - network.types["first_break"]).max())
    progresses = (breaks + 1) * (breaks + 2) // 2
    return min(progresses * (1 + network.has_soft_ends), _MOST_ALTERNATIVES)


@kernel
def read_segment(network: Network, record: Table) -> Segment:
    lateness = NEVER_LATE
    if network.has_soft_ends:
        lateness = Lateness(record.least, record.prompt, record.slope, record.exact_until)
    return Segment(record.busy, record.leave, record.back, lateness)


@kernel
def append(network: Network, state: State, row: int, new: Segment, progress: Progress) -> None:
    """For one that needs no comparing: there is room, and it has as many rivals as it had."""
    head = state.summaries.heads[unsigned(row)]
    _write(network, state.summaries.segments[unsigned(row), head.alternatives], new, progress)
    head.alternatives += 1


@kernel
def admit(
    network: Network,
    state: State,
    view: View,
    row: int,
    new: Segment,
    progress: Progress,
    forward: bool,
) -> None:
    """Of those with the same progress, the most hurried stays, and the least late."""
    head, records = state.summaries.heads[unsigned(row)], state.summaries.segments[unsigned(row)]
    slot, rivals = unsigned(head.alternatives), 0
    for index in range(head.alternatives):
        record = records[unsigned(index)]
        if not _has_made(record, progress):
            continue
        old = read_segment(network, record)
        early, late = (old, new) if _is_earlier(old, new) else (new, old)
        if _covers(early, late) or _continues(early, late):
            lateness = early.lateness if _covers(early, late) else late.lateness
            both = Segment(early.busy, max(early.leave, late.leave), early.back, lateness)
            _write(network, record, both, progress)
            return
        keeps_old = _suits_better(old, new, view, forward)
        if keeps_old or _suits_better(new, old, view, forward):
            minds = network.has_soft_ends or network.types[view.vehicle_type].minds_duration
            head.whole &= not minds
            if not keeps_old:
                _write(network, record, new, progress)
            return
        rivals += 1
    if rivals == 2 or slot == len(records):
        head.whole = False
        slot = unsigned(_most_spare(records, slot, new, progress, rivals == 2, forward))
        if slot == head.alternatives:
            return
    else:
        head.alternatives += 1
    _write(network, records[slot], new, progress)


@kernel
def _write(network: Network, record: Table, segment: Segment, progress: Progress) -> None:
    record.busy, record.leave, record.back = segment.busy, segment.leave, segment.back
    record.passed, record.waived = progress
    if network.has_soft_ends:
        record.least, record.prompt, record.slope, record.exact_until = segment.lateness


@kernel
def _is_earlier(one: Segment, other: Segment) -> bool:
    return one.back < other.back or (one.back == other.back and one.leave >= other.leave)


@kernel
def _covers(early: Segment, late: Segment) -> bool:
    """Whether the one that is over sooner is as good at every beginning."""
    return early.leave >= late.leave and is_no_dearer(early.lateness, late.lateness, late.leave)


@kernel
def _continues(early: Segment, late: Segment) -> bool:
    """Whether the other takes over, without a wait, where the first begins to cost or to fail.

    So it is with a break on neighbouring legs. The two are then one segment.
    """
    prompt = min(early.lateness.prompt, early.leave)
    return (
        early.leave <= late.leave
        and late.back <= prompt + early.busy
        and early.lateness.least == late.lateness.least
        and is_no_dearer(late.lateness, early.lateness, early.leave)
    )


@kernel
def _suits_better(one: Segment, other: Segment, view: View, forward: bool) -> bool:
    """First by how far it would stretch the route's span; then by both haste and lateness."""
    if forward:
        strays, others = max(view.departure - one.leave, 0), max(view.departure - other.leave, 0)
        late = lateness_at(one.lateness, view.departure)
        is_as_good = one.back <= other.back and late <= lateness_at(other.lateness, view.departure)
    else:
        strays, others = max(one.back - view.arrival, 0), max(other.back - view.arrival, 0)
        prompt = min(other.lateness.prompt, other.leave)
        is_as_good = one.leave >= other.leave and one.lateness.prompt >= prompt
        is_as_good &= one.lateness.least <= other.lateness.least
    return strays < others or (strays == others and is_as_good)


@kernel
def _most_spare(
    records: Table,
    count: int,
    new: Segment,
    progress: Progress,
    has_rivals: bool,
    forward: bool,
) -> int:
    """The middle one of three rivals, or else the most leisurely of all; `count` for the new."""
    haste = new.back if forward else -new.leave
    first = last = int(count)
    least = most = haste
    for index in range(count):
        record = records[index]
        if not has_rivals or _has_made(record, progress):
            own = record.back if forward else -record.leave
            if own < least:
                first, least = index, own
            if own > most:
                last, most = index, own
    if not has_rivals:
        return last
    for index in range(count):
        is_rival = _has_made(records[index], progress)
        if is_rival and index != first and index != last:
            return index
    return int(count)


@kernel
def _has_made(record: Table, progress: Progress) -> bool:
    return bool(record.passed == progress.passed and record.waived == progress.waived)
