"""Writes a plan in VROOM's solution format, whose figures are whole numbers."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from routekiln import v1
from routekiln.client._reports.view import vehicle_name
from routekiln.client._vroom.profiles import ANYWHERE, BY_COSTS
from routekiln.client._vroom.tasks import (
    DELIVERY,
    JOB,
    PICKUP,
    Fields,
    Task,
    Tasks,
    is_number,
    number_in,
    tasks_of,
)

_KINDS = v1.StopKind
_TYPES = {
    _KINDS.STOP_KIND_START: "start",
    _KINDS.STOP_KIND_END: "end",
    _KINDS.STOP_KIND_BREAK: "break",
    _KINDS.STOP_KIND_RELOAD: "reload",
    _KINDS.STOP_KIND_PICKUP: PICKUP,
    _KINDS.STOP_KIND_DELIVERY: DELIVERY,
}
_TOTALS = "cost", "setup", "service", "duration", "waiting_time", "priority"
_CODES = v1.ViolationCode
_CAUSES = {
    _CODES.VIOLATION_CODE_LATE: "delay",
    _CODES.VIOLATION_CODE_CAPACITY: "load",
    _CODES.VIOLATION_CODE_MAX_STOPS: "max_tasks",
    _CODES.VIOLATION_CODE_MAX_DISTANCE: "max_distance",
    _CODES.VIOLATION_CODE_MAX_DRIVING: "max_travel_time",
    _CODES.VIOLATION_CODE_SKILL: "skills",
    _CODES.VIOLATION_CODE_SHIPMENT: "precedence",
    _CODES.VIOLATION_CODE_BREAK_LOAD: "max_load",
}


def vroom_solution(
    plan: v1.Plan, problem: v1.Problem, tasks: Tasks | None, violations: Sequence[v1.Violation] = ()
) -> str:
    solution = solution_fields(plan, problem, tasks, violations)
    return json.dumps(solution, ensure_ascii=False, indent=1) + "\n"


def solution_fields(
    plan: v1.Plan, problem: v1.Problem, tasks: Tasks | None, violations: Sequence[v1.Violation] = ()
) -> Fields:
    return _Writer(problem, tasks, violations).solution(plan)


def summary_of(routes: list[Fields], unassigned: list[Fields]) -> Fields:
    """All but its violations."""
    summary: Fields = {"routes": len(routes), "unassigned": len(unassigned)}
    summary |= {key: sum(route[key] for route in routes) for key in _TOTALS}
    for key in (DELIVERY, PICKUP):
        if loads := [route[key] for route in routes if key in route]:
            summary[key] = [_plain(sum(each)) for each in zip(*loads, strict=True)]
    if any("distance" in route for route in routes):
        summary["distance"] = sum(route.get("distance", 0) for route in routes)
    return summary


def vehicle_ids(problem: v1.Problem, is_vrooms: bool) -> dict[str, int] | None:
    """None if routes must be numbered as they come, and name their vehicles in a description."""
    if is_vrooms or all(is_number(at.id) and at.count <= 1 for at in problem.vehicles):
        return {each.id: number_in(each.id) for each in problem.vehicles}
    return None


class _Writer:
    def __init__(
        self, problem: v1.Problem, tasks: Tasks | None, violations: Sequence[v1.Violation]
    ) -> None:
        self._violations, self._ids = violations, vehicle_ids(problem, tasks is not None)
        self._is_vrooms = tasks is not None
        self._tasks = tasks_of(problem) | (tasks or {})
        self._locations = {each.id: (index, each) for index, each in enumerate(problem.locations)}
        self._vehicles = {each.id: each for each in problem.vehicles}
        self._has_matrix = any(each.HasField("matrix") for each in problem.profiles)
        self._orders = {each.id: each for each in problem.orders}
        self._shipments = {each.id: each for each in problem.shipments}

    def solution(self, plan: v1.Plan) -> Fields:
        routes = [self._route(place, route) for place, route in enumerate(plan.routes, start=1)]
        unassigned = [task for each in plan.unassigned for task in self._unassigned(each.order)]
        summary = summary_of(routes, unassigned) | {"violations": _in_sum(self._violations)}
        return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}

    def _route(self, place: int, route: v1.Route) -> Fields:
        broken = [at for at in self._violations if at.HasField("route") and at.route == place - 1]
        vehicle, steps = self._vehicles[route.vehicle], list(self._steps(route, broken))
        written: Fields = {"vehicle": self._ids[vehicle.id] if self._ids else place}
        if description := vehicle.label if self._ids else vehicle_name(vehicle, route):
            written["description"] = description
        # VROOM prices a break as it does a task.
        rested = sum(step["service"] for step in steps if step["type"] == "break") * self._is_vrooms
        cost = route.cost + vehicle.cost_per_service_second * rested
        written |= {"cost": int(cost + 0.5 + 1e-6), "duration": steps[-1]["duration"]}
        for key in ("setup", "service", "waiting_time"):
            written[key] = sum(step[key] for step in steps)
        keys = [(name, _TYPES.get(at.kind, JOB)) for at in route.stops for name in at.orders]
        written["priority"] = sum(self._tasks[key].priority for key in keys)
        for key in (DELIVERY, PICKUP) if route.stops[0].load else ():
            loads = [self._load(name, kind, key) for name, kind in keys]
            written[key] = [
                _plain(sum(load[dimension] for load in loads if load))
                for dimension in range(len(route.stops[0].load))
            ]
        if route.distance_meters and not (self._is_vrooms and vehicle.profile.endswith(BY_COSTS)):
            written["distance"] = round(route.distance_meters)
        if route.geometry:
            written["geometry"] = route.geometry
        # VROOM starts or ends a vehicle that has no place for that at its nearest task.
        tasks = [step for step in steps if step["type"] in (JOB, PICKUP, DELIVERY)]
        is_anywhere = route.stops[0].location == ANYWHERE and self._is_vrooms
        for index, is_open in ((0, is_anywhere), (-1, vehicle.open_end)):
            if is_open and tasks:
                steps[index] |= {key: at for key, at in tasks[index].items() if "location" in key}
        return written | {"steps": steps, "violations": _in_sum(broken)}

    def _load(self, name: str, kind: str, key: str) -> Any:
        if kind == JOB:
            return getattr(self._orders[name], key)
        return self._shipments[name].amount if kind == key else None

    def _steps(self, route: v1.Route, broken: list[v1.Violation]) -> Iterator[Fields]:
        driven, left, last_place = 0.0, route.stops[0].departure_seconds, route.stops[0].location
        for number, stop in enumerate(route.stops):
            driven, left = driven + stop.arrival_seconds - left, stop.departure_seconds
            kind, busy = _TYPES.get(stop.kind, JOB), stop.departure_seconds - stop.start_seconds
            moved = stop.orders and stop.location != last_place
            parking = self._locations[stop.location][1].parking_seconds if moved else 0.0
            last_place = last_place if kind == "break" else stop.location
            tasks: list[Task | None] = [self._tasks[name, kind] for name in stop.orders] or [None]
            if stop.HasField("break_rule_index"):
                number_of_rule = len(self._vehicles[route.vehicle].breaks) + stop.break_rule_index
                tasks = [Task(number_of_rule + 1, busy)]
            elif kind == "break":
                key = f"{route.vehicle} {stop.break_index}", kind
                tasks = [self._tasks.get(key, Task(stop.break_index + 1, busy))]
            # Of several parcels at a locker, the first has the stop's time.
            for index, task in enumerate(tasks):
                is_own = task and stop.orders and not stop.locker
                service = (
                    task.service_with(self._vehicles[route.vehicle]) if task and is_own else busy
                )
                figures = {
                    "arrival": left if index else stop.arrival_seconds,
                    "duration": driven,
                    "setup": 0 if index else parking + busy - service,
                    "service": 0 if index else service,
                    "waiting_time": (stop.start_seconds - stop.arrival_seconds - parking)
                    * (index == 0),
                }
                step = self._named(kind, task, "" if kind == "break" else stop.location)
                step |= {key: round(value) for key, value in figures.items()}
                step |= {"load": [*map(_plain, stop.load)]} if stop.load else {}
                here = (at for at in broken if at.HasField("stop") and at.stop == number)
                yield step | {"violations": [] if index else _in_sum(here)}

    def _unassigned(self, name: str) -> Iterator[Fields]:
        if name in self._orders:
            yield self._named(JOB, self._tasks[name, JOB], self._orders[name].location)
            return
        for half in (PICKUP, DELIVERY):
            place = getattr(self._shipments[name], half).location
            yield self._named(half, self._tasks[name, half], place)

    def _named(self, kind: str, task: Task | None, place: str) -> Fields:
        step: Fields = {"type": kind}
        if task:
            step |= {"id": task.id} | (
                {"description": task.description} if task.description else {}
            )
        if place and not (self._is_vrooms and place == ANYWHERE):
            index, location = self._locations[place]
            if location.HasField("lat_lng"):
                step["location"] = [location.lat_lng.longitude, location.lat_lng.latitude]
            if self._has_matrix and not (self._is_vrooms and "," in place):
                step["location_index"] = number_in(place) if self._is_vrooms else index
        return step


def _plain(amount: float) -> float:
    return amount if amount % 1 else int(amount)


def _in_sum(violations: Iterable[v1.Violation]) -> list[Fields]:
    """Each cause once. One that VROOM does not have goes by our name."""
    causes: dict[str, Fields] = {}
    for each in violations:
        name = _CAUSES.get(
            each.code, _CODES.Name(each.code).removeprefix("VIOLATION_CODE_").lower()
        )
        cause = causes.setdefault(name, {"cause": name})
        if name == "delay":
            cause["duration"] = cause.get("duration", 0) + round(each.excess)
    return [*causes.values()]
