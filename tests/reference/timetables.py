"""The best timetable of a route, by trying every window, place for a break and departure."""

import itertools
import math
from typing import NamedTuple

SLACK = 1e-6


class Span(NamedTuple):
    opens: float = 0
    closes: float = math.inf
    due: float = math.inf
    price: float = 0

    def lateness(self, start):
        return self.price * (start - self.due) if start > self.due + SLACK else 0


class Step(NamedTuple):
    """The start, a stop, a break, the end of a trip, or the reload that follows that."""

    kind: str
    way: float  # seconds of driving and parking since the last step that is not a break
    service: float
    spans: tuple
    held_until: float = 0
    promised: tuple = ()  # the starts that its orders had


class Timetable(NamedTuple):
    cost: float  # of lateness and working time
    waiting: float
    departure: float
    working: float


IMPOSSIBLE = Timetable(math.inf, math.inf, math.inf, math.inf)


def spans_of(windows):
    def moment(window, field):
        return getattr(window, field) if window.HasField(field) else math.inf

    return tuple(
        Span(
            each.start_seconds,
            moment(each, "end_seconds"),
            moment(each, "soft_end_seconds"),
            each.cost_per_late_second,
        )
        for each in windows
    ) or (Span(),)


def limit_of(vehicle, field):
    return getattr(vehicle, field) if vehicle.HasField(field) else math.inf


def best_timetable(vehicle, steps, breaks, hurries=False):
    """The cheapest; if it `hurries`, the shortest; that with the least waiting; the earliest."""
    tried = [
        timetable
        for day, spans in choices(vehicle, steps, breaks)
        for timetable in _timetables(vehicle, day, spans)
    ]

    def demerit(each):
        return [round(x, 5) for x in (each.cost, each.working * hurries, *each[1:])]

    return min(tried, key=demerit, default=IMPOSSIBLE)


def choices(vehicle, steps, breaks):
    """Each way to put the breaks among the steps, with each choice of windows."""
    # A break that closes as the shift begins is no part of it, unless the vehicle left early.
    begins = min(vehicle.shift.start_seconds, steps[0].spans[0].opens)
    for day in _with_breaks(steps, [each for each in breaks if _closes(each) > begins]):
        for spans in itertools.product(*(step.spans for step in day)):
            if spans[0].opens < math.inf and _drive(day, spans, spans[0].opens) is not None:
                yield day, spans


def _opens(step):
    return min(span.opens for span in step.spans)


def _closes(step):
    return max(span.closes for span in step.spans)


def _with_breaks(steps, breaks):
    """Each break is left out by beginning once it is over, or by ending before it opens."""
    for over, ahead in itertools.product(
        sorted({-math.inf, *map(_closes, breaks)}), sorted({*map(_opens, breaks), math.inf})
    ):
        due = [each for each in breaks if _closes(each) > over and _opens(each) < ahead]
        (begins,), (ends,) = steps[0].spans, steps[-1].spans
        bounded = [
            steps[0]._replace(spans=(begins._replace(opens=max(begins.opens, over)),)),
            *steps[1:-1],
            steps[-1]._replace(spans=(ends._replace(closes=min(ends.closes, ahead)),)),
        ]
        for gaps in itertools.combinations_with_replacement(range(1, len(steps)), len(due)):
            day = bounded.copy()
            for gap, each in reversed(list(zip(gaps, due, strict=True))):
                day.insert(gap, each)
            yield day


def _timetables(vehicle, day, spans):
    """One for each departure at which some step starts, or some limit binds, on the dot."""
    ends = list(itertools.accumulate(step.way + step.service for step in day))
    longest_day = limit_of(vehicle, "max_duration_seconds")
    longest_trip = limit_of(vehicle, "max_trip_seconds")
    loaded = [at for at, step in enumerate(day) if step.kind in ("start", "reload")]
    back = [at for at, step in enumerate(day) if step.kind == "back"]
    shifts = {0, ends[-1] - longest_day}
    shifts.update(ends[b] - ends[a] - longest_trip for a, b in zip(loaded, back, strict=True))
    if max(shifts) > SLACK:
        return
    moments = set()
    for at, (step, span) in enumerate(zip(day, spans, strict=True)):
        # A break may come before or after the driving of its leg.
        for way in {0, next(each.way for each in day[at:] if each.kind != "break") - step.way}:
            moments.update(moment - (ends[at] - step.service + way) for moment in span[:3])
        moments.add(step.held_until - ends[at])
    departures = {moment + shift for moment in moments for shift in shifts}
    for departure in sorted(each for each in departures if spans[0].opens <= each < math.inf):
        starts, put_off = _drive(day, spans, departure), list(spans)
        if starts is None:
            return
        for out, home in zip(loaded, back, strict=True):
            if starts and out and starts[home] - starts[out] - day[out].service > longest_trip:
                put_off[out] = Span(starts[home] - longest_trip - day[out].service)
                starts = _drive(day, put_off, departure)
            if starts and starts[home] - starts[out] - day[out].service > longest_trip + SLACK:
                starts = None
        if starts and (working := starts[-1] - departure) <= longest_day + SLACK:
            cost = sum(map(Span.lateness, spans, starts)) + vehicle.cost_per_second * working
            yield Timetable(cost, working - ends[-1], departure, working)
            if working - ends[-1] < SLACK:
                return


def _drive(day, spans, departure):
    """When each step starts if none is put off; or None if one is too late."""
    starts, free, left, rested = [], departure, departure, 0
    for step, span in zip(day, spans, strict=True):
        is_break = step.kind == "break"
        starts.append(max(free, span.opens, 0 if is_break else left + rested + step.way))
        if starts[-1] > span.closes + SLACK:
            return None
        free = max(starts[-1] + step.service, step.held_until)
        left, rested = (left, rested + step.service) if is_break else (free, 0)
    return starts
