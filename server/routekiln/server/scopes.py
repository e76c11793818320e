"""Refuses a problem that lies outside the model of a paper's method."""

import math
from collections.abc import Iterator

from routekiln.server.faults import Faults, Subject
from routekiln.solver.model import ANY_TIME, Model

_MOST_EXACT_ORDERS, _MOST_EXACT_WAYS = 25, 75
_VEHICLE_FIELDS = {
    "profile": "profile",
    "start": "start_location",
    "end": "end_location",
    "capacity": "capacity",
    "shift": "shift",
}
_CURE = "Change that, or use ruin_recreate_sa."
# What each method models beyond a fleet of one type with a capacity.
_SCOPES = {
    "basic_sa": (),
    "two_stage_sa": (),
    "four_move_sa": ("time windows",),
    "locker_sa": ("time windows", "lockers"),
    "exact": ("time windows", "lockers", "several dimensions", "a count of vehicles to minimise"),
}


def check_scope(faults: Faults, model: Model, method: str) -> None:
    for subject, field, feature in _features(faults, model):
        if feature not in _SCOPES[method]:
            subject.fault(field, f"brings in {feature}, which {method} does not model. {_CURE}")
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
    if model.fewest_vehicles:
        objective = Subject(faults, "objective", "objective")
        yield objective, "fewest_vehicles", "a count of vehicles to minimise"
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
            yield subject, "shift.end_seconds", "time windows"
        if model.dimensions > 1:
            yield subject, "capacity", "several dimensions"
    for index, order in enumerate(model.orders):
        subject = Subject(faults, f"orders[{index}]", "order", order.id)
        if order.window != ANY_TIME:
            yield subject, "time_windows", "time windows"
        if order.lockers:
            yield subject, "lockers", "lockers"
