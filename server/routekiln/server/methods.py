"""Picks the search method, and refuses a problem that lies outside its model."""

import math

import grpc

from routekiln import v1
from routekiln.server.faults import Faults, Refusal, Subject
from routekiln.solver.method import Method
from routekiln.solver.model import Model
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa

_MOST_EXACT_ORDERS, _MOST_EXACT_WAYS = 25, 75
_VEHICLE_FIELDS = {
    "profile": "profile",
    "start": "start_location",
    "end": "end_location",
    "capacity": "capacity",
    "shift": "shift",
}
_CURE = "Change that, or use ruin_recreate_sa."


def read_method(faults: Faults, options: v1.SolveOptions, model: Model) -> Method:
    if not options.HasField("exact"):
        return ruin_recreate_sa
    _check_uniform_fleet(faults, model, "exact")
    ways = sum((order.location is not None) + len(order.lockers) for order in model.orders)
    for count, most, things in (
        (len(model.orders), _MOST_EXACT_ORDERS, "orders"),
        (ways, _MOST_EXACT_WAYS, "homes and locker choices"),
    ):
        if count > most:
            faults.add("orders", f"there are {count} {things}, and exact takes {most}. {_CURE}")
    try:
        from routekiln.solver.exact.search import exact
    except ModuleNotFoundError as error:
        if error.name != "highspy":
            raise
        raise Refusal(
            grpc.StatusCode.UNIMPLEMENTED,
            'The method "exact" needs HiGHS, which this server lacks. Install Routekiln there '
            'with its extra "exact", or run: pip install highspy',
        ) from None
    return exact


def _check_uniform_fleet(faults: Faults, model: Model, method: str) -> None:
    first = next(iter(model.fleet), None)
    for index, vehicle in enumerate(model.vehicles):
        if first is None or not vehicle.count:
            continue
        subject = Subject(faults, f"vehicles[{index}]", "vehicle", vehicle.id)
        if vehicle.type.max_duration < math.inf:
            complaint = f"has a longest working time, which {method} does not model."
            subject.fault("max_duration_seconds", f"{complaint} {_CURE}")
        for name, field in _VEHICLE_FIELDS.items():
            if getattr(vehicle.type, name) != getattr(first, name):
                complaint = f"differs from the first, and {method} needs all vehicles alike."
                subject.fault(field, f"{complaint} {_CURE}")
