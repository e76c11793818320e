"""Turns a VROOM request into a problem with the same objective."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from google.protobuf.timestamp_pb2 import Timestamp
from numpy.typing import NDArray

from routekiln import v1
from routekiln.client._matrices import matrix_profile
from routekiln.client._notes import Caution
from routekiln.client._sheets.places import cut_label
from routekiln.client._vroom.shapes import Checker
from routekiln.client._vroom.tasks import DELIVERY, JOB, PICKUP, Task, Tasks

Fields: TypeAlias = dict[str, Any]

ANYWHERE = "anywhere"
_DEAREST_PENALTY = 1e12
_HALF_THE_EARTH_METERS, _METERS_PER_DEGREE = 2e7, 111_320
_EARTH_RADIUS = 6_371_008.8
SPEED = 10  # meters a second, before a vehicle's "speed_factor"
_MOST_NAMED, _MOST_LINES = 20, 5000


class Request(NamedTuple):
    problem: v1.Problem
    tasks: Tasks
    time_limit: float | None
    threads: int | None


def read_vroom(path: Path, value: Any, notes: list[str]) -> Request:
    checker = Checker(path)
    request = checker.request(value)
    if checker.ignored:
        more = f" and {len(checker.ignored) - _MOST_NAMED} more" * (
            len(checker.ignored) > _MOST_NAMED
        )
        keys = ", ".join([*checker.ignored][:_MOST_NAMED])
        notes.append(Caution(f"{path}: these keys are ignored: {keys}{more}."))
    reader = _Reader(checker, request, notes)
    reader.read()
    checker.raise_any()
    options = request.get("options", {})
    return Request(reader.problem, reader.tasks, options.get("l"), options.get("t"))


def number_in(name: str) -> int:
    """VROOM's id of a vehicle or index of a location, which several of ours may share."""
    return int(name.partition(" ")[0])


class _Reader:
    def __init__(self, checker: Checker, request: Fields, notes: list[str]) -> None:
        self._checker, self._request, self._notes = checker, request, notes
        self._tables: dict[str, Fields] = request.get("matrices", {})
        if "matrix" in request:
            self._tables.setdefault("car", {"durations": request["matrix"]})
        tables = (table for each in self._tables.values() for table in each.values())
        self._size = min(map(len, tables), default=0)
        # VROOM counts from midnight or from the epoch, and this zero is both.
        self.problem = v1.Problem(start_time=Timestamp())
        self.tasks: Tasks = {}
        self._locations: dict[str, v1.Location] = {}
        # The steps at each location, each with the message that it becomes.
        self._steps: dict[str, list[tuple[Fields, v1.Order | v1.ShipmentStop]]] = defaultdict(list)
        self._uses = Counter[tuple[str, str]]()
        self._work: list[tuple[v1.Order | v1.Shipment, int, int]] = []  # with priority and tasks

    def read(self) -> None:
        profiles: dict[tuple[str, float], str] = {}
        for index, vehicle in enumerate(self._request.get("vehicles", ())):
            self._add_vehicle(f"vehicles[{index}]", vehicle, profiles)
        for index, job in enumerate(self._request.get("jobs", ())):
            order = self.problem.orders.add(id=str(job["id"]), pickup=job.get("pickup"))
            order.delivery.extend(
                job.get("delivery", () if order.pickup else job.get("amount", ()))
            )
            self._add_work(order, job, 1)
            self._add_step(f"jobs[{index}]", job, order, (order.id, JOB), job)
        for index, given in enumerate(self._request.get("shipments", ())):
            name = f"{given[PICKUP]['id']}-{given[DELIVERY]['id']}"
            shipment = self.problem.shipments.add(id=name, amount=given.get("amount"))
            self._add_work(shipment, given, 2)
            for half, stop in ((PICKUP, shipment.pickup), (DELIVERY, shipment.delivery)):
                self._add_step(f"shipments[{index}].{half}", given[half], stop, (name, half), given)
        self._checker.raise_any()
        self._part_places()
        if ANYWHERE in self._locations and not self._tables:
            if len(self._locations) > _MOST_LINES:
                complaint = f'has one without a "start", and over {_MOST_LINES:,} locations.'
                self._checker.fault("vehicles", f"{complaint} Give it a start.")
                self._checker.raise_any()
            self._notes.append(
                f"Travel: a matrix of straight lines at {3.6 * SPEED:g} km/h, since a vehicle has "
                "no start. For roads, give matrices."
            )
        self._spend_setups()
        self.problem.locations.extend(self._locations.values())
        dearest = max((self._add_profile(name, *key) for key, name in profiles.items()), default=0)
        self._rank_work(dearest)

    def _location(self, where: str, fields: Fields, key: str) -> str:
        """Empty if none is given."""
        position, index = fields.get(key), fields.get(f"{key}_index")
        if position is None and index is None:
            return ""
        if self._tables and (index is None or index >= self._size):
            self._checker.fault(where, f"needs a {key}_index below {self._size}, for the matrix.")
        elif not self._tables and position is None:
            self._checker.fault(where, f"has a {key}_index, and there is no matrix. Give one.")
        name = str(index) if self._tables or not position else f"{position[0]},{position[1]}"
        location = self._locations.setdefault(name, v1.Location(id=name))
        if position and not location.HasField("lat_lng"):
            location.lat_lng.CopyFrom(v1.LatLng(longitude=position[0], latitude=position[1]))
        return name

    def _add_vehicle(
        self, where: str, given: Fields, profiles: dict[tuple[str, float], str]
    ) -> None:
        start, end = (self._location(where, given, key) for key in ("start", "end"))
        if not start and not end:
            self._checker.fault(where, 'needs a "start" or an "end".')
        if not start:
            start = self._locations.setdefault(ANYWHERE, v1.Location(id=ANYWHERE)).id
        name, costs = given.get("profile", "car"), given.get("costs", {})
        tables = self._tables.get(name, {})
        if self._tables and "durations" not in tables:
            self._checker.fault(where, f'travels by "{name}". Give matrices.{name}.durations.')
        elif (
            tables
            and "distances" not in tables
            and (costs.get("per_km") or "max_distance" in given)
        ):
            self._checker.fault(where, f"has a rule on distance. Give matrices.{name}.distances.")
        # VROOM rounds this factor.
        slowness = int(100 / given.get("speed_factor", 1) + 0.5) / 100
        profile = name if slowness == 1 else f"{name} x{slowness:g}"
        shift = given.get("time_window")
        vehicle = self.problem.vehicles.add(
            id=self._own_name(str(given["id"]), "vehicle"),
            label=cut_label(given.get("description", "")),
            type=given.get("type"),
            profile=profiles.setdefault((name, slowness), profile),
            start_location=start,
            end_location=end,
            open_end=not end,
            capacity=given.get("capacity"),
            shift=shift and _window(shift),
            skills=map(str, given.get("skills", ())),
            max_stops=given.get("max_tasks"),
            max_distance_meters=given.get("max_distance"),
            max_driving_seconds=given.get("max_travel_time"),
            fixed_cost=costs.get("fixed", 0),
            cost_per_driving_second=costs.get("per_hour", 3600) / 3600,
            cost_per_meter=costs.get("per_km", 0) / 1000 or None,
        )
        # VROOM takes them in the order of their first windows.
        breaks = enumerate(given.get("breaks", ()))
        for number, rest in sorted(
            breaks, key=lambda at: at[1].get("time_windows") or [[0, 2**64]]
        ):
            if rest.get("service"):
                self.tasks[f"{vehicle.id} {len(vehicle.breaks)}", "break"] = _task(rest, {})
                windows = [*map(_window, rest.get("time_windows", ()))] or [v1.TimeWindow()]
                vehicle.breaks.add(duration_seconds=rest["service"], time_windows=windows)
            else:
                self._notes.append(f"{where}.breaks[{number}]: takes no time, and is left out.")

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
        stop.time_windows.extend(map(_window, step.get("time_windows", ())))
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
        tables = [table for each in self._tables.values() for table in each.values()]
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

    def _add_profile(self, name: str, source: str, slowness: float) -> float:
        """Returns a bound on the cost of one leg."""
        if self._tables:
            rows = [0 if each == ANYWHERE else number_in(each) for each in self._locations]
            free = np.array([each == ANYWHERE for each in self._locations])
            meters, seconds = (
                None if table is None else np.where(free[:, None], 0, table[np.ix_(rows, rows)])
                for table in map(self._tables[source].get, ("distances", "durations"))
            )
            seconds = np.asarray(seconds) * slowness
            profile = matrix_profile(distances_meters=meters, durations_seconds=seconds, id=name)
            far, long = (
                0 if each is None else each[each < 1e9].max() for each in (meters, seconds)
            )
        else:
            line = v1.StraightLine(speed_meters_per_second=SPEED / slowness)
            profile = v1.Profile(id=name, straight_line=line)
            places = [each for each in self._locations.values() if each.id != ANYWHERE]
            if ANYWHERE in self._locations:
                meters = _lines_from_anywhere([*self._locations.values()])
                seconds = meters * slowness / SPEED
                profile = matrix_profile(
                    distances_meters=meters, durations_seconds=seconds, id=name
                )
            spread = np.ptp([(at.lat_lng.latitude, at.lat_lng.longitude) for at in places], axis=0)
            # Roads may take the place of these lines, and be far longer.
            far = min(3 * _METERS_PER_DEGREE * spread.sum() + 1000, _HALF_THE_EARTH_METERS)
            long = far * slowness / SPEED
        self.problem.profiles.append(profile)
        users = (each for each in self.problem.vehicles if each.profile == name)
        return float(
            max(at.cost_per_meter * far + at.cost_per_driving_second * long for at in users)
        )

    def _rank_work(self, dearest_leg: float) -> None:
        """VROOM wants the most priority, then the most tasks, then the least cost."""
        if len({(priority, tasks) for _, priority, tasks in self._work}) < 2:
            return
        count, vehicles = len(self.tasks), self.problem.vehicles
        dearest_plan = dearest_leg * (count + len(vehicles)) + sum(at.fixed_cost for at in vehicles)
        weights = [tasks * (1 + priority * (count + 1)) for _, priority, tasks in self._work]
        per_task = int(min(dearest_plan + 1, _DEAREST_PENALTY / max(weights)))
        for (work, _, _), weight in zip(self._work, weights, strict=True):
            work.skip_penalty = per_task * weight


def _lines_from_anywhere(places: list[v1.Location]) -> NDArray[np.float64]:
    """Great circles, but for the ways from where a vehicle without a start happens to be."""
    north, east = np.radians([(at.lat_lng.latitude, at.lat_lng.longitude) for at in places]).T
    across = np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    sines = np.sqrt(np.sin((north[:, None] - north) / 2) ** 2 + across)
    free = np.array([each.id == ANYWHERE for each in places])
    return np.where(free[:, None] | free, 0, 2 * _EARTH_RADIUS * np.arcsin(np.minimum(sines, 1)))


def _task(step: Fields, work: Fields) -> Task:
    description, by_type = step.get("description", ""), step.get("service_per_type", {})
    return Task(step["id"], step.get("service", 0), work.get("priority", 0), description, by_type)


def _window(bounds: list[float]) -> v1.TimeWindow:
    return v1.TimeWindow(start_seconds=bounds[0], end_seconds=bounds[1])
