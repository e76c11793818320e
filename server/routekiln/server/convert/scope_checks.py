"""Refuses a problem that lies outside the scope of a paper's method."""

from collections.abc import Iterator
from typing import Any

from google.protobuf.message import Message

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.convert.scopes import SCOPES, TAKE_SEVERAL_DIMENSIONS, Scope
from routekiln.solver.model.problem import Model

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
    "fixed_cost": "fixed_cost",
    "max_meters": "max_distance_meters",
    "max_stops": "max_stops",
    "max_driving": "max_driving_seconds",
    "skills": "skills",
}
_CURE = "Change that, or use ruin_recreate_sa."
_ROUTES = "initial_plan.routes"

# Who is at fault, in which field, and for doing what.
_Finding = tuple[Subject, str, str]


def check_scope(
    faults: Faults, problem: v1.Problem, model: Model, initial: v1.Plan, method: str
) -> None:
    for subject, field, deed in (
        *_in_problem(faults, problem, SCOPES[method]),
        *_in_fleet(faults, model, method),
        *_in_routes(faults, initial, SCOPES[method]),
    ):
        subject.fault(field, f"{deed}, which {method} does not model. {_CURE}")
    if method == "courier_sa" and model.balance:
        faults.warnings.append(
            "objective.balance: courier_sa only evens out days by filling each to its limit, and "
            "spends no extra cost on it. Use ruin_recreate_sa for days that are more alike."
        )
    if method == "exact":
        _check_exact_size(faults, model)


def _in_problem(faults: Faults, problem: v1.Problem, scope: Scope) -> Iterator[_Finding]:
    for field, value in problem.ListFields():
        name = field.name
        if field.is_repeated and field.message_type:
            noun = field.message_type.name.lower()
            for index, item in enumerate(value):
                subject = Subject(faults, f"{name}[{index}]", noun, getattr(item, "id", ""))
                if name not in scope or not scope[name].holds(problem):
                    yield subject, "", f"brings in {name}"
                elif not (name == "vehicles" and item.HasField("count") and item.count <= 0):
                    yield from _in_message(subject, item, scope, name)
        else:
            subject = Subject(faults, "", "problem")
            yield from _in_field(subject, problem, field, value, scope, name, name)


def _in_routes(faults: Faults, plan: v1.Plan, scope: Scope) -> Iterator[_Finding]:
    for index, route in enumerate(plan.routes):
        subject = Subject(faults, f"{_ROUTES}[{index}]", "route of vehicle", route.vehicle)
        yield from _in_message(subject, route, scope, _ROUTES)


def _in_message(
    subject: Subject, message: Message, scope: Scope, path: str, prefix: str = ""
) -> Iterator[_Finding]:
    for field, value in message.ListFields():
        name = field.name
        yield from _in_field(subject, message, field, value, scope, f"{path}.{name}", prefix + name)


def _in_field(
    subject: Subject, owner: Message, field: Any, value: Any, scope: Scope, path: str, place: str
) -> Iterator[_Finding]:
    """`path` is the field's name in a scope, and `place` its name within the subject."""
    # protobuf counts -0.0 as set.
    if not (field.has_presence or value):
        return
    condition = scope.get(path)
    if condition is None or not condition.holds(owner):
        other = f" to other than {condition.taken}" if condition and condition.taken else ""
        yield subject, place, f"sets {place}{other}"
    # A plan's stops hold its figures, and no locks.
    elif field.message_type and path != f"{_ROUTES}.stops":
        for index, item in enumerate(value if field.is_repeated else [value]):
            prefix = f"{place}[{index}]." if field.is_repeated else f"{place}."
            yield from _in_message(subject, item, scope, path, prefix)


def _in_fleet(faults: Faults, model: Model, method: str) -> Iterator[_Finding]:
    """What no single field shows."""
    first = next(iter(model.fleet), None)
    for index, vehicle in enumerate(model.vehicles):
        if vehicle.count <= 0:
            continue
        subject = Subject(faults, f"vehicles[{index}]", "vehicle", vehicle.id)
        for name, field in _VEHICLE_FIELDS.items():
            if getattr(vehicle.type, name) != getattr(first, name):
                yield subject, field, "brings in vehicles that differ"
        if model.dimensions > 1 and method not in TAKE_SEVERAL_DIMENSIONS:
            yield subject, "capacity", "brings in several dimensions"


def _check_exact_size(faults: Faults, model: Model) -> None:
    ways = sum((order.location is not None) + len(order.lockers) for order in model.orders)
    for count, most, things in (
        (len(model.orders), _MOST_EXACT_ORDERS, "orders"),
        (ways, _MOST_EXACT_WAYS, "homes and locker choices"),
    ):
        if count > most:
            faults.add("orders", f"there are {count} {things}, and exact takes {most}. {_CURE}")
