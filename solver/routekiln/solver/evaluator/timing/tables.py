"""A day as the search for its timetable reads it, and the labels that this search leaves."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.clock.tables import NO_CLOCK, NO_CONDITIONS, Clock, Conditions
from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.tables import Flags, Table
from routekiln.solver.model.windows import ANY_TIME, Break, Window, hull

# Of the labels at one stop that have taken equally many breaks, so many are kept.
MOST_RIVALS = 16
ALWAYS_OPEN = 0
NO_LABEL = -1

_WINDOW = np.dtype([("opens", "f8"), ("closes", "f8"), ("due", "f8"), ("price", "f8")])
_BREAK = np.dtype(
    [
        ("length", "f8"),
        ("first_window", "i8"),
        ("end_window", "i8"),
        ("waived_from", "f8"),  # a day that begins so late needs neither it nor those before it
        ("waived_until", "f8"),  # a day that ends so early needs neither it nor those after it
        ("opens", "f8"),  # its first window: a day that ends so early leaves it out
        ("closes", "f8"),  # its last window: a day that begins so late leaves it out
        ("unpaid", "?"),
    ],
    align=True,
)
# What is still to do once so many breaks are taken, of those that an attempt does not leave out.
_AGENDA = np.dtype(
    [
        ("next_break", "i8"),  # its row in the calendar
        ("closes", "f8"),  # after this, some break that is still to come has been missed
        ("ends_by", "f8"),  # a day that takes no further break is over by then
        ("rested", "f8"),  # the length of the breaks so far
        ("owed", "f8"),  # and of those to come that no day is short enough to leave out
    ]
)
# The start, a stop or the end. A reload is two steps: one ends a trip, and the next sets out.
_STEP = np.dtype(
    [
        ("drive", "f8"),  # seconds of the way there
        ("service", "f8"),
        ("not_before", "f8"),
        ("held_until", "f8"),  # it is left no earlier
        ("first_window", "i8"),
        ("end_window", "i8"),
        ("ends_trip", "?"),
        ("sets_out", "?"),
    ],
    align=True,
)
# What the steps that follow ask of a step, if no break is taken.
_OUTLOOK = np.dtype(
    [
        ("latest", "f8"),  # after a later start, some window is missed
        ("tail", "f8"),  # seconds of driving and service from its start to the end
    ]
)
# One way to get through a step, or through a break on the way to it. A day that begins at `t`, no
# later than `leave`, starts this at `max(t + offset, start)` and is done at `max(t + busy, back)`.
_LABEL = np.dtype(
    [
        ("parent", "i4"),
        ("step", "i4"),
        ("window", "i4"),
        ("breaks", "i2"),  # taken so far; NO_LABEL once a rival has beaten it
        ("rests", "?"),
        ("too_long", "?"),  # some trip is
        ("offset", "f8"),
        ("start", "f8"),
        ("busy", "f8"),
        ("back", "f8"),
        ("driving_from", "f8"),  # before `back`, if the wait for a break can be spent driving
        ("leave", "f8"),
        ("trip_leave", "f8"),  # `leave`, by the windows of this trip alone
        ("set_out", "f8"),  # `busy` when this trip began
        ("late", "f8"),  # the cost of lateness, if the day begins no later than `prompt`
        ("prompt", "f8"),
        ("late_if_put_off", "f8"),  # and if it begins at the outlook's `late_departure`
        ("overdue", "f8"),  # how far past `prompt` a trip is put off so as not to be too long
        ("planned", "f8"),  # its start in the timetable that was priced last
    ]
)


# An order's start is no change from `early` to `late`. Each second beyond them costs `price`.
PROMISE = np.dtype(
    [
        ("step", "i8"),
        ("early", "f8"),
        ("late", "f8"),
        ("price", "f8"),
        ("is_folded", "?"),  # whether the soft ends of its step's windows are only this promise's
    ],
    align=True,
)
# The labels of one timetable, in sequence. A step's `best` start counts from its `offset`.
_PATH = np.dtype([("label", "i8"), ("offset", "f8"), ("best", "f8"), ("latest", "f8")])
# From this moment on, a cost rises by so much more each second.
_KINK = np.dtype([("moment", "f8"), ("slope", "f8")])


@by_reference
class Calendar(NamedTuple):
    windows: Table
    breaks: Table
    conditions: Conditions


@by_reference
class Sheet(NamedTuple):
    """The space in which one day is worked out."""

    steps: Table
    labels: Table
    agenda: Table
    outlook: Table
    unbroken: Flags  # for each step, whether no break may be taken on the way there
    promises: Table  # in the order of their steps
    path: Table
    kinks: Table
    clock: Clock


class Terms(NamedTuple):
    """What a day has beside its steps."""

    steps: int
    first_break: int
    end_break: int
    last_departure: float
    per_second: float
    max_duration: float
    max_trip: float
    slack: float  # how late is still on time
    shortest: bool  # whether working time matters
    # A timetable is of no interest if its lateness, waiting and breaks cost more than this.
    most_extra: float


class CalendarDraft:
    """Collects windows and breaks, with their moments counted from `origin`."""

    def __init__(self, origin: float) -> None:
        self.origin = origin
        self.windows = [ANY_TIME._replace(start=-np.inf)]
        self._breaks: list[tuple[float, ...]] = []

    @property
    def has_soft_ends(self) -> bool:
        return any(window.late_cost for window in self.windows)

    def add_windows(self, windows: Sequence[Window]) -> tuple[int, int]:
        """Returns the range of their rows."""
        self.windows += windows
        return len(self.windows) - len(windows), len(self.windows)

    def add_breaks(self, breaks: Sequence[Break]) -> tuple[int, int]:
        """Returns the range of their rows."""
        hulls = [hull(each.windows) for each in breaks]
        closed = accumulate((each.end - self.origin for each in hulls), max)
        opening = list(accumulate((each.start - self.origin for each in hulls[::-1]), min))[::-1]
        for each, span, *waived in zip(breaks, hulls, closed, opening, strict=True):
            own = span.start - self.origin, span.end - self.origin, each.unpaid
            self._breaks.append((each.seconds, *self.add_windows(each.windows), *waived, *own))
        return len(self._breaks) - len(breaks), len(self._breaks)

    def finish(self, conditions: Conditions = NO_CONDITIONS) -> Calendar:
        windows = np.array(list(map(tuple, self.windows)), _WINDOW)
        for moment in ("opens", "closes", "due"):
            windows[moment] -= self.origin
        return Calendar(windows, np.array(self._breaks, _BREAK), conditions)


def make_sheet(steps: int, breaks: int, promises: int = 0, clock: Clock = NO_CLOCK) -> Sheet:
    # Only the labels that are written take memory.
    labels = np.empty((steps + 1) * (breaks + 1) * MOST_RIVALS, _LABEL)
    agenda, outlook = np.zeros(breaks + 1, _AGENDA), np.zeros(steps, _OUTLOOK)
    path = np.empty((steps + breaks) * (promises > 0), _PATH)
    retiming = np.empty(promises, PROMISE), path, np.empty(2 * (len(path) + promises), _KINK)
    unbroken = np.zeros(steps, bool)
    return Sheet(np.zeros(steps, _STEP), labels, agenda, outlook, unbroken, *retiming, clock)
