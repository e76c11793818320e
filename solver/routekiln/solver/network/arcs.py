"""The way from one site to another: from the network's tables, or else worked out on demand."""

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, kernel, signed
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.network.lines import line_cost, line_meters, line_seconds
from routekiln.solver.network.network import Network


@kernel
def arc_cost(network: Network, profile: int, origin: int, destination: int) -> np.float32:
    if network.computes_arcs:
        return np.float32(
            line_cost(network.lines, signed(profile), signed(origin), signed(destination))
        )
    return np.float32(network.cost[profile, origin, destination])


@kernel
def cost_into(network: Network, profile: int, destination: int, origin: int) -> np.float32:
    """The same, and quicker for many origins in turn."""
    if network.computes_arcs:
        return np.float32(
            line_cost(network.lines, signed(profile), signed(origin), signed(destination))
        )
    return np.float32(network.cost_into[profile, destination, origin])


@kernel
def arc_seconds(network: Network, profile: int, origin: int, destination: int) -> float:
    """With the parking at its end. Only a `timed` network knows them."""
    if network.computes_arcs:
        return line_seconds(network.lines, signed(profile), signed(origin), signed(destination))
    return float(network.seconds[profile, origin, destination])


@kernel
def seconds_into(network: Network, profile: int, destination: int, origin: int) -> float:
    if network.computes_arcs:
        return line_seconds(network.lines, signed(profile), signed(origin), signed(destination))
    return float(network.seconds_into[profile, destination, origin])


@kernel
def arc_meters(network: Network, profile: int, origin: int, destination: int) -> float:
    """Zero unless the network is `measured`."""
    if not network.measured:
        return 0.0
    if network.computes_arcs:
        return line_meters(network.lines, signed(profile), signed(origin), signed(destination))
    return float(network.meters[profile, origin, destination])


def arcs_between(
    network: Network, profile: int, origins: Indices | Ids | int, destinations: Indices | Ids | int
) -> tuple[Floats, Floats]:
    """Costs and seconds, for two arrays of sites that broadcast against each other."""
    ends = np.array(np.broadcast_arrays(origins, destinations), np.int64)
    arcs = np.zeros(ends.shape)
    _look_up(network, profile, ends.reshape(2, -1), arcs.reshape(2, -1))
    return arcs[0], arcs[1]


@entry_kernel
def _look_up(network: Network, profile: int, ends: Indices, arcs: Floats) -> None:
    for index in range(ends.shape[1]):
        arcs[0, index] = arc_cost(network, profile, ends[0, index], ends[1, index])
        if network.timed:
            arcs[1, index] = arc_seconds(network, profile, ends[0, index], ends[1, index])
