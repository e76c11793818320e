"""A route as its rules read it: stops, real or imagined, and the leg from each to the next."""

from typing import NamedTuple

from routekiln.solver.jit.kernel import kernel, signed, unsigned
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, is_end_node

ORDER, ROUTE_START, RELOAD, TRIP_END, ROUTE_END = range(5)


class Stop(NamedTuple):
    kind: int
    site: int
    order: int  # NOWHERE at a depot
    release: float  # of the trip that starts here


class Leg(NamedTuple):
    """From starting service at one stop to starting it at the next."""

    origin: Stop
    destination: Stop
    service: float
    drive: float  # with parking


@kernel
def order_stop(order: int, site: int) -> Stop:
    return Stop(signed(ORDER), signed(site), signed(order), 0.0)


@kernel
def depot_stop(kind: int, site: int, release: float) -> Stop:
    return Stop(signed(kind), signed(site), signed(NOWHERE), release)


@kernel
def stop_at(network: Network, state: State, index: int) -> Stop:
    node = state.plan.nodes[index]
    if index < network.order_count:
        return order_stop(index, node.site)
    trip = state.plan.trips[node.trip]
    if is_end_node(network, index):
        return depot_stop(ROUTE_END if trip.next_trip == NO_TRIP else TRIP_END, node.site, 0.0)
    is_first = state.plan.routes[trip.route].first_trip == node.trip
    is_first &= not network.has_depots or node.site == network.types[trip.type].origin
    return depot_stop(ROUTE_START if is_first else RELOAD, node.site, trip.release)


@kernel
def stays(leg: Leg) -> bool:
    """Whether both ends are parcels of one stop at a locker."""
    return leg.origin.kind == ORDER and leg.origin.site == leg.destination.site


@kernel
def service_at(network: Network, vehicle_type: int, site: int, is_shared: bool) -> float:
    """Parcels at one locker share a stop, which the last one pays for."""
    if network.varies_service:
        kind = network.types[unsigned(vehicle_type)]
        own = network.services[kind.name, unsigned(site)]
        return float((own.parcel if is_shared else own.service) * kind.service_factor)
    place = network.sites[unsigned(site)]
    return float(place.parcel if is_shared else place.service)


@kernel
def leg_seconds(
    network: Network, vehicle_type: int, origin: int, destination: int, driving: float
) -> float:
    """Service and driving."""
    service = service_at(network, vehicle_type, origin, origin == destination)
    return service if origin == destination else service + driving
