"""Turns a VROOM request into a problem with the same objective."""

from collections import defaultdict
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from google.protobuf.timestamp_pb2 import Timestamp

from routekiln import v1
from routekiln.client._matrices import matrix_profile
from routekiln.client._sheets.places import cut_label
from routekiln.client._vroom.shapes import Checker
from routekiln.client._vroom.tasks import DELIVERY, JOB, PICKUP, Task, Tasks

Fields: TypeAlias = dict[str, Any]

ANYWHERE = "anywhere"
_DEAREST_PENALTY = 1e12
_HALF_THE_EARTH_METERS, _METERS_PER_DEGREE = 2e7, 111_320
SPEED = 10  # meters a second, before a vehicle's "speed_factor"


def read_vroom(path: Path, value: Any, notes: list[str]) -> tuple[v1.Problem, Tasks]:
    checker = Checker(path)
    reader = _Reader(checker, checker.request(value), notes)
    reader.read()
    checker.raise_any()
    return reader.problem, reader.tasks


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
        if position:
            location.lat_lng.CopyFrom(v1.LatLng(longitude=position[0], latitude=position[1]))
        return name

    def _add_vehicle(
        self, where: str, given: Fields, profiles: dict[tuple[str, float], str]
    ) -> None:
        start, end = (self._location(where, given, key) for key in ("start", "end"))
        if not start and not (end and self._tables):
            self._checker.fault(where, 'needs a "start". With a matrix, an end will do instead.')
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
            id=str(given["id"]),
            profile=profiles.setdefault((name, slowness), profile),
            start_location=start,
            end_location=end,
            open_end=not end,
            capacity=given.get("capacity"),
            shift=shift and _window(shift),
            skills=map(str, given.get("skills", ())),
            max_stops=given.get("max_tasks"),
            max_distance_meters=given.get("max_distance"),
            fixed_cost=costs.get("fixed", 0),
            cost_per_driving_second=costs.get("per_hour", 3600) / 3600,
            cost_per_meter=costs.get("per_km", 0) / 1000 or None,
        )
        for number, rest in enumerate(given.get("breaks", ())):
            if rest.get("service"):
                self.tasks[f"{vehicle.id} {len(vehicle.breaks)}", "break"] = _task(rest, {})
                windows = [*map(_window, rest.get("time_windows", ()))] or [v1.TimeWindow()]
                vehicle.breaks.add(duration_seconds=rest["service"], time_windows=windows)
            else:
                self._notes.append(f"{where}.breaks[{number}]: takes no time, and is left out.")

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
        location = self._locations[stop.location]
        location.label = location.label or cut_label(step.get("description", ""))
        self._steps[stop.location].append((step, stop))
        self.tasks[key] = _task(step, work)

    def _spend_setups(self) -> None:
        """VROOM spends a setup within the window, and not again at the same place.

        Parking is spent before the window. So it only stands in where a setup can be saved, and
        there windows open that much later.
        """
        starts, cautious = {each.start_location for each in self.problem.vehicles}, 0
        for name, steps in self._steps.items():
            setups = [step.get("setup", 0) for step, _ in steps]
            windows = [window for step, _ in steps for window in step.get("time_windows", ())]
            parking = min([*setups, *(end - start for start, end in windows)])
            if len(steps) > 1 or name in starts:
                self._locations[name].parking_seconds = parking
                cautious += max(setups) > parking or bool(parking and windows)
            else:
                parking = 0
            for (step, stop), setup in zip(steps, setups, strict=True):
                stop.service_seconds = step.get("service", 0) + setup - parking
                for start, end in step.get("time_windows", ()):
                    stop.time_windows.append(_window([start + parking, end]))
        if cautious:
            self._notes.append(
                f"At {cautious} shared location{'s' * (cautious > 1)}, setups differ or meet time "
                "windows. There the plan may allow up to one setup more than VROOM would."
            )

    def _add_profile(self, name: str, source: str, slowness: float) -> float:
        """Returns a bound on the cost of one leg."""
        if self._tables:
            rows = [0 if each == ANYWHERE else int(each) for each in self._locations]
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
            profile, places = v1.Profile(id=name, straight_line=line), self._locations.values()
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


def _task(step: Fields, work: Fields) -> Task:
    description = step.get("description", "")
    return Task(step["id"], step.get("service", 0), work.get("priority", 0), description)


def _window(bounds: list[float]) -> v1.TimeWindow:
    return v1.TimeWindow(start_seconds=bounds[0], end_seconds=bounds[1])
