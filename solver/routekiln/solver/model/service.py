"""How long a stop takes each vehicle."""

from collections.abc import Mapping

from routekiln.solver.model.orders import Order, Service
from routekiln.solver.model.vehicles import VehicleType


def service_of(order: Order, kind: VehicleType) -> Service:
    service, setup = listed_service(order, kind.name)
    return Service(service * kind.service_factor, setup * kind.service_factor)


def listed_service(order: Order, name: str) -> Service:
    """For a type of this name, before any factor."""
    for each, service in order.service_by_type:
        if each == name:
            return service
    return Service(order.service_seconds, order.setup_seconds)


def service_bounds(
    order: Order, factors: Mapping[str, tuple[float, float]]
) -> tuple[Service, Service]:
    """The least and the most. `factors` has the least and the most for each name of a type."""
    scaled = [
        (service * factor, setup * factor)
        for name, ends in factors.items()
        for service, setup in [listed_service(order, name)]
        for factor in ends
    ]
    services, setups = zip(*scaled, strict=True)
    return Service(min(services), min(setups)), Service(max(services), max(setups))
