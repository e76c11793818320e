"""Consecutive stops in time, with each window and each place for a break chosen.

After Vidal and others (2013), without time warp.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.soft_ends import (
    NEVER_LATE,
    Lateness,
    join_lateness,
)


class Segment(NamedTuple):
    """Begun at `t`, no later than `leave`, it is over at `max(t + busy, back)`."""

    busy: float
    leave: float  # minus infinity if no beginning is early enough
    back: float
    lateness: Lateness


class View(NamedTuple):
    """How a route is being summed up."""

    vehicle_type: int
    timed: bool
    # Where a choice cannot be left open, it is made to suit a route that runs between these.
    departure: float
    arrival: float
    # The break by rule of a long route, which stays at its moment until the clock is asked again.
    rest_at: float
    rest_seconds: float


@kernel
def plain_segment(busy: float, leave: float, back: float) -> Segment:
    return Segment(busy, leave, back, NEVER_LATE)


@kernel
def join(network: Network, first: Segment, second: Segment) -> Segment:
    lateness = NEVER_LATE
    if network.has_soft_ends:
        lateness = join_lateness(first.lateness, first.busy, first.back, second.lateness)
    leave = min(first.leave, second.leave - first.busy) if first.back <= second.leave else -np.inf
    back = max(first.back + second.busy, second.back)
    return Segment(first.busy + second.busy, leave, back, lateness)


@kernel
def grown(network: Network, segment: Segment, part: Segment, forward: bool) -> Segment:
    """With a part after it, or else before it."""
    return join(network, segment, part) if forward else join(network, part, segment)


@kernel
def is_on_time(segment: Segment) -> bool:
    return segment.leave > -np.inf


@kernel
def least_seconds(segment: Segment) -> float:
    return max(segment.busy, segment.back - segment.leave)
