"""TSPLIB's ways to give distances, beyond straight lines and full matrices (Reinelt, 1991)."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

# Whether the numbers fill the lower triangle row by row. Its columns are the upper one's rows.
TRIANGLES = {
    f"{side}{diagonal}_{way}": (side == "LOWER") == (way == "ROW")
    for side in ("LOWER", "UPPER")
    for diagonal in ("", "_DIAG")
    for way in ("ROW", "COL")
}
# The format's own figures, which its published optima depend on.
_PI, _RADIUS = 3.141592, 6378.388


def mirrored(words: list[str], form: str, size: int) -> list[str]:
    """A triangle as a full matrix."""
    off = int("DIAG" not in form)
    rows, columns = np.tril_indices(size, -off) if TRIANGLES[form] else np.triu_indices(size, off)
    full = np.full((size, size), "0", object)
    full[rows, columns] = full[columns, rows] = words
    return list(full.ravel())


def between(points: Floats) -> Floats:
    x, y = points.T
    return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))


def _geographic(points: Floats) -> Floats:
    """Whole kilometers, from degrees with minutes after the point."""
    degrees = np.trunc(points)
    north, east = (_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(east[:, None] - east)
    apart, summed = np.cos(north[:, None] - north), np.cos(north[:, None] + north)
    cosine = np.clip(((1 + across) * apart - (1 - across) * summed) / 2, -1, 1)
    return np.asarray(np.floor(_RADIUS * np.arccos(cosine) + 1))


METRICS: dict[str, Callable[[Floats], Floats]] = {
    "GEO": _geographic,
    "ATT": lambda points: np.ceil(np.round(between(points) / np.sqrt(10), 9)),
    "CEIL_2D": lambda points: np.ceil(between(points)),
    "FLOOR_2D": lambda points: np.floor(between(points)),
}
