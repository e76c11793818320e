"""Reads a solution in VROOM's format as a plan. Only the order of its steps counts."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._files.json_reader import JsonObject, described
from routekiln.client._vroom.solutions import vehicle_ids
from routekiln.client._vroom.tasks import JOB, STOP_KINDS, Tasks, tasks_of


def is_vroom_solution(value: Any) -> bool:
    keys = dict(value) if isinstance(value, JsonObject) else {}
    routes = keys["routes"] if type(keys.get("routes")) is list else []
    return "code" in keys or any(
        isinstance(at, JsonObject) and "steps" in dict(at) for at in routes
    )


def read_vroom_solution(
    path: Path, value: Any, problem: v1.Problem, tasks: Tasks | None
) -> v1.Plan:
    reader, solution = _Reader(path, problem, tasks), dict(value)
    if "routes" not in solution:
        raise input_error(path, 'has no "routes". Give the answer to a request that was solved.')
    plan = v1.Plan(routes=[reader.route(*each) for each in reader.entries(solution, "routes", "")])
    left_out = (reader.stop(*each) for each in reader.entries(solution, "unassigned", ""))
    for name in dict.fromkeys(stop.orders[0] for stop in left_out):
        plan.unassigned.add(order=name)
    return plan


class _Reader:
    def __init__(self, path: Path, problem: v1.Problem, tasks: Tasks | None) -> None:
        self._path, self._problem = path, problem
        known = tasks_of(problem) if tasks is None else tasks
        self._names = {(kind, task.id): name for (name, kind), task in known.items()}
        ids = vehicle_ids(problem, tasks is not None)
        self._numbered: dict[int, list[v1.Vehicle]] = defaultdict(list)
        for vehicle in problem.vehicles if ids else ():
            self._numbered[(ids or {})[vehicle.id]].append(vehicle)
        self._indices = {each.id: at for at, each in enumerate(problem.locations)}

    def entries(
        self, parent: dict[str, Any], key: str, where: str
    ) -> list[tuple[dict[str, Any], str]]:
        items, where = parent.get(key, []), f"{where}.{key}".removeprefix(".")
        if type(items) is not list or not all(isinstance(each, JsonObject) for each in items):
            raise input_error(f"{self._path}, {where}", "is no list of objects. Correct it.")
        return [(dict(each), f"{where}[{index}]") for index, each in enumerate(items)]

    def route(self, given: dict[str, Any], where: str) -> v1.Route:
        steps = self.entries(given, "steps", where)
        route = self._empty_route(given, steps[0][0].get("arrival") if steps else None, where)
        for step, place in steps:
            if step.get("type") == "reload":
                route.stops.add(kind=v1.StopKind.STOP_KIND_RELOAD)
            elif step.get("type") not in ("start", "end", "break"):
                route.stops.append(self.stop(step, place))
        return route

    def stop(self, step: dict[str, Any], where: str) -> v1.Stop:
        kind, number = str(step.get("type", JOB)), step.get("id", step.get("job"))
        if type(number) is not int or (kind, number) not in self._names or kind not in STOP_KINDS:
            complaint = f"is {kind[:20]} {described(number)}, which the problem does not have."
            raise input_error(f"{self._path}, {where}", f"{complaint} Correct its type or its id.")
        location = self._location(step) if self._problem.lockers else ""
        return v1.Stop(kind=STOP_KINDS[kind], orders=[self._names[kind, number]], location=location)

    def _location(self, step: dict[str, Any]) -> str:
        """It tells a locker from a home."""
        places = (
            self._problem.locations[self._indices[at.location]]
            for at in self._problem.lockers
            if at.location in self._indices
        )
        return next(
            (
                place.id
                for place in places
                if step.get("location_index", step.get("location"))
                in (self._indices[place.id], [place.lat_lng.longitude, place.lat_lng.latitude])
            ),
            "",
        )

    def _empty_route(self, given: dict[str, Any], leaves: Any, where: str) -> v1.Route:
        if not self._numbered:
            name, _, index = str(given.get("description")).rpartition(" #")
            if any(each.id == name for each in self._problem.vehicles) and index[-9:].isdecimal():
                return v1.Route(vehicle=name, vehicle_index=max(int(index[-9:]) - 1, 0))
            return v1.Route(vehicle=str(given.get("description")).encode(errors="replace").decode())
        number = given.get("vehicle")
        if type(number) is not int:
            complaint = f"is {described(number)}. Give a whole number, without quotes or a point."
            raise input_error(f"{self._path}, {where}.vehicle", complaint)
        if not (namesakes := self._numbered.get(number)):
            complaint = f"is {described(number)}, and no vehicle that is still free has that id."
            raise input_error(f"{self._path}, {where}.vehicle", f"{complaint} Correct it.")
        # Of several with one id, the last whose shift has begun.
        moment = leaves if type(leaves) in (int, float) else 0
        begun = [each for each in namesakes if each.shift.start_seconds <= moment] or namesakes[:1]
        namesakes.remove(vehicle := max(begun, key=lambda each: each.shift.start_seconds))
        return v1.Route(vehicle=vehicle.id)
