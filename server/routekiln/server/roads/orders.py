"""Fills in the profiles that ask for real roads."""

import dataclasses
from typing import NamedTuple

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.convert.new_places import with_ways
from routekiln.server.roads.source import RoadSource, Ways
from routekiln.server.roads.tiles import Table
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats, MatrixTravel
from routekiln.solver.search.budget import Budget

_MOST_NAMED = 50


class Road(NamedTuple):
    name: str  # of its OSRM
    speed_factor: float


class RoadOrder:
    """The roads that a problem needs. Making one checks the request, and calls nobody."""

    def __init__(self, faults: Faults, problem: v1.Problem, source: RoadSource) -> None:
        self._problem, self._source, self._warnings = problem, source, faults.warnings
        self._roads: dict[int, Road] = {}
        known = list(source.osrms)
        for index, profile in enumerate(problem.profiles):
            if not profile.HasField("road"):
                continue
            subject = Subject(faults, f"profiles[{index}]", "profile", profile.id)
            subject.refuse_unknown_fields(profile.road, "road")
            if not known:
                cure = "Start it with --osrm URL, or send a matrix."
                subject.fault("road", f"asks for roads, and this server has no OSRM. {cure}")
                continue
            factor = profile.road.speed_factor if profile.road.HasField("speed_factor") else 1.0
            subject.number("road.speed_factor", factor, 0.01, 100)
            self._roads[index] = Road(profile.road.name or known[0], factor)
            if self._roads[index].name not in known:
                cure = f"This server has {', '.join(known)}."
                subject.fault("road.name", f"asks for {quoted(profile.road.name)}. {cure}")
        for index, location in enumerate(problem.locations if self._roads else ()):
            if not location.HasField("lat_lng"):
                subject = Subject(faults, f"locations[{index}]", "location", location.id)
                subject.fault("lat_lng", "has none, which roads need. Give it one.")

    def __bool__(self) -> bool:
        return bool(self._roads and self._problem.locations)

    @property
    def memory(self) -> int:
        roads = set(self._roads.values())
        tables = 2 * len({at.name for at in roads}) + sum(at.speed_factor != 1 for at in roads)
        return 8 * tables * len(self._problem.locations) ** 2

    def road_map(self) -> "RoadMap":
        places = [each.lat_lng for each in self._problem.locations if self._roads]
        points = np.array([(each.longitude, each.latitude) for each in places])
        return RoadMap(self._source, self._roads, points)

    def deliver(self, model: Model, budget: Budget) -> Model:
        """The model with its roads, or a `Refusal` by the end of the budget's time."""
        if not self:
            return model
        points, roads = self.road_map().points, dict.fromkeys(self._roads.values())
        ways = {at: self._ways(at, points, budget) for at in dict.fromkeys(at.name for at in roads)}
        travels = {
            road: MatrixTravel(ways[road.name].meters, _at_speed(ways[road.name].seconds, road))
            for road in roads
        }
        profiles = (
            travels[self._roads[index]] if index in self._roads else profile
            for index, profile in enumerate(model.profiles)
        )
        return dataclasses.replace(model, profiles=tuple(profiles))

    def _ways(self, name: str, points: Floats, budget: Budget) -> Ways:
        table = self._source.ways(name, points, budget)
        far = np.flatnonzero(table.off_road > self._source.snap_meters).tolist()
        self._warnings += [
            f"locations[{index}].lat_lng: "
            + _off_road(self._problem.locations[index], table.off_road[index], name)
            for index in far[:_MOST_NAMED]
        ]
        if len(far) > _MOST_NAMED:
            self._warnings.append(
                f"locations: {len(far) - _MOST_NAMED} more are far from any road. "
                "Does OSRM's map cover them?"
            )
        return table


class RoadMap(NamedTuple):
    """What it takes to fetch the ways of one more place."""

    source: RoadSource
    roads: dict[int, Road]  # by profile
    points: Floats

    def with_place(
        self, model: Model, place: v1.Location, budget: Budget, warnings: list[str]
    ) -> Model:
        """The place is the model's last location. Only its row and its column are fetched."""
        if not (wanted := [at for at in model.used_profiles if at in self.roads]):
            return model
        points = np.vstack([self.points, (place.lat_lng.longitude, place.lat_lng.latitude)])
        old, new = np.arange(len(self.points)), np.array([len(self.points)])
        profiles, ways = list(model.profiles), {}
        for name in dict.fromkeys(self.roads[index].name for index in wanted):
            osrm = self.source.osrms[name]
            out, into = ways[name] = Table(osrm, points, new, old), Table(osrm, points, old, new)
            out.fetch(np.arange(1), old, budget)
            into.fetch(old, np.arange(1), budget)
            if (away := out.off_road[-1]) > self.source.snap_meters:
                out.seconds[:] = into.seconds[:] = np.inf
                warnings.append(f"locations: {_off_road(place, away, name)}")
        for index in wanted:
            road = self.roads[index]
            runs = (
                (at.meters.ravel(), _at_speed(at.seconds.ravel(), road)) for at in ways[road.name]
            )
            profiles[index] = with_ways(profiles[index], *runs)
        return model.amended(profiles=tuple(profiles))


def _at_speed(seconds: Floats, road: Road) -> Floats:
    return seconds if road.speed_factor == 1 else seconds / road.speed_factor


def _off_road(place: v1.Location, meters: float, name: str) -> str:
    how_far = f"{meters:,.0f} m" if meters < np.inf else "too far"
    return (
        f"location {quoted(place.id)} is {how_far} from the road network of {quoted(name)}, so it "
        "cannot be reached. Check its coordinates."
    )
