"""Spans of time in which something may start."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Window(NamedTuple):
    start: float = 0.0
    end: float = math.inf
    soft_end: float = math.inf
    late_cost: float = 0.0  # of each second after `soft_end`


ANY_TIME = Window()


class Break(NamedTuple):
    seconds: float
    windows: tuple[Window, ...]
    number: int  # its place among the vehicle's breaks
    unpaid: bool = False
    max_load: tuple[float, ...] = ()  # none if it is not limited


class BreakRule(NamedTuple):
    """No more than `after` seconds, of driving or else of work, without a break of `seconds`."""

    after: float
    by_driving: bool
    seconds: float
    unpaid: bool
    first: float  # what is left of `after` when the route begins


def rule_number(index: int) -> int:
    """Breaks by rule are numbered from -1 down, to tell them from the others. It is its inverse."""
    return ~index


def hull(windows: Sequence[Window]) -> Window:
    """The one hard window that covers them all."""
    if len(windows) == 1 and not windows[0].late_cost:
        return windows[0]
    return Window(min(each.start for each in windows), max(each.end for each in windows))


def offer_choice(windows: Sequence[Window]) -> bool:
    """Whether starting as early as their hull allows may be wrong, or dear."""
    return len(windows) > 1 or windows[0].late_cost > 0


def time_origin(windows: Iterable[Window]) -> float:
    """A moment to count from, so that sums of epoch seconds keep their decimals."""
    return float(math.floor(max(window.start for window in windows)))
