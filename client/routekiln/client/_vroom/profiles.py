"""Turns the travel of a VROOM request into profiles."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from routekiln import v1
from routekiln.client._matrices import NO_ROAD_FROM
from routekiln.client._vroom.tasks import Fields, number_in

Floats = NDArray[np.float64]
Store = Callable[[Message, str, Floats], None]  # fills a field of a message

ANYWHERE = "anywhere"
BY_COSTS = " by costs"  # ends the id of a profile whose meters are a matrix of costs
SPEED = 10  # meters a second, before a vehicle's "speed_factor"
_HALF_THE_EARTH_METERS, _METERS_PER_DEGREE = 2e7, 111_320
_EARTH_RADIUS = 6_371_008.8


class Way(NamedTuple):
    source: str  # VROOM's profile
    slowness: float


def way_of(vehicle: Fields) -> Way:
    # VROOM rounds this factor.
    slowness = int(100 / max(vehicle.get("speed_factor", 1), 1e-9) + 0.5) / 100
    return Way(vehicle.get("profile", "car"), slowness)


def add_profile(
    problem: v1.Problem, name: str, way: Way, tables: Fields, store: Store, by_index: bool
) -> tuple[float, float]:
    """Returns bounds on the meters and the seconds of one leg.

    Rows are VROOM's indices if `by_index`, and otherwise the locations that have a position.
    """
    profile, places = problem.profiles.add(id=name), problem.locations
    free = np.array([each.id == ANYWHERE for each in places])
    points = np.array([(at.lat_lng.longitude, at.lat_lng.latitude) for at in places])
    if not (tables or free.any()):
        profile.straight_line.speed_meters_per_second = SPEED / way.slowness
        # Roads may take the place of these lines, and be far longer.
        far = min(
            3 * _METERS_PER_DEGREE * np.ptp(points, axis=0).sum() + 1000, _HALF_THE_EARTH_METERS
        )
        return far, far * way.slowness / SPEED
    rows = np.maximum(np.cumsum(~free) - 1, 0)
    if not tables:
        lines = great_circles(points[~free, None], points[~free])
        tables = {"distances": lines, "durations": lines / SPEED}
    elif by_index:
        rows = np.array([0 if each.id == ANYWHERE else number_in(each.id) for each in places])
    bounds = [0.0, 0.0]
    profile.matrix.SetInParent()
    for side, (field, table, factor) in enumerate(
        [
            ("distances_meters", tables.get("costs", tables.get("distances")), 1),
            ("durations_seconds", tables["durations"], way.slowness),
        ]
    ):
        if table is not None:
            cells = table[np.ix_(rows, rows)]
            cells *= factor
            cells[free] = cells[:, free] = 0
            bounds[side] = float(cells.max(where=cells < NO_ROAD_FROM, initial=0))
            store(profile.matrix, field, cells)
    return bounds[0], bounds[1]


def great_circles(origins: Floats, destinations: Floats) -> Floats:
    """The meters between points that have longitude and latitude on their last axis."""
    (east, north), (to_east, to_north) = (
        np.moveaxis(np.radians(each), -1, 0) for each in (origins, destinations)
    )
    across = np.cos(north) * np.cos(to_north) * np.sin((east - to_east) / 2) ** 2
    sines = np.sqrt(np.sin((north - to_north) / 2) ** 2 + across)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.minimum(sines, 1)))


def source_of(profile: v1.Profile) -> str:
    """VROOM's profile, for one of ours that is on straight lines."""
    is_usual = profile.straight_line.speed_meters_per_second == SPEED
    return profile.id if is_usual else profile.id.rpartition(" x")[0]


def put_on_roads(profile: v1.Profile, name: str) -> None:
    """In place of its straight lines, and as much slower as those were."""
    factor = profile.straight_line.speed_meters_per_second / SPEED
    profile.road.CopyFrom(v1.Road(name=name, speed_factor=None if factor == 1 else factor))
