"""The tables of a network between all its sites, indexed [profile, from, to]."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats

_CELLS_PER_BLOCK = 2**15
_STRIP = 512


class Matrices(NamedTuple):
    """Parking counts as part of the way to a stop. Tables that no rule needs are empty."""

    cost: NDArray[np.float32]
    seconds: Floats
    meters: Floats
    longest_arc: float
    longest_seconds: float


def no_matrices(longest_arc: float, longest_seconds: float) -> Matrices:
    empty = np.empty((0, 0, 0))
    return Matrices(empty.astype(np.float32), empty, empty, max(longest_arc, 1e-9), longest_seconds)


def site_parking(model: Model, stops: list[int]) -> Floats:
    """The seconds at each stop, and then none at each depot."""
    return np.array([*(model.parking.get(stop, 0.0) for stop in stops), *[0.0] * len(model.depots)])


def build_matrices(model: Model, stops: list[int], checkpoint: Callable[[], None]) -> Matrices:
    """The sites are at these locations, then the depots. An open end is at no distance."""
    layers, depots, parking = model.layers, model.depots, site_parking(model, stops)
    locations = np.array([*stops, *(depot or 0 for depot in depots)])
    size, unused = len(locations), (0, 0, 0)
    cost = np.empty((len(layers), size, size), np.float32)
    seconds = np.empty(cost.shape if model.timed else unused)
    meters = np.empty(cost.shape if model.measured else unused)
    longest_arc = 0.0
    # Blocks of rows keep NumPy's temporaries small and in the processor's cache.
    step = max(1, _CELLS_PER_BLOCK // size)
    for layer, kind in enumerate(layers):
        for first in range(0, size, step):
            checkpoint()
            rows = slice(first, first + step)
            legs = model.profiles[kind.profile].legs(locations[rows, None], locations)
            parked = parking * (locations[rows, None] != locations) if model.parking else 0.0
            cost[layer, rows] = block = kind.driving_cost(legs, parked)
            longest_arc = max(longest_arc, block.max(where=block < np.inf, initial=0))
            if len(seconds):
                np.add(legs.seconds, parked, out=seconds[layer, rows])
            if len(meters):
                meters[layer, rows] = legs.meters
    if None in depots:
        anywhere = len(stops) + depots.index(None)
        for table in (cost, seconds, meters):
            if len(table):
                table[:, anywhere] = table[:, :, anywhere] = 0
    return Matrices(cost, seconds, meters, max(float(longest_arc), 1e-9), seconds.max(initial=0))


def transposed(matrices: NDArray[Any]) -> NDArray[Any]:
    """Symmetric matrices are shared, which halves what the processor's cache must hold."""
    flipped = matrices.transpose(0, 2, 1)
    symmetric = np.array_equal(matrices[:, :1], flipped[:, :1]) and np.array_equal(
        matrices, flipped
    )
    if symmetric:
        return matrices
    # Strip by strip, or each cell read would be a miss in the cache.
    twin = np.empty_like(matrices)
    for first in range(0, matrices.shape[1], _STRIP):
        twin[:, :, first : first + _STRIP] = flipped[:, :, first : first + _STRIP]
    return twin
