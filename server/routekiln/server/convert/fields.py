"""Reads the kinds of field that several messages have: limits, loads, moments and windows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from google.protobuf.message import Message

from routekiln import v1
from routekiln.server.convert.faults import Subject
from routekiln.server.convert.ids import Index
from routekiln.solver.model.windows import ANY_TIME, Window

# Past the year 5000 in epoch seconds, and below today in milliseconds.
MOST_SECONDS = 1e11
MOST_COST = 1e12
DEAREST_RATE = 1e9


class Context(NamedTuple):
    """What vehicles, orders and lockers may refer to."""

    locations: Index
    profiles: Index
    lockers: Index
    vehicles: Index
    dimensions: int

    def places(self, subject: Subject, field: str, names: Sequence[str]) -> tuple[int, ...]:
        """The locations of a list, each once."""
        found = (self.locations.find(subject, f"{field}[{at}]", x) for at, x in enumerate(names))
        return tuple(dict.fromkeys(found))

    def load(
        self, subject: Subject, field: str, load: Sequence[float], default: float, most: float
    ) -> tuple[float, ...]:
        if not load:
            return (default,) * self.dimensions
        if len(load) == self.dimensions and all(0 <= amount <= most for amount in load):
            return tuple(load)
        if len(load) != self.dimensions:
            subject.fault(
                field,
                f"has {len(load)} dimension{'s' * (len(load) > 1)} here, and others have "
                f"{self.dimensions}. Give every capacity and load the same number of entries.",
            )
        return tuple(
            subject.number(f"{field}[{index}]", amount, 0, most)
            for index, amount in enumerate(load)
        )


def read_optional(
    subject: Subject, message: Message, field: str, default: float, most: float, least: float = 0
) -> float:
    if not message.HasField(field):
        return default
    return subject.number(field, getattr(message, field), least, most)


def read_moment(subject: Subject, field: str, seconds: float) -> float:
    hint = " Is it in milliseconds?" if MOST_SECONDS < seconds < math.inf else ""
    return subject.number(field, seconds, 0, MOST_SECONDS, hint)


def read_windows(
    subject: Subject, field: str, windows: Sequence[v1.TimeWindow]
) -> tuple[Window, ...]:
    if not windows:
        return (ANY_TIME,)
    read = [read_window(subject, f"{field}[{index}]", each) for index, each in enumerate(windows)]
    return tuple(sorted(read))


def read_window(subject: Subject, field: str, window: v1.TimeWindow) -> Window:
    subject.refuse_unknown_fields(window, field)
    start = read_moment(subject, f"{field}.start_seconds", window.start_seconds)
    end = math.inf
    if window.HasField("end_seconds"):
        end = subject.number(f"{field}.end_seconds", window.end_seconds, 0, math.inf)
    if 0 <= end < start:
        subject.fault(
            f"{field}.end_seconds",
            f"has a window that ends at {end:.12g}, before it starts at {start:.12g}. "
            "Swap the two, or add a day to the end if it passes midnight.",
        )
    if not (window.HasField("soft_end_seconds") or window.cost_per_late_second):
        return Window(start, end)
    soft_field, price_field = f"{field}.soft_end_seconds", f"{field}.cost_per_late_second"
    soft_end = read_moment(subject, soft_field, window.soft_end_seconds)
    if not window.HasField("soft_end_seconds"):
        subject.fault(soft_field, "has a price for lateness. Say from when it is late.")
    elif 0 <= soft_end < start or 0 <= end < soft_end:
        subject.fault(soft_field, f"has a soft end at {soft_end:.12g}. Put it within its window.")
    if not window.cost_per_late_second:
        subject.fault(price_field, "has a soft end. Give a price above 0 for each late second.")
    price = subject.number(price_field, window.cost_per_late_second, 0, DEAREST_RATE)
    return Window(start, end, soft_end, price)
