"""Checks the coordinates of locations."""

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, quoted
from routekiln.server.convert.ids import Ids
from routekiln.solver.model.travel import EARTH_RADIUS_METERS, Floats, on_unit_sphere

_FARTHEST_POINT = 1e12
_MOST_WARNINGS = 10


def check_positions(faults: Faults, locations: Ids[v1.Location]) -> None:
    on_earth = []
    for subject, location in locations:
        if location.HasField("point"):
            subject.number("point.x", location.point.x, -_FARTHEST_POINT, _FARTHEST_POINT)
            subject.number("point.y", location.point.y, -_FARTHEST_POINT, _FARTHEST_POINT)
        elif location.HasField("lat_lng"):
            north, east = location.lat_lng.latitude, location.lat_lng.longitude
            swapped = abs(north) <= 180 and abs(east) <= 90
            hint = " Are latitude and longitude swapped?" if swapped else ""
            subject.number("lat_lng.latitude", north, -90, 90, hint)
            subject.number("lat_lng.longitude", east, -180, 180)
            if abs(north) <= 90 and abs(east) <= 180:
                on_earth.append((subject, north, east))
    if len(on_earth) < 2:
        return
    subjects, *degrees = zip(*on_earth, strict=True)
    strays = _strays(*np.array(degrees))
    for index, complaint in strays[:_MOST_WARNINGS]:
        subject = subjects[index]
        faults.warnings.append(f"{subject.path}.lat_lng: location {quoted(subject.id)} {complaint}")
    if len(strays) > _MOST_WARNINGS:
        faults.warnings.append(
            f"locations: {len(strays) - _MOST_WARNINGS} more lie far from the rest."
        )


def _strays(north: Floats, east: Floats) -> list[tuple[int, str]]:
    """The points that look like a slip of the pen or a failed address search."""
    blank = (north == 0) & (east == 0)
    if blank.all():
        return [(0, "is at 0, 0, like all others. Are the coordinates missing?")]
    real = on_unit_sphere(north[~blank], east[~blank])
    # One of the points, since the middle of two equal clusters lies in neither.
    centre = real[:, [np.abs(real - np.median(real, axis=1, keepdims=True)).sum(axis=0).argmin()]]
    away, away_if_swapped = (
        np.linalg.norm(axes - centre, axis=0) * EARTH_RADIUS_METERS / 1000
        for axes in (on_unit_sphere(north, east), on_unit_sphere(east, north))
    )
    usual = float(np.median(away[~blank]))
    strays = []
    for index in np.flatnonzero(away > np.clip(3 * usual, 50, 1000)).tolist():
        if blank[index]:
            strays.append((index, "is at 0, 0, far from the rest. Are its coordinates missing?"))
        elif away_if_swapped[index] < away[index] / 10:
            strays.append((index, "is far from the rest. Are latitude and longitude swapped?"))
        elif away[index] > max(1000, 50 * usual):
            strays.append((index, "is over 1,000 km from the rest. Check its coordinates."))
    return strays
