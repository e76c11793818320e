"""Refuses a problem that lies outside the model of a paper's method."""

import math
from collections.abc import Iterator

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject
from routekiln.solver.model.problem import Half, Measure, Model
from routekiln.solver.model.windows import ANY_TIME, offer_choice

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
    "skills": "skills",
}
_CURE = "Change that, or use ruin_recreate_sa."
_WINDOWS = "time windows", "an end of shift"
_CHOICES = "several windows or a soft end"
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


def check_scope(faults: Faults, model: Model, initial: v1.Plan, method: str) -> None:
    for subject, field, feature in (*_features(faults, model), *_locks(faults, initial)):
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
    for index in model.parking:
        place = Subject(faults, f"locations[{index}]", "location", model.location_ids[index])
        yield place, "parking_seconds", "parking times"
    for index, locker in enumerate(model.lockers):
        subject = Subject(faults, f"lockers[{index}]", "locker", locker.id)
        if locker.parcel_seconds:
            yield subject, "parcel_seconds", "a time per parcel"
        if offer_choice(locker.windows):
            yield subject, "time_windows", _CHOICES
    for index, vehicle in enumerate(model.vehicles):
        if vehicle.count <= 0:
            continue
        subject = Subject(faults, f"vehicles[{index}]", "vehicle", vehicle.id)
        for name, field in _VEHICLE_FIELDS.items():
            if getattr(vehicle.type, name) != getattr(next(iter(model.fleet)), name):
                yield subject, field, "vehicles that differ"
        kind = vehicle.type
        yield from _present(
            subject,
            (kind.max_duration < math.inf, "max_duration_seconds", "a longest working time"),
            (kind.shift.end < math.inf, "shift.end_seconds", "an end of shift"),
            (kind.max_trips > 1, "max_trips", "several trips"),
            (kind.max_trip < math.inf, "max_trip_seconds", "a longest trip"),
            (kind.per_second, "cost_per_second", "a cost of working time"),
            (model.dimensions > 1, "capacity", "several dimensions"),
            (kind.fixed_cost, "fixed_cost", "a fixed cost"),
            (kind.end is None, "open_end", "an open end"),
            (kind.max_meters < math.inf, "max_distance_meters", "a longest distance"),
            (kind.max_stops < math.inf, "max_stops", "a limit on stops"),
            (kind.breaks, "breaks", "breaks"),
            (kind.shift.late_cost, "shift.soft_end_seconds", "overtime"),
        )
    for index, order in enumerate(each for each in model.orders if each.half is Half.PICKUP):
        yield Subject(faults, f"shipments[{index}]", "shipment", order.id), "", "shipments"
    for index, order in enumerate(each for each in model.orders if not each.half):
        yield from _present(
            Subject(faults, f"orders[{index}]", "order", order.id),
            (order.windows != (ANY_TIME,), "time_windows", "time windows"),
            (offer_choice(order.windows), "time_windows", _CHOICES),
            (order.vehicle is not None, "vehicle", "ties to vehicles"),
            (order.release, "release_seconds", "release times"),
            (order.lockers, "lockers", "lockers"),
            (any(order.pickup), "pickup", "pickups"),
            (order.skills, "skills", "skills"),
            (not order.required, "skip_penalty", "optional orders"),
            (order.parcel_size, "parcel_size", "sizes of parcel"),
            (order.locker_cost, "locker_cost", "a cost of lockers"),
        )


def _locks(faults: Faults, plan: v1.Plan) -> Iterator[tuple[Subject, str, str]]:
    for index, route in enumerate(plan.routes):
        yield from _present(
            Subject(faults, f"initial_plan.routes[{index}]", "route of vehicle", route.vehicle),
            (route.locked_stops, "locked_stops", "locked stops"),
            (route.departed, "departed", "vehicles that have departed"),
        )


def _present(
    subject: Subject, *features: tuple[object, str, str]
) -> Iterator[tuple[Subject, str, str]]:
    return ((subject, field, feature) for is_set, field, feature in features if is_set)
