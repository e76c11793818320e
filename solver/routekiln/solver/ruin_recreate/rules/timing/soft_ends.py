"""What lateness costs, as a function of when a stretch of a route is begun."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel


class Lateness(NamedTuple):
    """Begun at `t`, it costs `least`, and `slope` for each second that `t` is past `prompt`.

    The true cost is convex. This is exact up to `exact_until`, and a lower bound after that.
    """

    least: float
    prompt: float
    slope: float
    exact_until: float


NEVER_LATE = Lateness(0.0, np.inf, 0.0, np.inf)


@kernel
def lateness_at(lateness: Lateness, moment: float) -> float:
    return lateness.least + lateness.slope * max(moment - lateness.prompt, 0.0)


@kernel
def join_lateness(first: Lateness, busy: float, back: float, second: Lateness) -> Lateness:
    """The first stretch takes `busy` seconds, and is over at `back` at the earliest."""
    prompt = max(second.prompt, back) - busy
    until = second.exact_until - busy if back <= second.exact_until else -np.inf
    if first.prompt == prompt:
        slope = first.slope + second.slope
    else:
        slope = first.slope if first.prompt < prompt else second.slope
        until = min(until, max(first.prompt, prompt))
    least = first.least + lateness_at(second, back)
    return Lateness(least, min(first.prompt, prompt), slope, min(until, first.exact_until))


@kernel
def is_no_dearer(one: Lateness, other: Lateness, until: float) -> bool:
    """For every beginning up to a moment."""
    if one.least > other.least:
        return False
    return one.prompt >= until or (one.prompt >= other.prompt and one.slope <= other.slope)
