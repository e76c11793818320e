"""Refuses a problem that lies outside the model of a paper's method."""

import math
from collections.abc import Iterator

from routekiln.server.faults import Faults, Subject
from routekiln.solver.model import ANY_TIME, Measure, Model

_MOST_EXACT_ORDERS, _MOST_EXACT_WAYS = 25, 75
_VEHICLE_FIELDS = {
    "profile": "profile",
    "start": "start_location",
    "end": "end_location",
    "capacity": "capacity",
    "shift": "shift",
    "max_duration": "max_duration_seconds",
    "max_trips": "max_trips",
    "max_trip": "max_trip_seconds",
    "reload_seconds": "reload_seconds",
    "rates": "cost_per_meter",
}
_CURE = "Change that, or use ruin_recreate_sa."
_WINDOWS = "time windows", "an end of shift"
_FEWEST = "a count of vehicles to minimise"
# What each method models beyond a fleet of one type with a capacity.
_SCOPES = {
    "courier_sa": (
        *("several trips", "a longest trip", "a longest working time", "an end of shift"),
        *("a cost of working time", "even working times", _FEWEST),
    ),
    "basic_sa": (),
    "two_stage_sa": (),
    "four_move_sa": _WINDOWS,
    "locker_sa": (*_WINDOWS, "lockers"),
    "exact": (*_WINDOWS, "lockers", "several dimensions", _FEWEST),
}


def check_scope(faults: Faults, model: Model, method: str) -> None:
    for subject, field, feature in _features(faults, model):
        if feature not in _SCOPES[method]:
            subject.fault(field, f"brings in {feature}, which {method} does not model. {_CURE}")
    if method == "courier_sa" and model.balance:
        faults.warnings.append(
            "objective.balance: courier_sa only evens out days by filling each to its limit, and "
            "spends no extra cost on it. Use ruin_recreate_sa for days that are more alike."
        )
    if method != "exact":
        return
    ways = sum((order.location is not None) + len(order.lockers) for order in model.orders)
    for count, most, things in (
        (len(model.orders), _MOST_EXACT_ORDERS, "orders"),
        (ways, _MOST_EXACT_WAYS, "homes and locker choices"),
    ):
        if count > most:
            faults.add("orders", f"there are {count} {things}, and exact takes {most}. {_CURE}")


def _features(faults: Faults, model: Model) -> Iterator[tuple[Subject, str, str]]:
    objective = Subject(faults, "objective", "objective")
    if model.fewest_vehicles:
        yield objective, "fewest_vehicles", _FEWEST
    if model.balance:
        of_time = model.balances(Measure.WORKING_TIME)
        yield objective, "balance", "even working times" if of_time else "even workloads"
    for index, vehicle in enumerate(model.vehicles):
        if vehicle.count <= 0:
            continue
        subject = Subject(faults, f"vehicles[{index}]", "vehicle", vehicle.id)
        for name, field in _VEHICLE_FIELDS.items():
            if getattr(vehicle.type, name) != getattr(next(iter(model.fleet)), name):
                yield subject, field, "vehicles that differ"
        if vehicle.type.max_duration < math.inf:
            yield subject, "max_duration_seconds", "a longest working time"
        if vehicle.type.shift.end < math.inf:
            yield subject, "shift.end_seconds", "an end of shift"
        if vehicle.type.max_trips > 1:
            yield subject, "max_trips", "several trips"
        if vehicle.type.max_trip < math.inf:
            yield subject, "max_trip_seconds", "a longest trip"
        if vehicle.type.per_second:
            yield subject, "cost_per_second", "a cost of working time"
        if model.dimensions > 1:
            yield subject, "capacity", "several dimensions"
    for index, order in enumerate(model.orders):
        subject = Subject(faults, f"orders[{index}]", "order", order.id)
        if order.window != ANY_TIME:
            yield subject, "time_windows", "time windows"
        if order.release:
            yield subject, "release_seconds", "release times"
        if order.lockers:
            yield subject, "lockers", "lockers"
