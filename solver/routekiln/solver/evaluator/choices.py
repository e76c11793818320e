"""Picks a window for each of a route's stops, and puts its breaks among them.

What is picked is only a proposal: the evaluator works out and checks the times for itself.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.stops import Stop
from routekiln.solver.evaluator.timing.search import trace_best
from routekiln.solver.evaluator.timing.tables import (
    ALWAYS_OPEN,
    NO_LABEL,
    Calendar,
    CalendarDraft,
    Sheet,
    Terms,
    make_sheet,
)
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import VehicleType
from routekiln.solver.model.windows import Window, hull, offer_choice

# Where no timetable keeps the limits, working time outweighs any price of lateness.
_OVERRIDING = 1e18


class _Mark(NamedTuple):
    """When a step, or a break on the way to it, starts, and in which window."""

    step: int
    rest: int | None
    start: float
    window: Window


def choose(
    kind: VehicleType, stops: list[Stop], driving: list[float], zero: float, slack: float
) -> tuple[list[Stop], list[float]]:
    """The stops with one window each and with breaks, and the seconds of driving between them."""
    if not (kind.breaks or any(offer_choice(stop.windows) for stop in stops)):
        return stops, driving
    draft = CalendarDraft(zero)
    rows = list(_steps(stops, driving, draft, zero))
    sheet = make_sheet(len(rows), len(kind.breaks))
    sheet.steps[:] = rows
    terms = Terms(
        len(rows),
        *draft.add_breaks(kind.breaks),
        last_departure=stops[0].window.end - zero,
        per_second=float(kind.per_second),
        max_duration=float(kind.max_duration),
        max_trip=float(kind.max_trip),
        slack=slack,
        shortest=True,
        most_late=math.inf,
    )
    last = _least_bad(draft.finish(), sheet, terms)
    marks = list(_marks(sheet, last, draft.windows, zero))[::-1]
    chosen, legs = _arrange(kind, stops, driving, marks, sheet.steps)
    # Leaving later must not bring on a break that is waived at the end.
    taken = {mark.rest for mark in marks}
    for index, each in enumerate(kind.breaks):
        if index not in taken and (span := hull(each.windows)).end > marks[0].start + slack:
            end = min(chosen[-1].window.end, span.start)
            chosen[-1] = chosen[-1]._replace(windows=(chosen[-1].window._replace(end=end),))
    return chosen, legs


def _steps(
    stops: list[Stop], driving: list[float], draft: CalendarDraft, zero: float
) -> Iterator[tuple[float, float, float, float, int, int, bool, bool]]:
    never, always = -math.inf, (ALWAYS_OPEN, ALWAYS_OPEN + 1)
    for index, (stop, seconds) in enumerate(zip(stops, [0.0, *driving], strict=True)):
        is_last = index == len(driving)
        if stop.orders or is_last:
            way, windows = seconds + stop.parking_seconds, draft.add_windows(stop.windows)
            yield way, stop.service_seconds, never, stop.held_until - zero, *windows, is_last, False
            continue
        if index:
            yield seconds, 0.0, never, never, *always, True, False
        yield 0.0, stop.service_seconds, stop.window.start - zero, never, *always, False, True


def _least_bad(calendar: Calendar, sheet: Sheet, terms: Terms) -> int:
    """The best timetable; else the shortest that is on time; else the one that is least late."""
    if (last := trace_best(calendar, sheet, terms)) != NO_LABEL:
        return last
    terms = terms._replace(max_duration=math.inf, max_trip=math.inf)
    if (last := trace_best(calendar, sheet, terms._replace(per_second=_OVERRIDING))) != NO_LABEL:
        return last
    windows = calendar.windows
    windows["due"], windows["price"], windows["closes"] = windows["closes"], 1.0, np.inf
    departure = max(terms.last_departure, sheet.steps["not_before"][0])
    # Only breaks that are over before it can leave are waived, so that any other may be late.
    closes = calendar.breaks["closes"]
    closes[closes > sheet.steps["not_before"][0]] = np.inf
    return trace_best(calendar, sheet, terms._replace(per_second=0.0, last_departure=departure))


def _marks(sheet: Sheet, last: int, windows: list[Window], zero: float) -> Iterator[_Mark]:
    """From the end to the start."""
    while last != NO_LABEL:
        last, step, window, breaks, rests, *_, planned = sheet.labels[last].tolist()
        rest = int(sheet.agenda["next_break"][breaks - 1]) if rests else None
        yield _Mark(step, rest, planned + zero, windows[window])


def _arrange(
    kind: VehicleType, stops: list[Stop], driving: list[float], marks: list[_Mark], steps: Table
) -> tuple[list[Stop], list[float]]:
    """Each break becomes a stop, which splits the driving and the parking of its leg."""
    first = stops[0]._replace(windows=(stops[0].window._replace(start=marks[0].start),))
    chosen, legs, clock = [first], [], marks[0].start
    upcoming = zip(stops[1:], driving, strict=True)
    stop, drive = next(upcoming)
    for mark, following in zip(marks[1:], [*marks[2:], None], strict=True):
        sets_out = bool(steps["sets_out"][mark.step])
        if mark.rest is not None:
            is_last = following is not None and following.rest is None
            spare = mark.start - clock
            # Rather than pull over, it drives on to the stop if the window allows that.
            if is_last and spare > 0 and clock + drive <= min(mark.window[1:3]):
                spare = max(spare, drive)
            driven = drive if sets_out else min(drive, max(spare, 0.0))
            parked = min(stop.parking_seconds, max(spare - driven, 0.0))
            place = stop.location if driven == drive else None if driven else chosen[-1].location
            seconds, _, number = kind.breaks[mark.rest]
            rest = Stop(place, None, [], seconds, (mark.window,), parked)
            chosen.append(rest._replace(rest=number, between_trips=sets_out))
            legs.append(driven)
            drive -= driven
            stop = stop._replace(parking_seconds=stop.parking_seconds - parked)
            clock = mark.start + seconds
        elif stop.orders or sets_out or following is None:
            window = Window(mark.start) if sets_out else mark.window
            chosen.append(stop._replace(windows=(window,)))
            legs.append(drive)
            clock = max(mark.start + stop.service_seconds, stop.held_until)
            stop, drive = next(upcoming, (stop, 0.0))
    return chosen, legs
