"""Turns a `Problem` into the solver's model, noting every fault on the way."""

import math
from collections import Counter
from collections.abc import Sequence

from routekiln import v1
from routekiln.server.faults import Faults, Subject
from routekiln.server.fields import (
    MOST_SECONDS,
    read_moment,
    read_only_window,
    read_optional,
    read_window,
)
from routekiln.server.ids import Ids
from routekiln.server.positions import check_positions
from routekiln.server.profiles import read_profiles, warn_of_missing_tables
from routekiln.solver.model import (
    Balance,
    Locker,
    Measure,
    Model,
    Order,
    Rates,
    Vehicle,
    VehicleType,
)

_HEAVIEST = 1e18
_RATES = ("cost_per_meter", "cost_per_second")
_DEAREST_RATE = 1e9
_EXTRA_COST_PERCENT = 2.0
_MEASURES = {
    v1.BalanceMeasure.BALANCE_MEASURE_UNSPECIFIED: Measure.WORKING_TIME,
    **{v1.BalanceMeasure.Value(f"BALANCE_MEASURE_{each.name}"): each for each in Measure},
}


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
        subject.number("start_time.seconds", problem.start_time.seconds, 0, MOST_SECONDS)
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
            balance=self._balance() if problem.objective.HasField("balance") else None,
        )
        warn_of_missing_tables(faults, model)
        return model

    def _balance(self) -> Balance:
        subject = Subject(self._faults, "objective.balance", "balance")
        balance = self._problem.objective.balance
        subject.refuse_unknown_fields(balance)
        measure = _MEASURES.get(balance.measure)
        if measure is None:
            subject.fault("measure", f"has {balance.measure} here. Give a value of BalanceMeasure.")
        elif measure == Measure.LOAD and self._problem.orders and not self._dimensions:
            subject.fault("measure", "is of load, which no order has. Give them a delivery.")
        percent = read_optional(
            subject, balance, "max_extra_cost_percent", _EXTRA_COST_PERCENT, 1e6
        )
        return Balance(measure or Measure.WORKING_TIME, percent / 100)

    def _vehicle(self, subject: Subject, vehicle: v1.Vehicle) -> Vehicle:
        start = end = self._locations.find(subject, "start_location", vehicle.start_location)
        if vehicle.end_location:
            end = self._locations.find(subject, "end_location", vehicle.end_location)
        kind = VehicleType(
            profile=self._profiles.find(subject, "profile", vehicle.profile)
            if vehicle.profile
            else 0,
            start=start,
            end=end,
            capacity=self._load(subject, "capacity", vehicle.capacity, math.inf, math.inf),
            shift=read_window(subject, "shift", vehicle.shift),
            max_duration=read_optional(
                subject, vehicle, "max_duration_seconds", math.inf, math.inf
            ),
            max_trips=int(read_optional(subject, vehicle, "max_trips", 1, math.inf, least=1)),
            max_trip=read_optional(subject, vehicle, "max_trip_seconds", math.inf, math.inf),
            reload_seconds=subject.number(
                "reload_seconds", vehicle.reload_seconds, 0, MOST_SECONDS
            ),
            rates=Rates(
                *(read_optional(subject, vehicle, rate, 0.0, _DEAREST_RATE) for rate in _RATES)
            )
            if vehicle.HasField("cost_per_meter") or vehicle.HasField("cost_per_second")
            else None,
        )
        for field, rate in zip(_RATES, kind.rates or (), strict=False):
            if 0 < rate < 1 / _DEAREST_RATE**2:
                subject.fault(
                    field, f"has {rate:g} here. Give 0, or count costs in a smaller unit."
                )
        if kind.rates == (0, 0):
            subject.warn(
                "drives for free, as a rate that is left out is 0 once the other is set. "
                "Give a rate above 0, or neither."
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
                "service_seconds", order.service_seconds, 0, MOST_SECONDS
            ),
            window=read_only_window(subject, order.time_windows),
            release=read_moment(subject, "release_seconds", order.release_seconds),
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
            visit_seconds=subject.number("visit_seconds", locker.visit_seconds, 0, MOST_SECONDS),
            window=read_only_window(subject, locker.time_windows),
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
