"""Answers VROOM's option `c`: it times the vehicles' own steps, and lists the rules they break."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from routekiln.client._errors import input_error
from routekiln.client._vroom.requests import VroomReader
from routekiln.client._vroom.tasks import DELIVERY, JOB, PICKUP, Fields
from routekiln.gateway.vroom.legs import Legs, Travel, add_distances
from routekiln.gateway.vroom.timing import Moment, time_route
from routekiln.solver.search.budget import Budget

Key = tuple[str, int]  # the type and the id of a step
_ALWAYS = [0, math.inf]


@dataclass
class _Step:
    kind: str
    own: Fields  # the job, the half of a shipment or the break
    work: Fields  # the job or the shipment
    asked: Fields = field(default_factory=dict)  # its entry in the vehicle's steps
    setup: float = 0
    service: float = 0
    driven: float = 0  # for a break, up to the place before it
    leeway: float = 0  # how much farther a break may lie
    is_open: bool = False  # a start or an end that the vehicle lacks
    violations: list[Fields] = field(default_factory=list)

    @property
    def windows(self) -> list[list[float]]:
        return self.own.get("time_windows") or [_ALWAYS]

    @property
    def bounds(self) -> tuple[float, float]:
        """Unlike its windows, these must hold."""
        after = max(self.asked.get(key, 0) for key in ("service_at", "service_after"))
        return after, min(self.asked.get(key, math.inf) for key in ("service_at", "service_before"))

    @property
    def place(self) -> Fields:
        return {key: self.own[key] for key in ("location", "location_index") if key in self.own}

    def load(self, key: str) -> list[float]:
        if self.kind == JOB:
            older = (
                self.work.get("amount", []) if key == DELIVERY and PICKUP not in self.work else []
            )
            return list(self.work.get(key, older))
        return list(self.work.get("amount", [])) if self.kind == key else []

    def named(self) -> Fields:
        told = {key: self.own[key] for key in ("id", "description") if key in self.own}
        return {"type": self.kind} | told | self.place


def check_routes(reader: VroomReader, travel: Travel, budget: Budget) -> Fields:
    """The solution, with no more of its summary than the violations."""
    request, routes = reader.request, []
    listed = [_Step(JOB, job, job) for job in request.get("jobs", ())]
    for shipment, half in itertools.product(request.get("shipments", ()), (PICKUP, DELIVERY)):
        listed.append(_Step(half, shipment[half], shipment))
    tasks: dict[Key, _Step] = {}
    for step in listed:
        if tasks.setdefault((step.kind, step.own["id"]), step) is not step:
            raise input_error(
                f"{step.kind} {step.own['id']}", "has the same id as another. Change one."
            )
    size = _dimensions(request["vehicles"], tasks.values())
    for index, vehicle in enumerate(request["vehicles"]):
        budget.checkpoint()
        steps = [*_steps(vehicle, tasks)]
        if work := [step for step in steps if step.work]:
            for depot, nearest in ((steps[0], work[0]), (steps[-1], work[-1])):
                depot.is_open = not depot.place
                depot.own |= depot.place or nearest.place
            legs = travel.legs(vehicle, [at.place for at in steps if at.kind != "break"], budget)
            routes.append(_route(f"vehicles[{index}].steps", vehicle, steps, legs, size))
    violations = _in_sum(each for route in routes for each in route["violations"])
    unassigned = [step.named() for step in tasks.values()]
    return {
        "code": 0,
        "summary": {"violations": violations},
        "unassigned": unassigned,
        "routes": routes,
    }


def _dimensions(vehicles: list[Fields], tasks: Iterable[_Step]) -> int:
    loads = [step.load(key) for step in tasks for key in (PICKUP, DELIVERY)]
    loads += (at.get("capacity", []) for at in vehicles)
    loads += (rest.get("max_load", []) for at in vehicles for rest in at.get("breaks", ()))
    if len(sizes := {*map(len, loads)} - {0}) > 1:
        raise input_error(
            "request", f"has loads of {min(sizes)} and of {max(sizes)} amounts. Give all as many."
        )
    return max(sizes, default=0)


def _steps(vehicle: Fields, tasks: dict[Key, _Step]) -> Iterator[_Step]:
    """It takes its tasks out of `tasks`. A start or an end that it lacks has no place yet."""
    breaks, given = {at["id"]: at for at in vehicle.get("breaks", ())}, vehicle.get("steps", ())

    def depot(kind: str) -> _Step:
        keys = {"location": kind, "location_index": f"{kind}_index"}
        own = {key: vehicle[name] for key, name in keys.items() if name in vehicle}
        opens, closes = vehicle.get("time_window", _ALWAYS)
        own["time_windows"] = [[opens, math.inf] if kind == "start" else [-math.inf, closes]]
        return _Step(kind, own, {}, next((at for at in given if at.get("type") == kind), {}))

    yield depot("start")
    for asked in given:
        if asked["type"] == "break":
            yield _Step("break", breaks[asked["id"]], {}, asked)
        elif asked["type"] not in ("start", "end"):
            step = tasks.pop((asked["type"], asked["id"]))
            step.asked = asked
            yield step
    yield depot("end")


def _route(where: str, vehicle: Fields, steps: list[_Step], legs: Legs, size: int) -> Fields:
    _lay_out(vehicle, steps, legs)
    written = _timed(where, steps)
    _check_work(vehicle, steps)
    loads = _check_loads(vehicle, steps, written, size)
    route: Fields = {"vehicle": vehicle["id"]}
    route |= {key: vehicle[key] for key in ("description",) if key in vehicle}
    route["steps"] = written
    add_distances(route, legs)
    for step, fields in zip(steps, written, strict=True):
        for key, cause in (("duration", "max_travel_time"), ("distance", "max_distance")):
            if fields.get(key, 0) > vehicle.get(cause, math.inf):
                step.violations.append({"cause": cause})
    is_whole = sum(step.kind == "break" for step in steps) == len(vehicle.get("breaks", ()))
    missing = [] if is_whole else [{"cause": "missing_break"}]
    route["violations"] = _in_sum([*(at for step in steps for at in step.violations), *missing])
    for step, fields in zip(steps, written, strict=True):
        fields["violations"] = _in_sum(step.violations)
    for key in ("setup", "service", "waiting_time"):
        route[key] = sum(each[key] for each in route["steps"])
    priority = sum(step.work.get("priority", 0) for step in steps)
    cost = _cost(vehicle, steps, legs)
    return route | loads | {"cost": cost, "duration": written[-1]["duration"], "priority": priority}


def _lay_out(vehicle: Fields, steps: list[_Step], legs: Legs) -> None:
    sums, places, last = np.cumsum([0, *legs.seconds]).tolist(), 0, None
    for step in steps:
        here = step.own.get("location_index", step.own.get("location"))
        step.setup, step.service = (
            step.own.get(f"{key}_per_type", {}).get(vehicle.get("type"), step.own.get(key, 0))
            for key in ("setup", "service")
        )
        places += here is not None
        step.driven = sums[max(places - 1, 0)]
        if here is None:
            step.leeway = (sums[min(places, len(sums) - 1)] - step.driven) * (step.kind == "break")
        else:
            step.setup, last = step.setup * (here != last), None if step.is_open else here


def _timed(where: str, steps: list[_Step]) -> list[Fields]:
    worked = np.cumsum([0, *(step.setup + step.service for step in steps)]).tolist()
    moments = [
        _moment(step, step.driven + before) for step, before in zip(steps, worked, strict=False)
    ]
    written, left, driven = [], None, 0.0
    for step, before, moment in zip(steps, worked, time_route(where, moments), strict=False):
        soonest = moment + before + step.driven
        opens, closes = min(
            step.windows, key=lambda at: max(at[0] - step.leeway - soonest, soonest - at[1], 0)
        )
        wanted = min(max(opens, step.bounds[0]), step.bounds[1])
        reached = max(step.driven + min(max(wanted - soonest, 0), step.leeway), driven)
        begins = moment + before + reached
        arrives = begins if left is None else left + reached - driven
        for cause, seconds in (("lead_time", opens - begins), ("delay", begins - closes)):
            if seconds >= 0.5:
                step.violations.append({"cause": cause, "duration": round(seconds)})
        figures = {"arrival": arrives, "duration": reached, "waiting_time": begins - arrives}
        figures |= {"setup": step.setup, "service": step.service}
        written.append(step.named() | {key: math.floor(at + 0.5) for key, at in figures.items()})
        left, driven = begins + step.setup + step.service, reached
    return written


def _moment(step: _Step, before: float) -> Moment:
    earliest, latest = step.bounds
    windows = [(opens - step.leeway - before, closes - before) for opens, closes in step.windows]
    return Moment(windows, earliest - step.leeway - before, latest - before)


def _check_work(vehicle: Fields, steps: list[_Step]) -> None:
    tasks = [step for step in steps if step.work]
    places = {(id(step.work), step.kind): place for place, step in enumerate(tasks)}
    for place, step in enumerate(tasks):
        halves = (
            places.get((id(step.work), PICKUP), math.inf),
            places.get((id(step.work), DELIVERY), -1),
        )
        for cause, is_broken in (
            ("max_tasks", place >= vehicle.get("max_tasks", math.inf)),
            ("skills", not {*step.work.get("skills", ())} <= {*vehicle.get("skills", ())}),
            ("precedence", step.kind != JOB and halves[0] > halves[1]),
        ):
            if is_broken:
                step.violations.append({"cause": cause})


def _check_loads(vehicle: Fields, steps: list[_Step], written: list[Fields], size: int) -> Fields:
    """Returns the route's sums."""
    if not size:
        return {}
    brought, fetched = (
        np.array([step.load(key) or [0] * size for step in steps], object)
        for key in (DELIVERY, PICKUP)
    )
    load = brought[[step.kind == JOB for step in steps]].sum(axis=0) + np.zeros(size, object)
    capacity = vehicle.get("capacity") or math.inf
    for step, fields, change in zip(steps, written, fetched - brought, strict=True):
        load = load + change
        fields["load"] = load.tolist()
        if (load > capacity).any():
            step.violations.append({"cause": "load"})
        if (load > (step.own.get("max_load") or math.inf)).any():
            step.violations.append({"cause": "max_load"})
    return {DELIVERY: brought.sum(axis=0).tolist(), PICKUP: fetched.sum(axis=0).tolist()}


def _cost(vehicle: Fields, steps: list[_Step], legs: Legs) -> int:
    rates = vehicle.get("costs", {})
    work = sum(step.setup + step.service for step in steps)
    cost = rates.get("fixed", 0) + rates.get("per_task_hour", 0) * work / 3600
    if legs.costs is not None:
        cost += legs.costs.sum()
    else:
        cost += rates.get("per_hour", 3600) * legs.seconds.sum() / 3600
        cost += 0 if legs.meters is None else rates.get("per_km", 0) * legs.meters.sum() / 1000
    return int(cost + 0.5 + 1e-6)


def _in_sum(violations: Iterable[Fields]) -> list[Fields]:
    causes: dict[str, Fields] = {}
    for each in violations:
        cause = causes.setdefault(each["cause"], {"cause": each["cause"]})
        if "duration" in each:
            cause["duration"] = cause.get("duration", 0) + each["duration"]
    return [*causes.values()]
