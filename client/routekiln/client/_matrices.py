"""Puts NumPy matrices into messages."""

import numpy as np
from numpy.typing import ArrayLike

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._wire import extend_doubles

# An entry of a matrix that is at least this large stands for no road.
NO_ROAD_FROM = 1e9


def matrix_profile(
    *,
    distances_meters: ArrayLike | None = None,
    durations_seconds: ArrayLike | None = None,
    id: str = "",
) -> v1.Profile:
    """A profile from square arrays, row = from, in the order of `Problem.locations`.

    An infinite or a masked cell means that there is no road.
    """
    profile = v1.Profile(id=id, matrix=v1.Matrix())
    for field, table in (
        ("distances_meters", distances_meters),
        ("durations_seconds", durations_seconds),
    ):
        if table is None:
            continue
        cure = "Give a square array of numbers, with a row and a column for each location."
        try:
            cells = np.ma.filled(np.asanyarray(table, np.float64), np.inf)
        except (TypeError, ValueError):
            raise input_error(field, f"has uneven rows, or text. {cure}") from None
        if cells.ndim != 2 or len(cells) != cells.shape[1]:
            raise input_error(field, f"has the shape {cells.shape}. {cure}")
        extend_doubles(profile.matrix, field, cells)
    return profile
