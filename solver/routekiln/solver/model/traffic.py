"""How driving times depend on the time of day, as what they lose against each way's quickest."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.model.travel import (
    NO_ROAD_FROM,
    Floats,
    Indices,
    Legs,
    StraightLineTravel,
    Travel,
)


@dataclass(frozen=True, eq=False)
class Traffic:
    """Each way has a row of `values`, with an entry for each of `moments`.

    A curve's row has the share of its top speed from each moment on. With snapshots, each way has a
    row of its own, with the seconds that a departure at each moment loses.
    """

    moments: Floats
    values: Floats
    quickest: Floats  # for each row: the factor of its top speed, or else its least seconds
    by_snapshots: bool
    size: int  # the locations that it knows
    curve_of_way: NDArray[np.uint16] | None = None
    twin: int = 0  # a further location has the traffic of this one

    @staticmethod
    def of_curves(
        starts: Floats, factors: Floats, size: int, curve_of_way: NDArray[np.uint16] | None
    ) -> "Traffic":
        tops = factors.max(axis=1)
        return Traffic(starts, factors / tops[:, None], tops, False, size, curve_of_way)

    @staticmethod
    def of_snapshots(departures: Floats, seconds: Floats, size: int) -> "Traffic":
        """`seconds` is indexed [way, snapshot], and is overwritten."""
        seconds[:: size + 1] = 0
        least = seconds.min(axis=1)
        no_road = least >= NO_ROAD_FROM
        seconds[no_road] = least[no_road] = 0
        seconds -= least[:, None]
        return Traffic(departures, seconds, np.where(no_road, np.inf, least), True, size)

    @property
    def is_uniform(self) -> bool:
        return not self.by_snapshots and self.curve_of_way is None

    @property
    def nbytes(self) -> int:
        tables = self.moments, self.values, self.quickest, self.curve_of_way
        return sum(each.nbytes for each in tables if each is not None)

    def known(self, locations: Indices) -> Indices:
        return np.where(locations < self.size, locations, self.twin)

    def rows(self, origins: Indices, destinations: Indices) -> Indices:
        ways = self.known(origins) * self.size + self.known(destinations)
        if self.by_snapshots:
            return ways
        return 0 * ways if self.curve_of_way is None else self.curve_of_way[ways].astype(np.intp)

    def at_top_speed(self, travel: Travel) -> Travel:
        if self.is_uniform and isinstance(travel, StraightLineTravel):
            return replace(travel, meters_per_second=travel.meters_per_second * self.quickest[0])
        return _AtTopSpeed(travel, self)


@dataclass(frozen=True)
class _AtTopSpeed:
    own: Travel
    traffic: Traffic

    @property
    def has_shortcuts(self) -> bool:
        return self.own.has_shortcuts or not self.traffic.is_uniform

    @property
    def by_time(self) -> bool:
        return self.own.by_time

    def legs(self, origins: Indices, destinations: Indices) -> Legs:
        (meters, seconds, cost), traffic = self.own.legs(origins, destinations), self.traffic
        quickest = traffic.quickest[traffic.rows(origins, destinations)]
        if traffic.by_snapshots:
            is_new = (np.maximum(origins, destinations) >= traffic.size) & (seconds > 0)
            if is_new.any():
                # A new way takes as much longer than the profile says as its twin does.
                usual = self.own.legs(traffic.known(origins), traffic.known(destinations)).seconds
                is_scaled = (usual > 0) & (quickest < np.inf)
                pace = np.divide(quickest, usual, out=np.ones(usual.shape), where=is_scaled)
                quickest = np.where(is_new, seconds * pace, quickest)
            seconds = quickest
        else:
            seconds = seconds / quickest
        no_road = (cost == np.inf) | (seconds == np.inf)
        meters, seconds = (np.where(no_road, 0.0, each) for each in (meters, seconds))
        return Legs(meters, seconds, np.where(no_road, np.inf, seconds if self.by_time else meters))
