"""The legs of a route in VROOM's format: their times, distances and costs, and their course."""

import itertools
from typing import NamedTuple

import numpy as np
import polyline

from routekiln.client._errors import input_error
from routekiln.client._notes import Caution
from routekiln.client._vroom.profiles import ANYWHERE, SPEED, great_circles, way_of
from routekiln.client._vroom.requests import VroomReader
from routekiln.client._vroom.tasks import Fields, number_in
from routekiln.server.convert.faults import quoted
from routekiln.server.roads.osrm import Course, Osrm, OsrmError
from routekiln.server.roads.source import RoadSource
from routekiln.solver.model.travel import Floats
from routekiln.solver.search.budget import Budget

_ON_LINES = "Travel: straight lines at 36 km/h. For roads, start the server with --osrm."
_DRAWN = "options.g: the geometry is of straight lines. For streets, start the server with --osrm."


class Legs(NamedTuple):
    seconds: Floats
    meters: Floats | None
    costs: Floats | None
    geometry: str | None


def osrm_for(roads: RoadSource, profile: str) -> Osrm:
    if profile not in roads.osrms:
        cure = f"This server has roads for {', '.join(roads.osrms)}."
        raise input_error("vehicles", f"one has the profile {quoted(profile)}. {cure}")
    return roads.osrms[profile]


class Travel:
    def __init__(self, reader: VroomReader, roads: RoadSource, notes: list[str]) -> None:
        self._tables, self._roads, self._notes = reader.tables, roads, notes
        self._wants_geometry = bool(reader.request.get("options", {}).get("g"))
        if not (reader.tables or roads.osrms):
            notes.append(Caution(_ON_LINES))
        places = (at for at in reader.problem.locations if at.id != ANYWHERE)
        if self._wants_geometry and not all(at.HasField("lat_lng") for at in places):
            raise input_error("options.g", "needs coordinates. Give each index its location too.")
        self._positions = {
            number_in(at.id): [at.lat_lng.longitude, at.lat_lng.latitude]
            for at in reader.problem.locations
            if reader.tables and at.id != ANYWHERE
        }

    def legs(self, vehicle: Fields, steps: list[Fields], budget: Budget) -> Legs:
        """Between steps that each have a place."""
        way = way_of(vehicle)
        tables = self._tables.get(way.source, {})
        rows = np.array([step["location_index"] for step in steps if tables], np.intp)
        seconds, meters, costs = (
            tables[key][rows[:-1], rows[1:]] if key in tables else None
            for key in ("durations", "distances", "costs")
        )
        geometry = None
        if seconds is None or self._wants_geometry:
            course = self._course(way.source, steps, budget)
            seconds = np.array(course.seconds) if seconds is None else seconds
            meters = np.array(course.meters) if meters is None else meters
            geometry = (
                polyline.encode(_without_halts(course.points)) if self._wants_geometry else None
            )
        # A vehicle without a start or an end has one where its work begins or ends.
        is_driven = np.ones(len(seconds))
        is_driven[0], is_driven[-1] = (
            bool({at, f"{at}_index"} & vehicle.keys()) for at in ("start", "end")
        )
        meters, costs = (None if at is None else at * is_driven for at in (meters, costs))
        return Legs(seconds * is_driven * way.slowness, meters, costs, geometry)

    def measure(self, route: Fields, vehicle: Fields, budget: Budget) -> None:
        """Gives a solved route the distances and the geometry that VROOM would."""
        if self._wants_geometry or "distances" in self._tables.get(way_of(vehicle).source, {}):
            placed = [step for step in route["steps"] if step["type"] != "break"]
            add_distances(route, self.legs(vehicle, placed, budget))

    def _course(self, profile: str, steps: list[Fields], budget: Budget) -> Course:
        points = np.array(
            [at.get("location") or self._positions[at["location_index"]] for at in steps], float
        )
        if self._roads.osrms:
            osrm = osrm_for(self._roads, profile)
            try:
                return osrm.course(points, budget)
            except OsrmError as error:
                raise osrm.refusal(error) from None
        if self._wants_geometry:
            self._notes.append(_DRAWN)
        meters = great_circles(points[:-1], points[1:])
        return Course(
            [(north, east) for east, north in points.tolist()], [*meters], [*meters / SPEED]
        )


def add_distances(route: Fields, legs: Legs) -> None:
    """A break on the road is as far along its leg as it is into the drive."""
    if legs.geometry is not None:
        route["geometry"] = legs.geometry
    if legs.meters is None:
        return
    placed = [step for step in route["steps"] if step["type"] != "break"]
    driven, sums = [step["duration"] for step in placed], np.cumsum([0, *legs.meters])
    for step, meters in zip(placed, sums.tolist(), strict=True):
        step["distance"] = round(meters)
    so_far = 0
    for step in route["steps"]:
        if step["type"] == "break":
            leg = max(so_far - 1, 0)
            step["distance"] = round(
                np.interp(step["duration"], driven[leg : so_far + 1], sums[leg : so_far + 1]).item()
            )
        so_far += step["type"] != "break"
    route["distance"] = placed[-1]["distance"]


def _without_halts(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    return [point for point, _ in itertools.groupby(points)]
