"""Proves by counting that there are too few couriers."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from routekiln.solver.jit.tables import Flags


class Shortage(NamedTuple):
    """On these days together, couriers can take fewer duties than there are."""

    days: range
    possible: int
    needed: int


def shortages(available: Flags, duties: int, longest_run: int) -> list[Shortage]:
    """Each day that falls short; or if none does, the first stretch that leaves no time to rest."""
    single = [
        Shortage(range(day, day + 1), count, duties)
        for day, count in enumerate(available.sum(axis=0).tolist())
        if count < duties
    ]
    span = longest_run + 1
    if single or span > available.shape[1]:
        return single
    workable = np.minimum(sliding_window_view(available, span, axis=1).sum(axis=2), longest_run)
    return [
        Shortage(range(day, day + span), count, span * duties)
        for day, count in enumerate(workable.sum(axis=0).tolist())
        if count < span * duties
    ][:1]
