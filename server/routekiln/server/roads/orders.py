"""Fills in the profiles that ask for real roads."""

import dataclasses
from typing import NamedTuple

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.convert.new_places import with_ways
from routekiln.server.roads.tiles import fetch_table
from routekiln.server.settings import Roads
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats, MatrixTravel
from routekiln.solver.search.budget import Budget

_MOST_NAMED = 50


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

    def road_map(self) -> "RoadMap":
        places = [each.lat_lng for each in self._problem.locations if self._names]
        points = np.array([(each.longitude, each.latitude) for each in places])
        return RoadMap(self._settings, self._names, points)

    def deliver(self, model: Model, budget: Budget) -> Model:
        """The model with its roads, or a `Refusal` by the end of the budget's time."""
        if not self:
            return model
        points, names = self.road_map().points, dict.fromkeys(self._names.values())
        travels = {name: self._travel(name, points, budget) for name in names}
        profiles = (
            travels[self._names[index]] if index in self._names else profile
            for index, profile in enumerate(model.profiles)
        )
        return dataclasses.replace(model, profiles=tuple(profiles))

    def _travel(self, name: str, points: Floats, budget: Budget) -> MatrixTravel:
        settings, every = self._settings, range(len(points))
        table = fetch_table(settings, name, points, (every, every), budget)
        far = np.flatnonzero(table.off_road > settings.osrm_snap_meters).tolist()
        table.seconds[far] = table.seconds[:, far] = np.inf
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
        return MatrixTravel(table.meters, table.seconds)


class RoadMap(NamedTuple):
    """What it takes to fetch the ways of one more place."""

    settings: Roads
    names: dict[int, str]  # of the OSRM, for each profile by road
    points: Floats

    def with_place(
        self, model: Model, place: v1.Location, budget: Budget, warnings: list[str]
    ) -> Model:
        """The place is the model's last location. Only its row and its column are fetched."""
        if not (wanted := [at for at in model.used_profiles if at in self.names]):
            return model
        points = np.vstack([self.points, (place.lat_lng.longitude, place.lat_lng.latitude)])
        old, new = range(len(self.points)), range(len(self.points), len(points))
        profiles, ways = list(model.profiles), {}
        for name in dict.fromkeys(self.names[index] for index in wanted):
            out, into = (
                fetch_table(self.settings, name, points, ends, budget)
                for ends in ((new, old), (old, new))
            )
            if (away := out.off_road[-1]) > self.settings.osrm_snap_meters:
                out.seconds[:] = into.seconds[:] = np.inf
                warnings.append(f"locations: {_off_road(place, away, name)}")
            ways[name] = (out.meters[0], out.seconds[0]), (into.meters[:, 0], into.seconds[:, 0])
        for index in wanted:
            profiles[index] = with_ways(profiles[index], *ways[self.names[index]])
        return model.amended(profiles=tuple(profiles))


def _off_road(place: v1.Location, meters: float, name: str) -> str:
    how_far = f"{meters:,.0f} m" if meters < np.inf else "too far"
    return (
        f"location {quoted(place.id)} is {how_far} from the road network of {quoted(name)}, so it "
        "cannot be reached. Check its coordinates."
    )
