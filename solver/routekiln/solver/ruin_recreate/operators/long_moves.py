"""Moves for long trips, whose shape no string can change: 2-opt, and the cross exchange."""

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.rng import below
from routekiln.solver.network.arcs import arc_cost
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.tail_swap import (
    crossing_price,
    draw_allowance,
    swap_tails,
)
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules import rulebook
from routekiln.solver.ruin_recreate.solution.journal import note_trip
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.state import Regime, State, start_node

# Stretches must run the same way to be exchanged, so one in so many tries turns a whole trip.
_TRIES_PER_TURN = 1000
# For each end of one stretch, so many ends of the other are priced.
_MOST_ENDS = 8


@kernel
def needs_long_move(network: Network, tuning: Tuning, state: State, order: int, other: int) -> bool:
    """Whether both are on long trips, and no tail swap can bring them together."""
    if not rulebook.has_long_moves(network):
        return False
    trips, ours, theirs = state.plan.trips, state.plan.nodes[order], state.plan.nodes[other]
    if min(trips[ours.trip].size, trips[theirs.trip].size) < tuning.long_trip:
        return False
    return ours.trip == theirs.trip or not rulebook.may_part(network, state, order, theirs.previous)


@kernel
def propose_long_move(
    network: Network, state: State, regime: Regime, order: int, other: int
) -> tuple[bool, float]:
    """Perhaps put two orders side by side. Returns as `propose_tail_swap` does."""
    nodes = state.plan.nodes
    if nodes[order].trip == nodes[other].trip:
        return _propose_reversal(network, state, regime, signed(order), signed(other))
    first, second = signed(order), signed(nodes[other].previous)
    # Of the two crossings of an exchange that gains, one gains by itself.
    price = crossing_price(network, state, first, second)
    allowance = draw_allowance(state, regime, price)
    if price > allowance:
        return False, 0.0
    last, other_last = _second_crossing(network, state, first, second, allowance - price)
    if last == NOWHERE:
        return False, 0.0
    swap_tails(network, state, unsigned(first), unsigned(second))
    swap_tails(network, state, unsigned(last), unsigned(other_last))
    return True, allowance


@kernel
def _propose_reversal(
    network: Network, state: State, regime: Regime, first: int, second: int
) -> tuple[bool, float]:
    """It is priced as if arcs cost the same both ways."""
    nodes, draw = state.plan.nodes, below(state.rng, _TRIES_PER_TURN)
    if draw == 0:
        first = signed(start_node(network, nodes[first].trip))
        second = signed(nodes[first + 1].previous)
    elif draw & 1:
        first, second = signed(nodes[first].previous), signed(nodes[second].previous)
    one, other = nodes[first], nodes[second]
    if first == second or one.next == second or other.next == first:
        return False, 0.0
    kind = state.plan.trips[one.trip].type
    price = float(arc_cost(network, kind, one.site, other.site) - one.arc - other.arc)
    price += float(arc_cost(network, kind, one.next_site, other.next_site))
    allowance = draw_allowance(state, regime, price)
    if price > allowance:
        return False, 0.0
    _reverse(network, state, first, second)
    return True, allowance


@large_kernel
def _reverse(network: Network, state: State, first: int, second: int) -> None:
    """Turn around what follows the earlier of two nodes of a trip, up to the later."""
    nodes, node = state.plan.nodes, first
    while node != second and nodes[node].next < network.order_count:
        node = signed(nodes[node].next)
    if node != second:
        first, second = second, first
    note_trip(state, nodes[first].trip)
    last, beyond, node = first, signed(nodes[second].next), second
    while last != beyond:
        following = beyond if node == first else node
        node = signed(nodes[following].previous)
        link(network, state, last, following)
        last = following


@kernel
def _second_crossing(
    network: Network, state: State, first: int, second: int, ceiling: float
) -> tuple[int, int]:
    """The cheapest two later nodes after which their trips can swap back, or NOWHERE."""
    nodes, found = state.plan.nodes, (signed(NOWHERE), signed(NOWHERE))
    least, most = rulebook.exchangeable(state, first, second)
    ours, lightest = signed(nodes[first].next), signed(nodes[second].next)
    while ours < network.order_count:
        load = nodes[ours].delivered
        while lightest < network.order_count and nodes[lightest].delivered < load + least:
            lightest = signed(nodes[lightest].next)
        theirs = lightest
        for _ in range(_MOST_ENDS):
            if theirs >= network.order_count or nodes[theirs].delivered > load + most:
                break
            price = crossing_price(network, state, ours, theirs)
            if price < ceiling:
                found, ceiling = (ours, theirs), price
            theirs = signed(nodes[theirs].next)
        ours = signed(nodes[ours].next)
    return found
