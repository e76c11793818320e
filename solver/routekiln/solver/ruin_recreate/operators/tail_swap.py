"""Exchanges the ends of two trips, which no removal of short strings can do."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.rng import below, uniform
from routekiln.solver.network.arcs import arc_cost
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import close_trip
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.solution.journal import note_trip
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, Regime, State, start_node

# A swap that costs this many temperatures would be accepted once in 3,000 tries.
_HOPELESS = 8.0
_NEAREST = 16


@kernel
def pick_pair(network: Network, tuning: Tuning, state: State) -> tuple[int, int]:
    """An order, and one of its neighbours."""
    nodes, order = state.plan.nodes, tuning.servable[below(state.rng, len(tuning.servable))]
    if rulebook.has_second_stops(network):
        order = unsigned(rulebook.other_stop(network, order))
    rank = below(state.rng, min(_NEAREST, tuning.near_neighbours))
    other = tuning.neighbours[nodes[order].site, rank]
    return order, other if other < network.order_count else nodes[other].next_parcel


@kernel
def draw_allowance(state: State, regime: Regime, price: float) -> float:
    """By how much a move of this price may raise the cost. Most need no draw to be ruled out."""
    if price > _HOPELESS * regime.temperature:
        return -np.inf
    return float(-regime.temperature * np.log(uniform(state.rng)))


@kernel
def propose_tail_swap(
    network: Network, state: State, regime: Regime, order: int, other: int
) -> tuple[bool, float]:
    """Perhaps let the other and the rest of its trip follow this order.

    Returns whether the plan was changed, and by how much its cost may have risen.
    """
    nodes = state.plan.nodes
    ours, theirs = nodes[order].trip, nodes[other].trip
    if ours == theirs or ours == NO_TRIP or theirs == NO_TRIP:
        return False, 0.0
    rival = nodes[other].previous
    if rulebook.first_stop(network, other) != other or not rulebook.may_part(
        network, state, order, rival
    ):
        return False, 0.0
    price = crossing_price(network, state, order, rival)
    if network.has_fees:
        price += rulebook.swap_price(network, state, signed(order), signed(rival))
    allowance = draw_allowance(state, regime, price)
    if price > allowance:
        return False, 0.0
    if not rulebook.may_swap_tails(network, state, order, rival):
        return False, 0.0
    if (
        network.has_route_rules
        and price + pricing.least_swap_rise(network, state, signed(order), signed(rival))
        > allowance
    ):
        return False, 0.0
    swap_tails(network, state, order, rival)
    return True, allowance


@large_kernel
def swap_tails(network: Network, state: State, first: int, second: int) -> None:
    """Exchange what follows two nodes. Both trips must be rechecked afterwards."""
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
            close_trip(network, state, signed(trip))


@kernel
def crossing_price(network: Network, state: State, first: int, second: int) -> float:
    """What it adds in arcs if each of two nodes goes on with what follows the other."""
    return _new_arc(network, state, first, second) + _new_arc(network, state, second, first)


@kernel
def _new_arc(network: Network, state: State, head: int, donor: int) -> float:
    """What it adds to go on from `head` with what follows `donor`."""
    node, onward = state.plan.nodes[head], state.plan.nodes[donor].next_site
    return float(arc_cost(network, state.plan.trips[node.trip].type, node.site, onward) - node.arc)
