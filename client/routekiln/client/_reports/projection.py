"""Where each location is drawn."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln import v1
from routekiln.client._matrices import NO_ROAD_FROM

_LANDMARKS = 60


class Projection(NamedTuple):
    kind: str  # earth, plane, or a sketch from the matrix
    spots: dict[str, list[float]]


def project(problem: v1.Problem) -> Projection:
    """On the earth, x and y are those of web maps, with the world as a square of side 1."""
    on_earth = [each for each in problem.locations if each.HasField("lat_lng")]
    on_plane = [each for each in problem.locations if each.HasField("point")]
    if 2 * len(on_earth) > len(problem.locations):
        points = [[at.lat_lng.longitude, at.lat_lng.latitude] for at in on_earth]
        return _of("earth", on_earth, on_web_map(points, points[0][0] / 360))
    if 2 * len(on_plane) > len(problem.locations):
        return _of("plane", on_plane, np.array([(at.point.x, at.point.y) for at in on_plane]))
    size = len(problem.locations)
    for profile in problem.profiles:
        cells = profile.matrix.distances_meters or profile.matrix.durations_seconds
        if size and len(cells) == size**2:
            spots = _sketch(np.asarray(cells, np.float64).reshape(size, size))
            return _of("sketch", list(problem.locations), spots)
    return Projection("plane", {})


def on_web_map(points: list[list[float]], near_x: float) -> NDArray[np.float64]:
    """From longitudes and latitudes. Across longitude 180, they go the short way round."""
    east, north = np.array(points).T
    x = (east / 360 - near_x + 0.5) % 1 - 0.5 + near_x
    y = np.arcsinh(np.tan(np.radians(np.clip(north, -85, 85)))) / (2 * np.pi)
    return np.column_stack([x, y]).round(10)


def _of(kind: str, locations: list[v1.Location], spots: NDArray[np.float64]) -> Projection:
    return Projection(kind, dict(zip((at.id for at in locations), spots.tolist(), strict=True)))


def _sketch(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points about as far apart as the matrix says: scaling from landmarks, after de Silva."""
    marks = np.unique(np.linspace(0, len(matrix) - 1, _LANDMARKS).astype(int))
    ways = np.minimum(matrix[marks], matrix[:, marks].T)
    ways[np.arange(len(marks)), marks] = 0
    longest = ways.max(where=ways < NO_ROAD_FROM, initial=1e-9)
    squares = np.minimum(ways / longest, 1) ** 2
    among = squares[:, marks]
    centred = among - among.mean(axis=0) - among.mean(axis=1, keepdims=True) + among.mean()
    values, vectors = np.linalg.eigh(np.pad(-centred / 2, (0, 1)))
    axes = vectors[:-1, :-3:-1] / np.sqrt(np.maximum(values[:-3:-1], 1e-6))
    return np.asarray(-(squares - among.mean(axis=1, keepdims=True)).T @ axes / 2).round(5)
