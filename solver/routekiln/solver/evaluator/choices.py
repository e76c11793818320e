"""Picks a window for each of a route's stops, and puts its breaks among them.

What is picked is only a proposal: the evaluator works out and checks the times for itself.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from routekiln.solver.evaluator.sheets import OVERRIDING, soften, write_sheet
from routekiln.solver.evaluator.stops import Stop
from routekiln.solver.evaluator.timing.promises import trace_best
from routekiln.solver.evaluator.timing.tables import (
    NO_LABEL,
    Calendar,
    Sheet,
    Terms,
)
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.model.windows import Window, hull, offer_choice

# A break that starts so soon after the departure is the first thing of its day.
_AT_ONCE_SECONDS = 1.0


class _Mark(NamedTuple):
    """When a step, or a break on the way to it, starts, and in which window."""

    step: int
    rest: int | None
    start: float
    window: Window


class _Proposal(NamedTuple):
    marks: list[_Mark]  # none if no timetable keeps the rules
    late: float
    working: float

    @property
    def breaks(self) -> list[int]:
        return [mark.rest for mark in self.marks if mark.rest is not None]

    @property
    def outer_breaks(self) -> int:
        """How many come before the first stop or after the last."""
        outer = 1, self.marks[-1].step
        return sum(mark.rest is not None and mark.step in outer for mark in self.marks)


_Trace: TypeAlias = Callable[[Terms], _Proposal]


def choose(
    kind: VehicleType, stops: list[Stop], driving: list[float], zero: float, slack: float
) -> tuple[list[Stop], list[float]]:
    """The stops with one window each and with breaks, and the seconds of driving between them."""
    if not (kind.breaks or any(stop.spans or offer_choice(stop.windows) for stop in stops)):
        return stops, driving
    draft, sheet, terms, promises = write_sheet(kind, stops, driving, zero, slack)
    calendar = draft.finish()

    def trace(terms: Terms) -> _Proposal:
        last, late, working = trace_best(calendar, sheet, terms, promises)
        return _Proposal(list(_marks(sheet, last, draft.windows, zero))[::-1], late, working)

    if (best := trace(terms)).marks:
        marks = _with_breaks_inside(best, trace, sheet, terms)
    elif promises:
        bare = [stop._replace(spans=()) for stop in stops]
        return choose(kind, bare, driving, zero, slack)
    else:
        marks = _least_bad(trace, calendar, sheet, terms)
    if promises:
        marks = list(_as_retimed(marks, sheet))
    chosen, legs = _arrange(kind, stops, driving, marks, sheet.steps)
    # Leaving later must not bring on a break that is waived at the end.
    taken = {mark.rest for mark in marks}
    for index, each in enumerate(kind.breaks):
        if index not in taken and (span := hull(each.windows)).end > marks[0].start + slack:
            end = min(chosen[-1].window.end, span.start)
            chosen[-1] = chosen[-1]._replace(windows=(chosen[-1].window._replace(end=end),))
    return chosen, legs


def _as_retimed(marks: list[_Mark], sheet: Sheet) -> Iterator[_Mark]:
    """A step's window opens with its start, so that the vehicle waits, and has its own soft end."""
    folded_steps = set(sheet.promises["step"][sheet.promises["is_folded"]].tolist())
    for mark in marks:
        window = mark.window
        if mark.rest is None:
            window = Window(0.0, window.end) if mark.step in folded_steps else window
            window = window._replace(start=mark.start)
        yield mark._replace(window=window)


def _with_breaks_inside(best: _Proposal, trace: _Trace, sheet: Sheet, terms: Terms) -> list[_Mark]:
    """Moves breaks between the first stop and the last, if the day is then as cheap and as long."""
    for legs in ([1, -1], [1], [-1]):
        if not best.outer_breaks:
            break
        sheet.unbroken[:] = False
        sheet.unbroken[legs] = True
        other = trace(terms)
        if (
            other.breaks == best.breaks
            and other.outer_breaks < best.outer_breaks
            and abs(other.working - best.working) <= terms.slack
            and other.late <= best.late * (1 + 1e-12)
        ):
            best = other
    return best.marks


def _least_bad(trace: _Trace, calendar: Calendar, sheet: Sheet, terms: Terms) -> list[_Mark]:
    """The shortest timetable that is on time; else the one that is least late."""
    terms = terms._replace(max_duration=math.inf, max_trip=math.inf)
    if marks := trace(terms._replace(per_second=OVERRIDING)).marks:
        return marks
    return trace(soften(calendar, sheet, terms)).marks


def _marks(sheet: Sheet, last: int, windows: list[Window], zero: float) -> Iterator[_Mark]:
    """From the end to the start."""
    parents, path = sheet.labels["parent"], []
    while last != NO_LABEL:
        path.append(last)
        last = parents.item(last)
    labels, agenda = sheet.labels[path], sheet.agenda["next_break"].tolist()
    columns = (labels[name].tolist() for name in ("step", "window", "breaks", "rests", "planned"))
    for step, window, breaks, rests, planned in zip(*columns, strict=True):
        yield _Mark(step, agenda[breaks - 1] if rests else None, planned + zero, windows[window])


def _arrange(
    kind: VehicleType, stops: list[Stop], driving: list[float], marks: list[_Mark], steps: Table
) -> tuple[list[Stop], list[float]]:
    """Each break becomes a stop, which splits the driving and the parking of its leg."""
    first = stops[0]._replace(windows=(stops[0].window._replace(start=marks[0].start),))
    chosen, legs, clock = [first], [], marks[0].start
    upcoming = zip(stops[1:], driving, strict=True)
    stop, drive = next(upcoming)
    setting_out = steps["sets_out"].tolist()
    for mark, following in zip(marks[1:], [*marks[2:], None], strict=True):
        sets_out = setting_out[mark.step]
        if mark.rest is not None:
            is_last = following is not None and following.rest is None
            spare = mark.start - clock
            if mark is marks[1] and spare < _AT_ONCE_SECONDS:
                # A day does not begin with a break: it drives for as long as the windows allow.
                spare = max(spare, min(drive, _last_start_of_first_break(kind, marks) - clock))
            elif is_last and spare > 0 and mark.step < marks[-1].step:
                # Rather than pull over, it drives on to the stop if the window allows that.
                spare = max(spare, drive) if clock + drive <= _due(mark.window) else spare
            driven = drive if sets_out else min(drive, max(spare, 0.0))
            parked = min(stop.parking_seconds, max(spare - driven, 0.0))
            place = stop.location if driven == drive else None if driven else chosen[-1].location
            seconds, _, number, *_ = kind.breaks[mark.rest]
            rest = Stop(place, None, [], seconds, (mark.window,), parked)
            chosen.append(rest._replace(rest=number, between_trips=sets_out))
            legs.append(driven)
            drive -= driven
            stop = stop._replace(parking_seconds=stop.parking_seconds - parked)
            clock = max(mark.start, clock + driven + parked) + seconds
        elif stop.orders or sets_out or following is None:
            window = Window(mark.start) if sets_out else mark.window
            chosen.append(stop if stop.windows == (window,) else stop._replace(windows=(window,)))
            legs.append(drive)
            clock = max(mark.start + stop.service_seconds, stop.held_until)
            stop, drive = next(upcoming, (stop, 0.0))
    return chosen, legs


def _last_start_of_first_break(kind: VehicleType, marks: list[_Mark]) -> float:
    """The last that makes none of the breaks before the first stop late, or later."""
    latest, resting = math.inf, 0.0
    for mark in marks[1:]:
        if mark.rest is None:
            break
        latest = min(latest, _due(mark.window) - resting)
        resting += kind.breaks[mark.rest].seconds
    return latest


def _due(window: Window) -> float:
    return min(window.end, window.soft_end)
