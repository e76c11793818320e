"""The hours in which a profile's traffic is slow, in the mean over its ways."""

import math
from typing import NamedTuple

import numpy as np

from routekiln import v1
from routekiln.client._matrices import NO_ROAD_FROM

# Above this share of the usual speed, nobody would call it slow.
_SLOW = 0.92
_SAMPLE = 2000


class SlowHours(NamedTuple):
    start: float
    end: float
    share: float  # of the usual speed


def slow_hours(traffic: v1.Traffic) -> list[SlowHours]:
    starts, shares = _of_snapshots(traffic) if traffic.snapshots else _of_curves(traffic)
    hours: list[SlowHours] = []
    edges = [0.0, *starts[1:], math.inf]
    for start, end, share in zip(edges, edges[1:], shares, strict=False):
        if hours and hours[-1].end == start and abs(hours[-1].share - share) < 0.05:
            hours[-1] = hours[-1]._replace(end=end)
        elif share < _SLOW:
            hours.append(SlowHours(start, end, share))
    return hours


def _of_curves(traffic: v1.Traffic) -> tuple[list[float], list[float]]:
    starts = traffic.period_starts_seconds[:]
    ways = traffic.curve_of_way[:: 1 + len(traffic.curve_of_way) // _SAMPLE] or [0]
    curves = [each.factors[:] for each in traffic.curves]
    if not starts or any(len(each) != len(starts) for each in curves) or max(ways) >= len(curves):
        return [], []
    speeds = np.array(curves)[ways].mean(axis=0)
    return starts, (speeds / min(speeds.max(), 1.0)).tolist()


def _of_snapshots(traffic: v1.Traffic) -> tuple[list[float], list[float]]:
    """Each stands for the time that is nearer to it than to another."""
    tables = (each.durations_seconds for each in traffic.snapshots)
    samples = (np.array(each[:: 1 + len(each) // _SAMPLE]) for each in tables)
    seconds = np.array([each[each < NO_ROAD_FROM].sum() for each in samples]).clip(min=1e-9)
    moments = np.array([each.departure_seconds for each in traffic.snapshots])
    return [0.0, *(moments[1:] + moments[:-1]) / 2], (seconds.min() / seconds).tolist()
