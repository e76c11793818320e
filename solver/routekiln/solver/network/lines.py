"""What kernels need to work out straight lines, in place of tables too large to keep."""

from typing import Any, NamedTuple

import numpy as np

from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.kernel import kernel, large_kernel
from routekiln.solver.jit.tables import Table, make_table
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import EARTH_RADIUS_METERS, Rounding, StraightLineTravel
from routekiln.solver.model.vehicles import Rates
from routekiln.solver.network.places import OPEN_END, PLACE, parking_seconds

_NEAREST, _TENTHS = Rounding.NEAREST.value, Rounding.TENTHS.value
_MOST_ROUNDED_OFF = {Rounding.NEAREST: 0.5, Rounding.TENTHS: 0.1}
_BY_THE_METER = Rates(1.0, 0.0)

POINT = np.dtype([("x", "f8"), ("y", "f8"), ("z", "f8"), ("location", "i8")])
LINE_PROFILE = np.dtype(
    [
        ("detour_factor", "f8"),
        ("meters_per_second", "f8"),
        ("per_meter", "f8"),  # with the time that a meter takes
        ("per_parking_second", "f8"),
        ("chord_per_cost", "f8"),  # the longest chord that one unit of cost can pay for
        ("chord_for_free", "f8"),  # what rounding can take off two chords
        ("rounding", "i4"),
        ("on_sphere", "i4"),
    ]
)


@by_reference
class Lines(NamedTuple):
    points: Table  # [profile, site]
    places: Table  # [site]
    profiles: Table


NO_LINES = Lines(np.zeros((0, 0), POINT), make_table(0, PLACE), make_table(0, LINE_PROFILE))


def make_lines(model: Model, places: Table, tables: dict[int, Rates | None]) -> Lines:
    """`tables` has the rates of each profile."""
    locations = places["location"]
    points, profiles = np.zeros((len(tables), len(locations)), POINT), []
    points["location"] = locations
    for index, (profile, rates) in enumerate(tables.items()):
        travel = model.travel(profile)
        assert isinstance(travel, StraightLineTravel)
        for name, axis in zip("xyz", travel.axes, strict=False):
            points[name][index] = axis[locations]
        per_meter, per_second, per_driving_second = rates or _BY_THE_METER
        per_meter += (per_second + per_driving_second) / travel.meters_per_second
        profiles.append(_line_profile(travel, per_meter, per_second))
    return Lines(points, places, np.array(profiles, LINE_PROFILE))


def _line_profile(
    travel: StraightLineTravel, per_meter: float, per_parking_second: float
) -> tuple[float, ...]:
    on_sphere = len(travel.axes) == 3
    # A little more, since costs are kept to single precision.
    chord_per_meter = 1.00001 / travel.detour_factor / (EARTH_RADIUS_METERS if on_sphere else 1)
    return (
        travel.detour_factor,
        travel.meters_per_second,
        per_meter,
        per_parking_second,
        chord_per_meter / per_meter if per_meter else np.inf,
        2 * chord_per_meter * _MOST_ROUNDED_OFF.get(travel.rounding, 0),
        travel.rounding.value,
        on_sphere,
    )


@kernel
def line_meters(lines: Lines, profile: int, origin: int, destination: int) -> float:
    """The twin of `StraightLineTravel.legs`."""
    one, other = lines.points[profile, origin], lines.points[profile, destination]
    line = lines.profiles[profile]
    if min(one.location, other.location) == OPEN_END:
        return 0.0
    meters = np.sqrt(_squared_chord(one, other))
    if line.on_sphere:
        meters = 2 * EARTH_RADIUS_METERS * np.arcsin(min(meters / 2, 1.0))
    meters *= line.detour_factor
    if line.rounding == _NEAREST:
        meters = np.floor(meters + 0.5)
    elif line.rounding == _TENTHS:
        meters = np.floor(meters * 10 + 1e-9) / 10
    return float(meters)


@large_kernel
def line_cost(lines: Lines, profile: int, origin: int, destination: int) -> float:
    line = lines.profiles[profile]
    cost: float = line.per_meter * line_meters(lines, profile, origin, destination)
    if line.per_parking_second > 0:
        cost += line.per_parking_second * parking_seconds(lines.places, origin, destination)
    return cost


@large_kernel
def line_seconds(lines: Lines, profile: int, origin: int, destination: int) -> float:
    meters = line_meters(lines, profile, origin, destination)
    driving: float = meters / lines.profiles[profile].meters_per_second
    return driving + parking_seconds(lines.places, origin, destination)


@kernel
def surely_dearer(
    lines: Lines, profile: int, origin: int, via: int, destination: int, cost: float
) -> bool:
    """If True, the two arcs cost more: `via` lies outside an ellipse. It takes no square root."""
    points, line = lines.points[profile], lines.profiles[profile]
    first = _squared_chord(points[origin], points[via])
    second = _squared_chord(points[via], points[destination])
    rest = (cost * line.chord_per_cost + line.chord_for_free) ** 2 - first - second
    has_ends: bool = min(points[origin].location, points[destination].location) != OPEN_END
    outside: bool = 4 * first * second > rest * abs(rest)
    return outside & has_ends


@kernel
def _squared_chord(one: Any, other: Any) -> float:
    return float((one.x - other.x) ** 2 + (one.y - other.y) ** 2 + (one.z - other.z) ** 2)


def longest_line(lines: Lines) -> tuple[float, float]:
    """Bounds on the cost and the seconds of any arc, from a box around all points."""
    spans = np.array([np.ptp(lines.points[name], axis=1) for name in "xyz"])
    profiles, parking = lines.profiles, lines.places["parking"].max()
    stretch = np.where(profiles["on_sphere"], EARTH_RADIUS_METERS * np.pi / 2, 1.0)
    meters = np.linalg.norm(spans, axis=0) * stretch * profiles["detour_factor"]
    meters += 0.5 * (profiles["rounding"] == _NEAREST)
    cost = profiles["per_meter"] * meters + profiles["per_parking_second"] * parking
    return float(cost.max()), float((meters / profiles["meters_per_second"]).max() + parking)
