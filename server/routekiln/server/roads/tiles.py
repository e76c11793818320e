"""Fetches a table of ways from OSRM, tile by tile."""

import itertools
import logging
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from routekiln.server.convert.faults import quoted
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.roads.osrm import OffRoad, Osrm, OsrmError, TooBig
from routekiln.server.settings import Roads
from routekiln.solver.model.travel import Floats
from routekiln.solver.search.budget import Budget

# What OSRM takes by default. With this many points, a URL also stays short enough for proxies.
_TILE = 100
_CALLS_AT_ONCE = 4

_log = logging.getLogger(__name__)


def fetch_table(
    settings: Roads, name: str, points: Floats, ends: tuple[range, range], budget: Budget
) -> "Table":
    """`ends` are the points of its rows and of its columns. It is refused once time is up."""
    osrm = Osrm((settings.osrm or {})[name], settings.osrm_timeout_seconds, budget)
    table = Table(osrm, points, ends)
    try:
        table.fetch()
    except OsrmError as error:
        if table.cells and budget.seconds_left() < 0.01:
            raise Refusal(
                Grounds.ROADS_SLOW,
                f"The time ran out with {table.cells / table.meters.size:.0%} of the roads "
                "fetched from OSRM. Allow more time, or send a matrix.",
            ) from None
        message = f"The OSRM for {quoted(name)} is not available: {error}."
        _log.warning(message)
        raise Refusal(Grounds.ROADS_DOWN, f"{message} Check it, and --osrm.") from None
    return table


class Table:
    def __init__(self, osrm: Osrm, points: Floats, ends: tuple[range, range]) -> None:
        self._osrm, self._points, self._ends = osrm, points, ends
        self.meters, self.seconds = np.zeros((2, *map(len, ends)))
        self.off_road = np.zeros(len(points))
        self.cells = 0  # so far, or a few less

    def fetch(self) -> None:
        side = _TILE
        while True:
            bands = (
                [slice(at, min(at + side, each.stop)) for at in each[::side]] for each in self._ends
            )
            pool = ThreadPoolExecutor(_CALLS_AT_ONCE, "routekiln-roads")
            try:
                list(pool.map(self._fill, itertools.product(*bands)))
                return
            except TooBig:
                if not (side := side // 2):
                    raise OsrmError("it takes no table of any size") from None
            finally:
                pool.shutdown(cancel_futures=True)

    def _fill(self, bands: tuple[slice, ...]) -> None:
        while True:
            rows, columns = (
                band.start + np.flatnonzero(self.off_road[band] < np.inf) for band in bands
            )
            if not (len(rows) and len(columns)):
                return
            try:
                tile = self._osrm.tile(self._points[rows], self._points[columns])
                break
            except OffRoad as lost:
                self.off_road[np.concatenate([rows, columns])[lost.index]] = np.inf
        cells = np.ix_(rows - self._ends[0].start, columns - self._ends[1].start)
        self.meters[cells], self.seconds[cells] = tile.meters, tile.seconds
        # OSRM moves a point off a small island if its table has others, so tiles can differ.
        np.maximum.at(self.off_road, rows, tile.off_road)
        self.cells += tile.meters.size
