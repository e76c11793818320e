"""Turns a VROOM request into a problem with the same objective."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._files.nodes import window
from routekiln.client._notes import Caution
from routekiln.client._sheets.places import cut_label
from routekiln.client._vroom.profiles import (
    ANYWHERE,
    BY_COSTS,
    SPEED,
    Store,
    Way,
    add_profile,
    way_of,
)
from routekiln.client._vroom.shapes import Checker
from routekiln.client._vroom.tasks import DELIVERY, JOB, PICKUP, STOP_KINDS, Fields, Task, Tasks
from routekiln.client._wire import extend_doubles

_DEAREST_PENALTY = 1e12
_MOST_NAMED, _MOST_LINES, _LONGEST_LIST = 20, 5000, 100


class Request(NamedTuple):
    problem: v1.Problem
    tasks: Tasks
    time_limit: float | None
    threads: int | None
    steps: v1.Plan | None


def read_vroom(path: Path, value: Any, notes: list[str]) -> Request:
    reader = VroomReader(path, value, notes)
    options = reader.request.get("options", {})
    if options.get("c"):
        complaint = (
            "asks to check routes. Use `routekiln evaluate`, or POST it to `routekiln serve`."
        )
        raise input_error(f"{path}, options.c", complaint)
    if unused := sorted({"g", "x"} & {key for key in options if options[key]}):
        notes.append(Caution(f"{path}: these options only count over HTTP: {', '.join(unused)}."))
    if reader.needs_tables and not reader.tables:
        notes.append(
            f"Travel: a matrix of straight lines at {3.6 * SPEED:g} km/h, since a vehicle has "
            "no start. For roads, give matrices."
        )
    reader.add_travel(extend_doubles)
    return Request(reader.problem, reader.tasks, options.get("l"), options.get("t"), reader.steps)


class VroomReader:
    """Making one checks the request. `add_travel` then completes its `problem`."""

    def __init__(self, path: Path | None, value: Any, notes: list[str]) -> None:
        self._checker, self._notes = Checker(path), notes
        self.request = request = self._checker.request(value)
        if ignored := [*self._checker.ignored]:
            more = f" and {len(ignored) - _MOST_NAMED} more" * (len(ignored) > _MOST_NAMED)
            keys = ", ".join(ignored[:_MOST_NAMED])
            notes.append(Caution(f"{path or 'request'}: these keys are ignored: {keys}{more}."))
        self.tables: dict[str, Fields] = request.get("matrices", {})
        for each in self.tables.values():
            if "costs" in each and not len(each["costs"]):
                del each["costs"]
        if "matrix" in request:
            self.tables.setdefault("car", {"durations": request["matrix"]})
        tables = (table for each in self.tables.values() for table in each.values())
        self._size = min(map(len, tables), default=0)
        # VROOM counts from midnight or from the epoch, and this zero is both.
        self.problem = v1.Problem(start_time=Timestamp())
        self.tasks: Tasks = {}
        self._locations: dict[str, v1.Location] = {}
        # The steps at each location, each with the message that it becomes.
        self._steps: dict[str, list[tuple[Fields, v1.Order | v1.ShipmentStop]]] = defaultdict(list)
        self._uses = Counter[tuple[str, str]]()
        self._work: list[tuple[v1.Order | v1.Shipment, int, int]] = []  # with priority and tasks
        self.profiles: dict[Way, str] = {}
        self._read()
        self.steps = self._given_steps()
        self._checker.raise_any()

    @property
    def needs_tables(self) -> bool:
        return bool(self.tables) or ANYWHERE in self._locations

    def add_travel(self, store: Store, roads: Mapping[str, Fields] | None = None) -> None:
        """`roads` has the tables that stand in for straight lines, by VROOM's profile."""
        dearest = 0.0
        for way, name in self.profiles.items():
            tables = (roads or self.tables).get(way.source, {})
            far, long = add_profile(self.problem, name, way, tables, store, by_index=not roads)
            users = (each for each in self.problem.vehicles if each.profile == name)
            legs = (at.cost_per_meter * far + at.cost_per_driving_second * long for at in users)
            dearest = max(dearest, *legs)
        self._rank_work(dearest)

    def _read(self) -> None:
        for index, vehicle in enumerate(self.request.get("vehicles", ())):
            self._add_vehicle(f"vehicles[{index}]", vehicle)
        for index, job in enumerate(self.request.get("jobs", ())):
            order = self.problem.orders.add(id=str(job["id"]), pickup=job.get("pickup"))
            order.delivery.extend(
                job.get("delivery", () if order.pickup else job.get("amount", ()))
            )
            self._add_work(order, job, 1)
            self._add_step(f"jobs[{index}]", job, order, (order.id, JOB), job)
        for index, given in enumerate(self.request.get("shipments", ())):
            name = f"{given[PICKUP]['id']}-{given[DELIVERY]['id']}"
            shipment = self.problem.shipments.add(id=name, amount=given.get("amount"))
            self._add_work(shipment, given, 2)
            for half, stop in ((PICKUP, shipment.pickup), (DELIVERY, shipment.delivery)):
                self._add_step(f"shipments[{index}].{half}", given[half], stop, (name, half), given)
        self._checker.raise_any()
        self._part_places()
        if self.needs_tables and not self.tables and len(self._locations) > _MOST_LINES:
            complaint = f'has one without a "start", and over {_MOST_LINES:,} locations.'
            self._checker.fault("vehicles", f"{complaint} Give it a start.")
        self._spend_setups()
        self.problem.locations.extend(self._locations.values())

    def _given_steps(self) -> v1.Plan | None:
        """The vehicles' `steps`, as a plan to go on from."""
        names = {(kind, task.id): name for (name, kind), task in self.tasks.items()}
        plan, seen = v1.Plan(), set()
        for index, given in enumerate(self.request.get("vehicles", ())):
            route = v1.Route(vehicle=self.problem.vehicles[index].id)
            breaks = {each["id"] for each in given.get("breaks", ())}
            for number, step in enumerate(given.get("steps", ())):
                where, kind = f"vehicles[{index}].steps[{number}]", step.get("type")
                key = kind, step.get("id")
                once = (*key, index) if kind == "break" else key
                if kind in ("start", "end"):
                    continue
                if kind is None or "id" not in step:
                    self._checker.fault(where, 'needs a "type" and an "id".')
                elif step["id"] not in breaks if kind == "break" else key not in names:
                    self._checker.fault(
                        where, f"is {kind} {step['id']}, and there is none. Correct it."
                    )
                elif once in seen:
                    self._checker.fault(where, f"is {kind} {step['id']} a second time. Keep one.")
                elif kind != "break":
                    route.stops.add(kind=STOP_KINDS[kind], orders=[names[key]])
                seen.add(once)
            if route.stops:
                plan.routes.append(route)
        return plan if plan.routes else None

    def _location(self, where: str, fields: Fields, key: str) -> str:
        """Empty if none is given."""
        position, index = fields.get(key), fields.get(f"{key}_index")
        if position is None and index is None:
            return ""
        if self.tables and (index is None or index >= self._size):
            self._checker.fault(where, f"needs a {key}_index below {self._size}, for the matrix.")
        elif not self.tables and position is None:
            self._checker.fault(where, f"has a {key}_index, and there is no matrix. Give one.")
        name = str(index) if self.tables or not position else f"{position[0]},{position[1]}"
        location = self._locations.setdefault(name, v1.Location(id=name))
        if position and not location.HasField("lat_lng"):
            location.lat_lng.CopyFrom(v1.LatLng(longitude=position[0], latitude=position[1]))
        return name

    def _add_vehicle(self, where: str, given: Fields) -> None:
        start, end = (self._location(where, given, key) for key in ("start", "end"))
        if not start and not end:
            self._checker.fault(where, 'needs a "start" or an "end".')
        if not start:
            start = self._locations.setdefault(ANYWHERE, v1.Location(id=ANYWHERE)).id
        name, costs = given.get("profile", "car"), given.get("costs", {})
        tables = self.tables.get(name, {})
        if self.tables and "durations" not in tables:
            self._checker.fault(where, f'travels by "{name}". Give matrices.{name}.durations.')
        elif (
            tables
            and "distances" not in tables
            and (costs.get("per_km") or "max_distance" in given)
        ):
            self._checker.fault(where, f"has a rule on distance. Give matrices.{name}.distances.")
        way, is_by_costs = way_of(given), "costs" in tables
        profile = name + f" x{way.slowness:g}" * (way.slowness != 1) + BY_COSTS * is_by_costs
        if is_by_costs and (costs.get("per_hour", 3600) != 3600 or costs.get("per_km")):
            self._checker.fault(
                where, f"has per_hour or per_km beside matrices.{name}.costs. Keep one."
            )
        if is_by_costs and "max_distance" in given:
            complaint = f"has max_distance, and matrices.{name}.costs takes the place of distances."
            self._checker.fault(where, f"{complaint} Price by per_hour and per_km instead.")
        shift = given.get("time_window")
        vehicle = self.problem.vehicles.add(
            id=self._own_name(str(given["id"]), "vehicle"),
            label=cut_label(given.get("description", "")),
            type=given.get("type"),
            profile=self.profiles.setdefault(way, profile),
            start_location=start,
            end_location=end,
            open_end=not end,
            capacity=given.get("capacity"),
            shift=shift and window(shift),
            skills=map(str, given.get("skills", ())),
            max_stops=given.get("max_tasks"),
            max_distance_meters=given.get("max_distance"),
            max_driving_seconds=given.get("max_travel_time"),
            fixed_cost=costs.get("fixed", 0),
            cost_per_driving_second=0 if is_by_costs else costs.get("per_hour", 3600) / 3600,
            cost_per_meter=1 if is_by_costs else costs.get("per_km", 0) / 1000 or None,
            cost_per_service_second=costs.get("per_task_hour", 0) / 3600 or None,
        )
        # VROOM takes them in the order of their first windows.
        breaks = enumerate(given.get("breaks", ()))
        for number, rest in sorted(
            breaks, key=lambda at: at[1].get("time_windows") or [[0, 2**64]]
        ):
            if rest.get("service"):
                self.tasks[f"{vehicle.id} {len(vehicle.breaks)}", "break"] = _task(rest, {})
                windows = [*map(window, rest.get("time_windows", ()))] or [v1.TimeWindow()]
                vehicle.breaks.add(
                    duration_seconds=rest["service"],
                    time_windows=windows,
                    max_load=rest.get("max_load"),
                )
            else:
                self._notes.append(f"{where}.breaks[{number}]: takes no time, and is left out.")
            if max(len(rest.get(key, ())) for key in ("time_windows", "max_load")) > _LONGEST_LIST:
                self._checker.fault(
                    f"{where}.breaks[{number}]", f"has a list of over {_LONGEST_LIST}. Give less."
                )

    def _own_name(self, name: str, noun: str) -> str:
        self._uses[noun, name] += 1
        return name + f" ({self._uses[noun, name]})" * (self._uses[noun, name] > 1)

    def _add_work(self, work: v1.Order | v1.Shipment, given: Fields, tasks: int) -> None:
        work.skills.extend(map(str, given.get("skills", ())))
        self._work.append((work, given.get("priority", 0), tasks))

    def _add_step(
        self,
        where: str,
        step: Fields,
        stop: v1.Order | v1.ShipmentStop,
        key: tuple[str, str],
        work: Fields,
    ) -> None:
        stop.location = self._location(where, step, "location")
        if not stop.location:
            self._checker.fault(where, 'needs a "location" or a "location_index".')
            return
        stop.time_windows.extend(map(window, step.get("time_windows", ())))
        location = self._locations[stop.location]
        location.label = location.label or cut_label(step.get("description", ""))
        self._steps[stop.location].append((step, stop))
        self.tasks[key] = _task(step, work)

    def _part_places(self) -> None:
        """Steps that share an index keep their own positions and labels, and its diagonal's way.

        Those with setups stay together, since one location is how a setup is saved.
        """
        depots = {
            at for each in self.problem.vehicles for at in (each.start_location, each.end_location)
        }
        tables = [table for each in self.tables.values() for table in each.values()]
        for name, steps in self._steps.items():
            if any(step.get("setup") or step.get("setup_per_type") for step, _ in steps):
                continue
            has_way = any(table[int(name), int(name)] for table in tables)
            self._own_name(name, "location")
            places: dict[object, str] = {}
            for index, (step, stop) in enumerate(steps):
                position, label = step.get("location"), cut_label(step.get("description", ""))
                key = position and tuple(position), label, index * has_way
                if key not in places:
                    is_first = not places and not (name in depots and (has_way or position))
                    places[key] = name if is_first else self._own_name(name, "location")
                    place = v1.Location(id=places[key], label=label)
                    if position:
                        place.lat_lng.CopyFrom(
                            v1.LatLng(longitude=position[0], latitude=position[1])
                        )
                    elif self._locations[name].HasField("lat_lng"):
                        place.lat_lng.CopyFrom(self._locations[name].lat_lng)
                    self._locations[place.id] = place
                stop.location = places[key]

    def _spend_setups(self) -> None:
        """A setup that no plan can save is plain service, which is quicker to search with."""
        starts = {each.start_location for each in self.problem.vehicles}
        types = {each.type for each in self.problem.vehicles} - {""}
        for name, steps in self._steps.items():
            is_saved = len(steps) > 1 or name in starts
            for step, stop in steps:
                services, setups = (step.get(f"{at}_per_type", {}) for at in ("service", "setup"))
                own = [stop.service_by_type.add(type=at) for at in services | setups if at in types]
                for kind, times in [(None, stop), *((each.type, each) for each in own)]:
                    setup = setups.get(kind, step.get("setup", 0))
                    service = services.get(kind, step.get("service", 0))
                    times.setup_seconds = setup * is_saved
                    times.service_seconds = service + setup * (not is_saved)
        # Like vehicles stay alike, unless their type makes a difference.
        named = {
            each.type for at in self._steps.values() for _, x in at for each in x.service_by_type
        }
        for vehicle in self.problem.vehicles:
            vehicle.type = vehicle.type if vehicle.type in named else ""

    def _rank_work(self, dearest_leg: float) -> None:
        """VROOM wants the most priority, then the most tasks, then the least cost."""
        if len({(priority, tasks) for _, priority, tasks in self._work}) < 2:
            return
        count, vehicles = len(self.tasks), self.problem.vehicles
        dearest_plan = dearest_leg * (count + len(vehicles)) + sum(at.fixed_cost for at in vehicles)
        stops = (stop for steps in self._steps.values() for _, stop in steps)
        seconds = sum(
            max(at.setup_seconds + at.service_seconds for at in (stop, *stop.service_by_type))
            for stop in stops
        )
        dearest_plan += seconds * max((at.cost_per_service_second for at in vehicles), default=0)
        weights = [tasks * (1 + priority * (count + 1)) for _, priority, tasks in self._work]
        per_task = int(min(dearest_plan + 1, _DEAREST_PENALTY / max(weights)))
        for (work, _, _), weight in zip(self._work, weights, strict=True):
            work.skip_penalty = per_task * weight


def _task(step: Fields, work: Fields) -> Task:
    description, by_type = step.get("description", ""), step.get("service_per_type", {})
    return Task(step["id"], step.get("service", 0), work.get("priority", 0), description, by_type)
