"""Times a given route as VROOM's option `c` does: the least violation, then the shortest day."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.client._errors import input_error
from routekiln.solver.model.travel import Floats

_MOST_CELLS = 4_000_000
MOST_BYTES = 4 * _MOST_CELLS
_EXACT = 1e-6


class Moment(NamedTuple):
    """When a step begins, less all the driving and work before it. So it never falls on the way."""

    windows: list[tuple[float, float]]  # it should lie in one
    earliest: float  # it must
    latest: float


def time_route(where: str, moments: list[Moment]) -> list[float]:
    """Some best timetable has only bounds of windows as its moments, so those are tried."""
    bounds = [at for each in moments for pair in (*each.windows, each[1:]) for at in pair]
    tried = np.unique([at for at in bounds if np.isfinite(at)])
    if len(tried) * max(len(moments), len(bounds) // 16) > _MOST_CELLS:
        raise input_error(where, "has too many steps and windows to be checked. Check it in parts.")
    # A second of violation outweighs any length of the day.
    weight = 100 * (np.ptp(tried) + 1)
    best, sources = tried[0] - tried, list[NDArray[np.int32]]()
    for moment in moments:
        if sources:
            least = np.minimum.accumulate(best)
            is_new = np.append(True, best[1:] < least[:-1] - _EXACT)
            sources.append(np.maximum.accumulate(np.arange(len(tried), dtype=np.int32) * is_new))
            best = least
        else:
            sources.append(np.empty(0, np.int32))
        best = best + weight * _violations(moment, tried)
    best = best + tried - tried[0]
    if not np.isfinite(best.min()):
        complaint = "cannot keep its service_at, service_after and service_before. Loosen them."
        raise input_error(where, complaint)
    chosen = [int(np.argmax(best <= best.min() + _EXACT))]
    for source in reversed(sources[1:]):
        chosen.append(int(source[chosen[-1]]))
    return [float(tried[index]) for index in reversed(chosen)]


def _violations(moment: Moment, tried: Floats) -> Floats:
    outside = [
        np.maximum(np.maximum(opens - tried, tried - closes), 0) for opens, closes in moment.windows
    ]
    is_allowed = (moment.earliest - _EXACT <= tried) & (tried <= moment.latest + _EXACT)
    return np.where(is_allowed, np.min(outside, axis=0), np.inf)
