"""Times of service by vehicle, as a table. Sites and places hold the least of any vehicle."""

from collections.abc import Sequence

import numpy as np

from routekiln.solver.jit.tables import Table
from routekiln.solver.model.orders import Locker, Order, Service
from routekiln.solver.model.problem import Model
from routekiln.solver.model.service import listed_service, service_bounds

# As in a `SITE` and a `PLACE`, before a vehicle's factor.
_SERVICE = np.dtype([("service", "f8"), ("parcel", "f8"), ("setup", "f8")])


def service_table(model: Model) -> Table:
    """Indexed [name of a type, site]. It is empty unless the model `varies_service`."""
    names = model.service_factors if model.varies_service else ()
    others = [(*locker_seconds(each), 0.0) for each in model.lockers]
    others += [(0.0, 0.0, 0.0)] * len(model.depots)
    table = np.zeros((len(names), len(model.orders) + len(others)), _SERVICE)
    for row, name in zip(table, names, strict=True):
        listed = (listed_service(order, name) for order in model.orders)
        row[:] = [(service, 0.0, setup) for service, setup in listed] + others
    return table


def locker_seconds(locker: Locker, factor: float = 1.0) -> tuple[float, float]:
    """Of a stop's last parcel, and of each other."""
    return (locker.visit_seconds + locker.parcel_seconds) * factor, locker.parcel_seconds * factor


def services_between(model: Model, orders: Sequence[Order]) -> list[tuple[Service, Service]]:
    """The least and the most that each takes any vehicle."""
    if not model.varies_service:
        return [(own := Service(at.service_seconds, at.setup_seconds), own) for at in orders]
    usual = {"": factor_range(model)}
    return [
        service_bounds(order, model.service_factors if order.service_by_type else usual)
        for order in orders
    ]


def factor_range(model: Model) -> tuple[float, float]:
    ends = model.service_factors.values()
    return min(least for least, _ in ends), max(most for _, most in ends)
