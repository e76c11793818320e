"""How far and how long it is between locations, in the caller's own numbers."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

EARTH_RADIUS_METERS = 6_371_008.8
# 25 times round the earth, or 31 years: such an entry can only be meant as "no road".
NO_ROAD_FROM = 1e9


class Legs(NamedTuple):
    """Arrays of one shape. The cost is infinite, and the others zero, where no road leads."""

    meters: Floats
    seconds: Floats
    cost: Floats


class Travel(Protocol):
    @property
    def has_shortcuts(self) -> bool:
        """Whether the way by a third location might be quicker than the direct one."""

    @property
    def by_time(self) -> bool:
        """Whether a leg's cost is its seconds, for lack of meters."""

    def legs(self, origins: Indices, destinations: Indices) -> Legs:
        """The legs between two arrays of locations, which broadcast against each other."""


@dataclass(frozen=True)
class MatrixTravel:
    """Square matrices, row = from. One of the two may be missing. The diagonal is not read."""

    meters: Floats | None
    seconds: Floats | None
    has_shortcuts = True

    @property
    def by_time(self) -> bool:
        return self.meters is None

    def legs(self, origins: Indices, destinations: Indices) -> Legs:
        staying = origins == destinations
        meters, seconds = (
            None if matrix is None else _cells(matrix, origins * len(matrix) + destinations)
            for matrix in (self.meters, self.seconds)
        )
        return legs_of(meters, seconds, staying)


def _cells(matrix: Floats, indices: Indices) -> Floats:
    """Twice as quick as indexing by row and column."""
    # A matrix may lie anywhere in a request's bytes, and NumPy would first align all of it.
    return np.asarray(matrix.view("V8").take(indices)).view(np.float64)


def legs_of(meters: Floats | None, seconds: Floats | None, staying: NDArray[np.bool_]) -> Legs:
    """From a matrix's entries, which it overwrites."""
    by_time = meters is None
    meters, seconds = (np.zeros(staying.shape) if at is None else at for at in (meters, seconds))
    no_road = ((meters >= NO_ROAD_FROM) | (seconds >= NO_ROAD_FROM)) & ~staying
    idle = staying | no_road
    meters[idle] = seconds[idle] = 0
    return Legs(meters, seconds, np.where(no_road, np.inf, seconds if by_time else meters))


@dataclass(frozen=True)
class WithPlace:
    """One more location than `known` has. The ways from it and to it have it as their last."""

    known: Travel
    out: Legs
    into: Legs
    has_shortcuts = True

    @property
    def by_time(self) -> bool:
        return self.known.by_time

    def legs(self, origins: Indices, destinations: Indices) -> Legs:
        leaves, arrives = (each == len(self.out.cost) - 1 for each in (origins, destinations))
        known = self.known.legs(np.where(leaves, 0, origins), np.where(arrives, 0, destinations))
        return Legs(
            *(
                np.where(leaves, out[destinations], np.where(arrives, into[origins], others))
                for out, into, others in zip(self.out, self.into, known, strict=True)
            )
        )


class Rounding(Enum):
    NONE = auto()
    NEAREST = auto()
    TENTHS = auto()


@dataclass(frozen=True)
class StraightLineTravel:
    """Lines in the plane (two axes), or great circles (three axes, see `on_unit_sphere`)."""

    axes: Floats
    meters_per_second: float
    detour_factor: float = 1.0
    rounding: Rounding = Rounding.NONE
    by_time = False

    @property
    def has_shortcuts(self) -> bool:
        return self.rounding is not Rounding.NONE

    def legs(self, origins: Indices, destinations: Indices) -> Legs:
        meters = np.sqrt(sum((axis[origins] - axis[destinations]) ** 2 for axis in self.axes))
        if len(self.axes) == 3:
            meters = 2 * EARTH_RADIUS_METERS * np.arcsin(np.minimum(meters / 2, 1))
        meters *= self.detour_factor
        if self.rounding is Rounding.NEAREST:
            meters = np.floor(meters + 0.5)
        elif self.rounding is Rounding.TENTHS:
            # The nudge keeps a true 0.3, computed as 0.29999..., from becoming 0.2.
            meters = np.floor(meters * 10 + 1e-9) / 10
        return Legs(meters, meters / self.meters_per_second, meters)


def on_unit_sphere(latitudes: Floats, longitudes: Floats) -> Floats:
    """The x, y and z axes of points given in degrees."""
    north, east = np.radians(latitudes), np.radians(longitudes)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
