"""Fills in the profiles that ask for real roads, tile by tile."""

import dataclasses
import itertools
import logging
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.roads.osrm import OffRoad, Osrm, OsrmError, TooBig
from routekiln.server.settings import Roads
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats, MatrixTravel
from routekiln.solver.search.budget import Budget

# What OSRM takes by default. With this many points, a URL also stays short enough for proxies.
_TILE = 100
_CALLS_AT_ONCE = 4
_MOST_NAMED = 50
_log = logging.getLogger(__name__)


class RoadOrder:
    """The roads that a problem needs. Making one checks the request, and calls nobody."""

    def __init__(self, faults: Faults, problem: v1.Problem, settings: Roads) -> None:
        self._problem, self._settings, self._warnings = problem, settings, faults.warnings
        self._names: dict[int, str] = {}
        known = list(settings.osrm or ())
        for index, profile in enumerate(problem.profiles):
            if not profile.HasField("road"):
                continue
            subject = Subject(faults, f"profiles[{index}]", "profile", profile.id)
            subject.refuse_unknown_fields(profile.road, "road")
            if not known:
                cure = "Start it with --osrm URL, or send a matrix."
                subject.fault("road", f"asks for roads, and this server has no OSRM. {cure}")
            elif self._names.setdefault(index, profile.road.name or known[0]) not in known:
                cure = f"This server has {', '.join(known)}."
                subject.fault("road.name", f"asks for {quoted(profile.road.name)}. {cure}")
        for index, location in enumerate(problem.locations if self._names else ()):
            if not location.HasField("lat_lng"):
                subject = Subject(faults, f"locations[{index}]", "location", location.id)
                subject.fault("lat_lng", "has none, which roads need. Give it one.")

    def __bool__(self) -> bool:
        return bool(self._names and self._problem.locations)

    @property
    def memory(self) -> int:
        return 16 * len(set(self._names.values())) * len(self._problem.locations) ** 2

    def deliver(self, model: Model, budget: Budget) -> Model:
        """The model with its roads, or a `Refusal` by the end of the budget's time."""
        if not self:
            return model
        places = [each.lat_lng for each in self._problem.locations]
        points = np.array([(each.longitude, each.latitude) for each in places])
        names = dict.fromkeys(self._names.values())
        travels = {name: self._travel(name, points, budget) for name in names}
        profiles = (
            travels[self._names[index]] if index in self._names else profile
            for index, profile in enumerate(model.profiles)
        )
        return dataclasses.replace(model, profiles=tuple(profiles))

    def _travel(self, name: str, points: Floats, budget: Budget) -> MatrixTravel:
        settings = self._settings
        table = _Table(
            Osrm((settings.osrm or {})[name], settings.osrm_timeout_seconds, budget), points
        )
        try:
            table.fetch()
        except OsrmError as error:
            if table.cells and budget.seconds_left() < 0.01:
                raise Refusal(
                    Grounds.ROADS_SLOW,
                    f"The time ran out with {table.cells / len(points) ** 2:.0%} of the roads "
                    "fetched from OSRM. Allow more time, or send a matrix.",
                ) from None
            message = f"The OSRM for {quoted(name)} is not available: {error}."
            _log.warning(message)
            raise Refusal(Grounds.ROADS_DOWN, f"{message} Check it, and --osrm.") from None
        far = np.flatnonzero(table.off_road > settings.osrm_snap_meters).tolist()
        table.seconds[far] = table.seconds[:, far] = np.inf
        self._warnings += [
            f"locations[{index}].lat_lng: location {quoted(self._problem.locations[index].id)} is "
            f"{_how_far(table.off_road[index])} from the road network of {quoted(name)}, so it "
            "cannot be reached. Check its coordinates."
            for index in far[:_MOST_NAMED]
        ]
        if len(far) > _MOST_NAMED:
            self._warnings.append(
                f"locations: {len(far) - _MOST_NAMED} more are far from any road. "
                "Does OSRM's map cover them?"
            )
        return MatrixTravel(table.meters, table.seconds)


class _Table:
    def __init__(self, osrm: Osrm, points: Floats) -> None:
        self._osrm, self._points = osrm, points
        self.meters, self.seconds = np.zeros((2, len(points), len(points)))
        self.off_road = np.zeros(len(points))
        self.cells = 0  # so far, or a few less

    def fetch(self) -> None:
        side = _TILE
        while True:
            bands = [slice(first, first + side) for first in range(0, len(self._points), side)]
            pool = ThreadPoolExecutor(_CALLS_AT_ONCE, "routekiln-roads")
            try:
                list(pool.map(self._fill, itertools.product(bands, bands)))
                return
            except TooBig:
                if not (side := side // 2):
                    raise OsrmError("it takes no table of any size") from None
            finally:
                pool.shutdown(cancel_futures=True)

    def _fill(self, bands: tuple[slice, slice]) -> None:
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
        cells = np.ix_(rows, columns)
        self.meters[cells], self.seconds[cells] = tile.meters, tile.seconds
        # OSRM moves a point off a small island if its table has others, so tiles can differ.
        np.maximum.at(self.off_road, rows, tile.off_road)
        self.cells += tile.meters.size


def _how_far(meters: float) -> str:
    return f"{meters:,.0f} m" if meters < np.inf else "too far"
