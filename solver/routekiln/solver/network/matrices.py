"""The tables of a network between all its sites, indexed [profile, from, to]."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats
from routekiln.solver.model.vehicles import Rates
from routekiln.solver.network.places import OPEN_END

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


def needs_seconds(model: Model) -> bool:
    """Unlike rates may price driving time, even if nothing else depends on time."""
    return model.timed or model.mixes_rates


def build_matrices(
    model: Model, places: Table, tables: dict[int, Rates | None], checkpoint: Callable[[], None]
) -> Matrices:
    """`tables` has the rates of each profile. An open end is at no distance."""
    locations, parking = np.maximum(places["location"], 0), places["parking"].copy()
    size, unused = len(locations), (0, 0, 0)
    cost = np.empty((len(tables), size, size), np.float32)
    seconds = np.empty(cost.shape if needs_seconds(model) else unused)
    meters = np.empty(cost.shape if model.measured else unused)
    longest_arc = 0.0
    # Blocks of rows keep NumPy's temporaries small and in the processor's cache.
    step = max(1, _CELLS_PER_BLOCK // size)
    for layer, (profile, rates) in enumerate(tables.items()):
        travel = model.travel(profile)
        for first in range(0, size, step):
            checkpoint()
            rows = slice(first, first + step)
            legs = travel.legs(locations[rows, None], locations)
            parked = parking * (locations[rows, None] != locations) if model.has_parking else 0.0
            cost[layer, rows] = block = rates.of_driving(legs, parked) if rates else legs.cost
            longest_arc = max(longest_arc, block.max(where=block < np.inf, initial=0))
            if len(seconds):
                np.add(legs.seconds, parked, out=seconds[layer, rows])
            if len(meters):
                meters[layer, rows] = legs.meters
    for anywhere in np.flatnonzero(places["location"] == OPEN_END):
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
