"""A vehicle type's way from one site to another: from tables, or else worked out on demand."""

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.prefetch import prefetch
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.network.lines import line_cost, line_meters, line_seconds, surely_dearer
from routekiln.solver.network.network import Network
from routekiln.solver.network.places import parking_seconds


@kernel
def arc_cost(network: Network, vehicle_type: int, origin: int, destination: int) -> np.float32:
    profile = _profile_of(network, vehicle_type)
    if network.computes_arcs:
        cost = np.float32(
            line_cost(network.lines, signed(profile), signed(origin), signed(destination))
        )
    else:
        cost = network.cost[profile, origin, destination]
    return _at_own_rates(network, vehicle_type, origin, destination, cost)


@kernel
def cost_into(network: Network, vehicle_type: int, destination: int, origin: int) -> np.float32:
    """The same, and quicker for many origins in turn."""
    if network.computes_arcs:
        return arc_cost(network, vehicle_type, origin, destination)
    cost = network.cost_into[_profile_of(network, vehicle_type), destination, origin]
    return _at_own_rates(network, vehicle_type, origin, destination, cost)


@kernel
def arc_seconds(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    """With the parking at its end. Only a `timed` network knows them."""
    seconds = _least_seconds(network, vehicle_type, origin, destination)
    return seconds + further_setup(network, vehicle_type, origin, destination)


@kernel
def further_setup(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    """Beyond the least of any vehicle, which the tables hold."""
    if not network.varies_setups:
        return 0.0
    return _further_setup(network, unsigned(vehicle_type), unsigned(origin), unsigned(destination))


@large_kernel
def _further_setup(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    kind, place = network.types[vehicle_type], network.places[destination]
    own = network.services[kind.name, destination].setup * kind.service_factor
    return float(0.0 if network.places[origin].location == place.location else own - place.setup)


@kernel
def standing_seconds(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    """Those of an arc that are no driving."""
    parking = parking_seconds(network.places, origin, destination)
    return parking + further_setup(network, vehicle_type, origin, destination)


@kernel
def _least_seconds(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    profile = _profile_of(network, vehicle_type)
    if network.computes_arcs:
        return line_seconds(network.lines, signed(profile), signed(origin), signed(destination))
    return float(network.seconds[profile, origin, destination])


@kernel
def seconds_into(network: Network, vehicle_type: int, destination: int, origin: int) -> float:
    if network.computes_arcs:
        return arc_seconds(network, vehicle_type, origin, destination)
    seconds = network.seconds_into[_profile_of(network, vehicle_type), destination, origin]
    return float(seconds + further_setup(network, vehicle_type, origin, destination))


@kernel
def arc_meters(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    """Zero unless the network is `measured`."""
    if not network.measured:
        return 0.0
    profile = _profile_of(network, vehicle_type)
    if network.computes_arcs:
        return line_meters(network.lines, signed(profile), signed(origin), signed(destination))
    return float(network.meters[profile, origin, destination])


@kernel
def prefetch_seconds(
    network: Network, vehicle_type: int, origin: int, via: int, destination: int
) -> None:
    """Those of two arcs. The tables are larger than the processor's cache."""
    if network.timed and not network.computes_arcs:
        profile = _profile_of(network, vehicle_type)
        prefetch(network.seconds_into, (profile, via, origin))
        prefetch(network.seconds, (profile, via, destination))


@kernel
def prefetch_costs(network: Network, site: int, other: int) -> None:
    """Both ways between two sites, for the first profile."""
    if not network.computes_arcs:
        prefetch(network.cost, (0, site, other))
        prefetch(network.cost_into, (0, site, other))


@kernel
def is_surely_dearer(
    network: Network, vehicle_type: int, origin: int, via: int, destination: int, cost: float
) -> bool:
    """Whether two arcs cost more. It is only said where that is quicker than adding them up."""
    if not network.computes_arcs:
        return False
    if network.mixes_rates:
        cost /= network.tariffs[vehicle_type].scale
    profile = _profile_of(network, vehicle_type)
    return surely_dearer(network.lines, profile, origin, via, destination, cost)


@kernel
def _profile_of(network: Network, vehicle_type: int) -> int:
    """A loop that is compiled without `has_profiles` need not look."""
    return unsigned(network.types[vehicle_type].profile if network.has_profiles else unsigned(0))


@kernel
def _at_own_rates(
    network: Network, vehicle_type: int, origin: int, destination: int, cost: np.float32
) -> np.float32:
    if not (network.mixes_rates or network.varies_arcs) or cost >= network.no_road:
        return cost
    own, is_timed = np.float64(cost), network.varies_arcs
    if network.mixes_rates:
        tariff = network.tariffs[unsigned(vehicle_type)]
        own *= tariff.scale
        is_timed |= tariff.per_second != 0 or tariff.per_parking_second != 0
    if is_timed:
        own += _time_cost(network, unsigned(vehicle_type), unsigned(origin), unsigned(destination))
    return np.float32(own)


@large_kernel
def _time_cost(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    kind = network.types[vehicle_type]
    cost = kind.per_second * further_setup(network, vehicle_type, origin, destination)
    if kind.service_rate > 0:
        own = network.services[kind.name, destination]
        has_moved = network.places[origin].location != network.places[destination].location
        seconds = own.parcel if origin == destination else own.service + own.setup * has_moved
        cost += kind.service_rate * kind.service_factor * seconds
    if network.mixes_rates:
        tariff = network.tariffs[vehicle_type]
        cost += tariff.per_parking_second * parking_seconds(network.places, origin, destination)
        if tariff.per_second != 0:
            cost += tariff.per_second * _least_seconds(network, vehicle_type, origin, destination)
    return float(cost)


def arcs_between(
    network: Network,
    vehicle_type: int,
    origins: Indices | Ids | int,
    destinations: Indices | Ids | int,
) -> tuple[Floats, Floats]:
    """Costs and seconds, for two arrays of sites that broadcast against each other."""
    ends = np.array(np.broadcast_arrays(origins, destinations), np.int64)
    arcs = np.zeros(ends.shape)
    _look_up(network, vehicle_type, ends.reshape(2, -1), arcs.reshape(2, -1))
    return arcs[0], arcs[1]


@entry_kernel
def _look_up(network: Network, vehicle_type: int, ends: Indices, arcs: Floats) -> None:
    for index in range(ends.shape[1]):
        arcs[0, index] = arc_cost(network, vehicle_type, ends[0, index], ends[1, index])
        if network.timed:
            arcs[1, index] = arc_seconds(network, vehicle_type, ends[0, index], ends[1, index])
