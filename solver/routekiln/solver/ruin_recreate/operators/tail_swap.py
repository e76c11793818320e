"""Exchanges the ends of two trips, which no removal of short strings can do."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, unsigned
from routekiln.solver.jit.rng import below, uniform
from routekiln.solver.network.arcs import arc_cost, arc_seconds
from routekiln.solver.network.network import Network, profile_of
from routekiln.solver.ruin_recreate.operators.edits import close_trip, partner_of
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules.timetables import is_locked
from routekiln.solver.ruin_recreate.rules.windows import leg_seconds
from routekiln.solver.ruin_recreate.solution.journal import note_trip
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, Regime, State, start_node

# A swap that costs this many temperatures would be accepted once in 3,000 tries.
_HOPELESS = 8.0
_NEAREST = 16


@kernel
def propose_tail_swap(
    network: Network, tuning: Tuning, state: State, regime: Regime, order: int
) -> tuple[bool, float]:
    """Perhaps let a neighbour and the rest of its trip follow this order.

    Returns whether the plan was changed, and by how much its cost may have risen.
    """
    nodes = state.plan.nodes
    if network.has_shipments:
        order = unsigned(partner_of(network, order))
    rank = below(state.rng, min(_NEAREST, tuning.near_neighbours))
    other = tuning.neighbours[nodes[order].site, rank]
    if other >= network.order_count:
        other = nodes[other].next_parcel
    ours, theirs = nodes[order].trip, nodes[other].trip
    if ours == theirs or ours == NO_TRIP or theirs == NO_TRIP:
        return False, 0.0
    if is_locked(network, other) or is_locked(network, nodes[order].next):
        return False, 0.0
    if network.has_shipments and network.orders[other].head != other:
        return False, 0.0
    rival = nodes[other].previous
    if not (_tail_fits(network, state, order, rival) and _tail_fits(network, state, rival, order)):
        return False, 0.0
    price = _new_arc(network, state, order, rival) + _new_arc(network, state, rival, order)
    if price > _HOPELESS * regime.temperature:
        return False, 0.0
    allowance = -regime.temperature * np.log(uniform(state.rng))
    if price > allowance:
        return False, 0.0
    if network.timed and not (
        _on_time(network, state, order, rival) and _on_time(network, state, rival, order)
    ):
        return False, 0.0
    swap_tails(network, state, order, rival)
    return True, allowance


@large_kernel
def swap_tails(network: Network, state: State, first: int, second: int) -> None:
    """Exchange what follows two nodes. Both trips must be refreshed afterwards."""
    nodes = state.plan.nodes
    for head, tail in ((first, nodes[second].next), (second, nodes[first].next)):
        trip, last = nodes[head].trip, head
        note_trip(state, trip)
        order = tail
        while order < network.order_count:
            link(network, state, last, order)
            nodes[order].trip = trip
            last, order = order, nodes[order].next
        link(network, state, last, start_node(network, trip) + 1)
        if last >= network.order_count:
            close_trip(network, state, trip)


# These three are a quick filter, exact when both trips are of one type. Each asks about
# the trip that keeps everything up to `head` and takes over what follows `donor`.


@kernel
def _tail_fits(network: Network, state: State, head: int, donor: int) -> bool:
    nodes = state.plan.nodes
    ours, theirs = nodes[head].trip, nodes[donor].trip
    their_load = nodes[nodes[start_node(network, theirs) + 1].previous].delivered
    load = nodes[head].delivered + their_load - nodes[donor].delivered
    # The margin covers the rounding of single precision.
    return bool(load <= network.capacity[state.plan.trips[ours].type, 0] * (1 + 1e-6))


@kernel
def _new_arc(network: Network, state: State, head: int, donor: int) -> float:
    node = state.plan.nodes[head]
    profile = profile_of(network, state.plan.trips[node.trip])
    return float(
        arc_cost(network, profile, node.site, state.plan.nodes[donor].next_site) - node.arc
    )


@kernel
def _on_time(network: Network, state: State, head: int, donor: int) -> bool:
    node, tail = state.plan.nodes[head], state.plan.nodes[state.plan.nodes[donor].next]
    profile = profile_of(network, state.plan.trips[node.trip])
    driving = arc_seconds(network, profile, node.site, tail.site)
    return bool(node.earliest + leg_seconds(network, node.site, tail.site, driving) <= tail.latest)
