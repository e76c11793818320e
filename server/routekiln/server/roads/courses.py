"""Gives a plan's routes their courses along the streets."""

import math
import time
from collections.abc import MutableSequence
from concurrent.futures import ThreadPoolExecutor

import polyline

from routekiln import v1
from routekiln.server.roads.orders import RoadMap
from routekiln.server.roads.osrm import CALLS_AT_ONCE, OsrmError
from routekiln.solver.search.budget import Budget

_MOST_SECONDS = 20.0
_SECONDS_TO_ANSWER = 0.05


def add_courses(
    roads: RoadMap,
    problem: v1.Problem,
    plan: v1.Plan,
    deadline: float | None,
    warnings: MutableSequence[str],
) -> None:
    """The plan is worth more than its drawing, so an OSRM that fails only leaves a warning."""
    if not roads.roads:
        warnings.append('with_geometry: no profile is by "road", so no route has a geometry.')
        return
    ends = min(time.monotonic() + _MOST_SECONDS, (deadline or math.inf) - _SECONDS_TO_ANSWER)
    budget, numbers = Budget(ends), {each.id: at for at, each in enumerate(problem.locations)}
    profiles = {each.id: at for at, each in enumerate(problem.profiles)} | {"": 0}
    by_vehicle = {each.id: roads.roads.get(profiles[each.profile]) for each in problem.vehicles}

    def course_of(name: str, stops: list[int]) -> str | OsrmError:
        try:
            return polyline.encode(
                roads.source.osrms[name].course(roads.points[stops], budget).points
            )
        except OsrmError as error:
            return error

    with ThreadPoolExecutor(CALLS_AT_ONCE, "routekiln-roads") as pool:
        asked = [
            (route, pool.submit(course_of, road.name, stops))
            for route in plan.routes
            if (road := by_vehicle[route.vehicle])
            and len(stops := [numbers[at.location] for at in route.stops if at.location]) > 1
        ]
    failures = []
    for route, answer in asked:
        if isinstance(course := answer.result(), str):
            route.geometry = course
        else:
            failures.append(course)
    if failures:
        warnings.append(
            f"with_geometry: OSRM gave no course for {len(failures)} of {len(asked)} routes: "
            f"{failures[0]}. Evaluate the plan with_geometry to try again."
        )
