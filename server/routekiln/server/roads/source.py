"""A server's OSRMs, and the ways that it keeps from them."""

import secrets
import time
from typing import NamedTuple

import numpy as np

from routekiln.server.admission.cache import Cache
from routekiln.server.roads.osrm import Osrm
from routekiln.server.roads.tiles import Table
from routekiln.server.settings import Roads
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.search.budget import Budget

# An OSRM may be given a new map, or new speeds, at any time.
_KEPT_SECONDS = 3600
# Looking for the closest reads them all.
_MOST_TABLES = 64


class Ways(NamedTuple):
    """Between all of some points. Its tables are shared, and never change."""

    name: str
    spots: Indices
    meters: Floats
    seconds: Floats
    off_road: Floats
    expires: float


class RoadSource:
    def __init__(self, settings: Roads, cache: Cache[Ways]) -> None:
        self.snap_meters, self._cache = settings.osrm_snap_meters, cache
        self.osrms = {
            name: Osrm(name, url, settings.osrm_timeout_seconds)
            for name, url in (settings.osrm or {}).items()
        }

    def ways(self, name: str, points: Floats, budget: Budget) -> Ways:
        """Fetches what the kept table with the most of these points lacks."""
        spots, every = _spots(points), np.arange(len(points))
        key, kept = self._closest(name, spots)
        if kept and np.array_equal(kept.spots, spots):
            return kept
        table, is_known = Table(self.osrms[name], points, every, every), np.zeros(len(spots), bool)
        if kept:
            is_known = np.isin(spots, kept.spots)
            _copy(kept, spots, every[is_known], table)
        table.fetch(every[~is_known], every, budget)
        table.fetch(every[is_known], every[~is_known], budget)
        far = np.flatnonzero(table.off_road > self.snap_meters)
        table.seconds[far] = table.seconds[:, far] = np.inf
        expires = kept.expires if kept else time.monotonic() + _KEPT_SECONDS
        ways = Ways(name, spots, table.meters, table.seconds, table.off_road, expires)
        # A part of a kept table adds nothing to it, and one that has grown replaces it.
        if not is_known.all():
            if kept and np.isin(kept.spots, spots).all():
                self._cache.drop(key)
            for unused, _ in self._cache.items()[: 1 - _MOST_TABLES]:
                self._cache.drop(unused)
            self._cache.put(secrets.token_hex(8), ways, 16 * len(spots) * (len(spots) + 1) + 1000)
        return ways

    def _closest(self, name: str, spots: Indices) -> tuple[str, Ways | None]:
        best, most = "", 1
        for key, ways in self._cache.items():
            if ways.expires < time.monotonic():
                self._cache.drop(key)
            elif ways.name == name and (shared := np.isin(spots, ways.spots).sum()) > most:
                best, most = key, shared
        return best, self._cache.get(best)


def _spots(points: Floats) -> Indices:
    """One number for each point, at the six decimals that OSRM is given."""
    east, north = np.rint(points * 1e6).astype(np.intp).T
    return np.asarray((east << 32) + north)


def _copy(kept: Ways, spots: Indices, known: Indices, table: Table) -> None:
    by_spot = np.argsort(kept.spots)
    there = by_spot[np.searchsorted(kept.spots, spots[known], sorter=by_spot)]
    table.off_road[known] = kept.off_road[there]
    for row, kept_row in zip(known, there, strict=True):
        table.meters[row, known] = kept.meters[kept_row, there]
        table.seconds[row, known] = kept.seconds[kept_row, there]
