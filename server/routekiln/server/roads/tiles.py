"""Fetches a table of ways from OSRM, tile by tile."""

import functools
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.roads.osrm import CALLS_AT_ONCE, MOST_POINTS, OffRoad, Osrm, OsrmError, TooBig
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.search.budget import Budget


class Table:
    """Its rows are the points `origins`, and its columns the points `destinations`."""

    def __init__(self, osrm: Osrm, points: Floats, origins: Indices, destinations: Indices) -> None:
        self._osrm, self._points, self._ends = osrm, points, (origins, destinations)
        self.meters, self.seconds = np.zeros((2, len(origins), len(destinations)))
        self.off_road = np.zeros(len(points))
        self._fetched = 0  # cells, or a few less

    def fetch(self, rows: Indices, columns: Indices, budget: Budget) -> None:
        """It is refused once time is up."""
        self._fetched = 0
        try:
            self._in_tiles(rows, columns, budget)
        except OsrmError as error:
            if self._fetched and budget.seconds_left() < 0.01:
                share = self._fetched / (len(rows) * len(columns))
                raise Refusal(
                    Grounds.ROADS_SLOW,
                    f"The time ran out with {share:.0%} of the roads fetched from OSRM. "
                    "Allow more time, or send a matrix.",
                ) from None
            raise self._osrm.refusal(error) from None

    def _in_tiles(self, rows: Indices, columns: Indices, budget: Budget) -> None:
        side = MOST_POINTS
        while True:
            bands = (
                [each[at : at + side] for at in range(0, len(each), side)]
                for each in (rows, columns)
            )
            pool = ThreadPoolExecutor(CALLS_AT_ONCE, "routekiln-roads")
            try:
                list(pool.map(functools.partial(self._fill, budget), itertools.product(*bands)))
                return
            except TooBig:
                if not (side := side // 2):
                    raise OsrmError("it takes no table of any size") from None
            finally:
                pool.shutdown(cancel_futures=True)

    def _fill(self, budget: Budget, bands: tuple[Indices, ...]) -> None:
        while True:
            rows, columns = (
                band[self.off_road[ends[band]] < np.inf]
                for band, ends in zip(bands, self._ends, strict=True)
            )
            origins, destinations = self._ends[0][rows], self._ends[1][columns]
            if not (len(rows) and len(columns)):
                return
            try:
                tile = self._osrm.tile(self._points[origins], self._points[destinations], budget)
                break
            except OffRoad as lost:
                self.off_road[np.concatenate([origins, destinations])[lost.index]] = np.inf
        cells = np.ix_(rows, columns)
        self.meters[cells], self.seconds[cells] = tile.meters, tile.seconds
        # OSRM moves a point off a small island if its table has others, so tiles can differ.
        np.maximum.at(self.off_road, origins, tile.off_road)
        self._fetched += tile.meters.size
