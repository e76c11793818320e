"""What each paper's method takes, by the path of the field. Any other field is refused."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from routekiln import v1


class Condition(NamedTuple):
    """Which values of a field are taken."""

    holds: Callable[[Any], bool]  # is given the message that has the field
    taken: str = ""  # in words; empty for the values that mean the same as leaving the field out


Scope = dict[str, Condition]


def _any_value(parent: str, *fields: str) -> Scope:
    paths = (f"{parent}.{field}" for field in fields)
    return dict.fromkeys((parent, *paths), Condition(lambda _: True))


def _windows(path: str, condition: Condition) -> Scope:
    fields = "start_seconds", "end_seconds", "soft_end_seconds", "cost_per_late_second"
    return _any_value(path, *fields) | {path: condition}


def _is_unlimited(field: str) -> Condition:
    return Condition(lambda message: getattr(message, field) == math.inf)


def _is_one_hard(windows: Sequence[v1.TimeWindow]) -> bool:
    return len(windows) == 1 and not windows[0].cost_per_late_second


def _is_any_time(windows: Sequence[v1.TimeWindow]) -> bool:
    first = windows[0]
    has_end = first.HasField("end_seconds") and first.end_seconds < math.inf
    return _is_one_hard(windows) and not (first.start_seconds or has_end)


_ONE_HARD_WINDOW = Condition(lambda stop: _is_one_hard(stop.time_windows), "one hard window")
_OF_WORKING_TIME = (
    v1.BalanceMeasure.BALANCE_MEASURE_UNSPECIFIED,
    v1.BalanceMeasure.BALANCE_MEASURE_WORKING_TIME,
)

# A fleet with a capacity, and all that changes no plan.
_BASIC: Scope = {
    **_any_value("start_time", "seconds", "nanos"),
    **_any_value("time_zone"),
    **_any_value("load_units"),
    **_any_value("objective"),
    **_any_value("locations", "id", "label"),
    **_any_value("locations.lat_lng", "latitude", "longitude"),
    **_any_value("locations.point", "x", "y"),
    **_any_value("profiles", "id"),
    **_any_value("profiles.matrix", "distances_meters", "durations_seconds"),
    **_any_value("profiles.straight_line", "speed_meters_per_second", "detour_factor", "rounding"),
    **_any_value("profiles.road", "name"),
    **_any_value("vehicles", "id", "count", "profile", "start_location", "end_location"),
    **_any_value("vehicles", "label", "capacity", "cost_per_meter", "cost_per_driving_second"),
    # These only matter with an order's skills, or with a second trip.
    **_any_value("vehicles", "skills", "reload_seconds"),
    # A price for a late return is refused at its soft end.
    **_any_value("vehicles.shift", "start_seconds", "cost_per_late_second"),
    "vehicles.shift.soft_end_seconds": Condition(lambda shift: not shift.cost_per_late_second),
    "vehicles.shift.end_seconds": _is_unlimited("end_seconds"),
    "vehicles.max_duration_seconds": _is_unlimited("max_duration_seconds"),
    "vehicles.max_trip_seconds": _is_unlimited("max_trip_seconds"),
    "vehicles.max_distance_meters": _is_unlimited("max_distance_meters"),
    "vehicles.max_trips": Condition(lambda vehicle: vehicle.max_trips <= 1),
    "vehicles.cost_per_second": Condition(lambda vehicle: not vehicle.cost_per_second),
    **_any_value("orders", "id", "location", "delivery", "service_seconds"),
    "orders.pickup": Condition(lambda order: not any(order.pickup)),
    **_windows("orders.time_windows", Condition(lambda order: _is_any_time(order.time_windows))),
    # A locker only matters once an order names it.
    **_any_value("lockers", "id", "location", "compartments", "visit_seconds"),
    **_windows("lockers.time_windows", _ONE_HARD_WINDOW),
    **_any_value("initial_plan.routes", "vehicle", "vehicle_index", "stops"),
    **_any_value("initial_plan.routes", "distance_meters", "duration_seconds", "cost"),
    **_any_value("initial_plan.routes", "geometry"),
}
_END_OF_SHIFT = _any_value("vehicles.shift", "end_seconds")
_WINDOWS = _END_OF_SHIFT | _windows("orders.time_windows", _ONE_HARD_WINDOW)
_LOCKERS = _any_value("orders", "lockers")
_FEWEST_VEHICLES = _any_value("objective", "fewest_vehicles")
_WORKING_DAYS: Scope = {
    **_any_value("vehicles", "max_trips", "max_trip_seconds"),
    **_any_value("vehicles", "max_duration_seconds", "cost_per_second"),
    **_any_value("objective.balance", "measure", "max_extra_cost_percent"),
    "objective.balance": Condition(
        lambda objective: objective.balance.measure in _OF_WORKING_TIME, "even working times"
    ),
}

SCOPES: dict[str, Scope] = {
    "courier_sa": _BASIC | _END_OF_SHIFT | _WORKING_DAYS | _FEWEST_VEHICLES,
    "basic_sa": _BASIC,
    "two_stage_sa": _BASIC,
    "four_move_sa": _BASIC | _WINDOWS,
    "locker_sa": _BASIC | _WINDOWS | _LOCKERS,
    "exact": _BASIC | _WINDOWS | _LOCKERS | _FEWEST_VEHICLES,
}
TAKE_SEVERAL_DIMENSIONS = {"exact"}
