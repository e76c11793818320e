"""Turns a `Problem` into the solver's model, noting every fault on the way."""

import math
from collections import Counter
from collections.abc import Sequence

from routekiln import v1
from routekiln.server.faults import Faults, Subject
from routekiln.server.ids import Ids
from routekiln.server.positions import check_positions
from routekiln.server.profiles import read_profiles, warn_of_missing_tables
from routekiln.solver.model import Locker, Model, Order, Vehicle, VehicleType, Window

# Past the year 5000 in epoch seconds, and below today in milliseconds.
_MOST_SECONDS = 1e11
_HEAVIEST = 1e18


def read_problem(faults: Faults, problem: v1.Problem) -> Model:
    """The model is only of use if no fault was added."""
    return _Reader(faults, problem).model()


class _Reader:
    def __init__(self, faults: Faults, problem: v1.Problem) -> None:
        self._faults, self._problem = faults, problem
        self._locations = Ids(faults, "location", problem.locations)
        self._profiles = Ids(faults, "profile", problem.profiles, required=False)
        self._lockers = Ids(faults, "locker", problem.lockers)
        lengths = Counter(len(vehicle.capacity) for vehicle in problem.vehicles if vehicle.capacity)
        lengths.update(len(order.delivery) for order in problem.orders if order.delivery)
        self._dimensions = lengths.most_common(1)[0][0] if lengths else 0

    def model(self) -> Model:
        faults, problem = self._faults, self._problem
        subject = Subject(faults, "", "problem")
        subject.refuse_unknown_fields(problem)
        subject.number("start_time.seconds", problem.start_time.seconds, 0, _MOST_SECONDS)
        subject.number("start_time.nanos", problem.start_time.nanos, 0, 999_999_999)
        Subject(faults, "objective", "objective").refuse_unknown_fields(problem.objective)
        check_positions(faults, self._locations)
        model = Model(
            location_ids=tuple(location.id for location in problem.locations),
            profiles=read_profiles(faults, problem, self._profiles, self._locations),
            vehicles=tuple(
                self._vehicle(*each) for each in Ids(faults, "vehicle", problem.vehicles)
            ),
            orders=tuple(self._order(*each) for each in Ids(faults, "order", problem.orders)),
            lockers=tuple(self._locker(*each) for each in self._lockers),
            dimensions=self._dimensions,
            fewest_vehicles=problem.objective.fewest_vehicles,
        )
        warn_of_missing_tables(faults, model)
        return model

    def _vehicle(self, subject: Subject, vehicle: v1.Vehicle) -> Vehicle:
        start = end = self._locations.find(subject, "start_location", vehicle.start_location)
        if vehicle.end_location:
            end = self._locations.find(subject, "end_location", vehicle.end_location)
        longest = math.inf
        if vehicle.HasField("max_duration_seconds"):
            longest = subject.number(
                "max_duration_seconds", vehicle.max_duration_seconds, 0, math.inf
            )
        kind = VehicleType(
            profile=self._profiles.find(subject, "profile", vehicle.profile)
            if vehicle.profile
            else 0,
            start=start,
            end=end,
            capacity=self._load(subject, "capacity", vehicle.capacity, math.inf, math.inf),
            shift=_window(subject, "shift", vehicle.shift),
            max_duration=longest,
        )
        subject.number("count", vehicle.count, 0, math.inf)
        return Vehicle(vehicle.id, vehicle.count if vehicle.HasField("count") else 1, kind)

    def _order(self, subject: Subject, order: v1.Order) -> Order:
        if not (order.location or order.lockers):
            subject.fault("location", "has nowhere to go. Give it a location, lockers, or both.")
        lockers = [
            self._lockers.find(subject, f"lockers[{index}]", name)
            for index, name in enumerate(order.lockers)
        ]
        return Order(
            id=order.id,
            location=self._locations.find(subject, "location", order.location)
            if order.location
            else None,
            lockers=tuple(dict.fromkeys(lockers)),
            delivery=self._load(subject, "delivery", order.delivery, 0.0, _HEAVIEST),
            service_seconds=subject.number(
                "service_seconds", order.service_seconds, 0, _MOST_SECONDS
            ),
            window=_only_window(subject, order.time_windows),
        )

    def _locker(self, subject: Subject, locker: v1.Locker) -> Locker:
        if len(locker.compartments) > 1:
            complaint = f"has {len(locker.compartments)} sizes, and only one is supported."
            subject.fault("compartments", f"{complaint} Give one entry: all free compartments.")
        compartments = math.inf
        if locker.compartments:
            compartments = subject.number("compartments[0]", locker.compartments[0], 0, math.inf)
        return Locker(
            id=locker.id,
            location=self._locations.find(subject, "location", locker.location),
            compartments=compartments,
            visit_seconds=subject.number("visit_seconds", locker.visit_seconds, 0, _MOST_SECONDS),
            window=_only_window(subject, locker.time_windows),
        )

    def _load(
        self, subject: Subject, field: str, load: Sequence[float], default: float, most: float
    ) -> tuple[float, ...]:
        if not load:
            return (default,) * self._dimensions
        if len(load) != self._dimensions:
            subject.fault(
                field,
                f"has {len(load)} dimension{'s' * (len(load) > 1)} here, and others have "
                f"{self._dimensions}. Give every capacity and delivery the same number of entries.",
            )
        return tuple(
            subject.number(f"{field}[{index}]", amount, 0, most)
            for index, amount in enumerate(load)
        )


def _only_window(subject: Subject, windows: Sequence[v1.TimeWindow]) -> Window:
    if len(windows) > 1:
        subject.fault(
            "time_windows", f"has {len(windows)} windows, and only one is supported. Keep one."
        )
    return _window(subject, "time_windows[0]", windows[0]) if windows else Window()


def _window(subject: Subject, field: str, window: v1.TimeWindow) -> Window:
    subject.refuse_unknown_fields(window, field)
    start = window.start_seconds
    hint = " Is it in milliseconds?" if _MOST_SECONDS < start < math.inf else ""
    subject.number(f"{field}.start_seconds", start, 0, _MOST_SECONDS, hint)
    if not window.HasField("end_seconds"):
        return Window(start)
    end = subject.number(f"{field}.end_seconds", window.end_seconds, 0, math.inf)
    if 0 <= end < start:
        subject.fault(
            f"{field}.end_seconds",
            f"has a window that ends at {end:.12g}, before it starts at {start:.12g}. "
            "Swap the two, or add a day to the end if it passes midnight.",
        )
    return Window(start, end)
