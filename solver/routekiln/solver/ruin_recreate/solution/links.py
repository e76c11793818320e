"""The arc from one node to the next."""

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.arcs import arc_cost, arc_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.journal import note_node
from routekiln.solver.ruin_recreate.solution.legs import leg_seconds
from routekiln.solver.ruin_recreate.solution.staleness import forget_between
from routekiln.solver.ruin_recreate.solution.state import State


@kernel
def link(network: Network, state: State, first: int, second: int) -> float:
    """Make `second` follow `first`, in the trip of `first`. Returns the arc's whole cost."""
    note_node(state, first)
    note_node(state, second)
    forget_between(network, state, first, second)
    origin, destination = state.plan.nodes[first], state.plan.nodes[second]
    trip = state.plan.trips[origin.trip]
    origin.next, origin.next_site, destination.previous = second, destination.site, first
    origin.arc = arc_cost(network, trip.type, origin.site, destination.site)
    if network.timed:
        driving = arc_seconds(network, trip.type, origin.site, destination.site)
        origin.leg = leg_seconds(network, trip.type, origin.site, destination.site, driving)
    if network.has_summaries:
        state.summaries.last_edit[trip.route] = first
    return np.float64(origin.arc)
