"""Writes a route's stops into a sheet, for a kernel to propose their timetable."""

import math
from typing import NamedTuple, TypeAlias

from routekiln.solver.evaluator.clock.tables import NO_CLOCK, Clock
from routekiln.solver.evaluator.shifts import can_fold, folded
from routekiln.solver.evaluator.stops import Stop
from routekiln.solver.evaluator.timing.tables import (
    ALWAYS_OPEN,
    Calendar,
    CalendarDraft,
    Sheet,
    Terms,
    make_sheet,
)
from routekiln.solver.model.vehicles import VehicleType

# Where no timetable keeps the limits, working time outweighs any price of lateness.
OVERRIDING = 1e18

_Row: TypeAlias = tuple[float, ...]


class Written(NamedTuple):
    draft: CalendarDraft
    sheet: Sheet
    terms: Terms
    promises: int


def write_sheet(
    kind: VehicleType,
    stops: list[Stop],
    driving: list[float],
    zero: float,
    slack: float,
    clock: Clock = NO_CLOCK,
) -> Written:
    draft = CalendarDraft(zero)
    rows, promises = _rows(stops, driving, draft, zero)
    sheet = make_sheet(len(rows), len(kind.breaks), len(promises), clock)
    sheet.steps[:] = rows
    if promises:
        sheet.promises[:] = promises
    terms = Terms(
        len(rows),
        *draft.add_breaks(kind.breaks),
        last_departure=stops[0].window.end - zero,
        per_second=float(kind.timing_price),
        max_duration=float(kind.max_duration),
        max_trip=float(kind.max_trip),
        slack=slack,
        shortest=True,
        most_extra=math.inf,
    )
    return Written(draft, sheet, terms, len(promises))


def soften(calendar: Calendar, sheet: Sheet, terms: Terms) -> Terms:
    """Let every window be missed, at one price for all, and nothing else cost anything."""
    windows, opens = calendar.windows, sheet.steps["not_before"][0]
    windows["due"], windows["price"], windows["closes"] = windows["closes"], 1.0, math.inf
    # Only breaks that are over before it can leave are waived, so that any other may be late.
    closes = calendar.breaks["closes"]
    closes[closes > opens] = math.inf
    return terms._replace(per_second=0.0, last_departure=max(terms.last_departure, opens))


def _rows(
    stops: list[Stop], driving: list[float], draft: CalendarDraft, zero: float
) -> tuple[list[_Row], list[_Row]]:
    """The rows of a sheet's steps, and of its promises."""
    never, always = -math.inf, (ALWAYS_OPEN, ALWAYS_OPEN + 1)
    rows: list[_Row] = []
    promises: list[_Row] = []
    for index, (stop, seconds) in enumerate(zip(stops, [0.0, *driving], strict=True)):
        is_last, windows = index == len(driving), stop.windows
        for span in stop.spans:
            is_folded = stop.locker is None and can_fold(windows, span)
            windows = folded(windows, span) if is_folded else windows
            free = span.start - zero, span.soft_end - zero
            promises.append((len(rows), *free, span.late_cost, is_folded))
        if stop.orders or is_last:
            way, held = seconds + stop.parking_seconds, stop.held_until - zero
            hours = draft.add_windows(windows)
            rows.append((way, stop.service_seconds, never, held, *hours, is_last, False))
            continue
        if index:
            rows.append((seconds, 0.0, never, never, *always, True, False))
        ready = stop.window.start - zero
        rows.append((0.0, stop.service_seconds, ready, never, *always, False, True))
    return rows, promises
