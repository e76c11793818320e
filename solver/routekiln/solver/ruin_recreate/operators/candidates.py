"""Lists the nodes after which an order might go."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.rng import below
from routekiln.solver.network.arcs import prefetch_costs
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules import rulebook
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

_SAMPLED_TRIPS = 4
_NUMBERS_EITHER_SIDE = 12


@kernel
def list_near(network: Network, tuning: Tuning, state: State, order: int, site: int) -> int:
    """The positions beside a site's neighbours and beside depots. Returns how many."""
    nodes, totals, demand = state.plan.nodes, state.totals[0], rulebook.demand(network, order)
    count = 0
    for rank in range(tuning.near_neighbours):
        other = tuning.neighbours[site, rank]
        if other < network.order_count:
            count = _list_pair(
                state, count, nodes[other].trip, nodes[other].previous, other, demand
            )
            continue
        parcel = nodes[other].next_parcel
        while parcel != other:
            node = nodes[parcel]
            # Only the last parcel of a stop, and the node before its first, lead anywhere else.
            if rulebook.may_take(state, node.trip, demand):
                state.candidates[count] = parcel
                count += node.next_site != other
                state.candidates[count] = node.previous
                count += nodes[node.previous].site != other
            parcel = node.next_parcel
    # The arcs to and from a depot are long, and pass orders that are near neither end.
    sample = min(totals.last_trip, _SAMPLED_TRIPS)
    trip = 1 + below(state.rng, totals.last_trip)
    for _ in range(sample):
        count = _list_depot_arcs(network, state, count, trip, demand)
        trip = 1 if trip == totals.last_trip else trip + 1
    if sample < totals.last_trip:
        for trip in state.changed_trips[: totals.changed_trips]:
            count = _list_depot_arcs(network, state, count, trip, demand)
    return count


@kernel
def prefetch_near(network: Network, tuning: Tuning, site: int) -> None:
    for other in tuning.neighbours[site, : tuning.near_neighbours]:
        prefetch_costs(network, site, other)


@large_kernel
def list_far(network: Network, state: State, order: int, enough: int) -> int:
    """Whole trips with room, until there are `enough` positions. Returns how many."""
    last, demand = state.totals[0].last_trip, rulebook.demand(network, order)
    count, trip = 0, below(state.rng, last)
    for _ in range(last):
        trip = 1 if trip == last else trip + 1
        if count >= enough:
            break
        count = _list_trip(network, state, count, trip, demand)
    state.totals[0].effort += count // 8
    return count


@large_kernel
def list_route(network: Network, state: State, order: int, route: int) -> int:
    """The trips with room of one route. Returns how many positions."""
    count, trip = 0, signed(state.plan.routes[route].first_trip)
    while trip != NO_TRIP:
        count = _list_trip(network, state, count, trip, rulebook.demand(network, order))
        trip = signed(state.plan.trips[trip].next_trip)
    state.totals[0].effort += count // 8
    return count


@kernel
def _list_trip(network: Network, state: State, count: int, trip: int, demand: float) -> int:
    if rulebook.may_take(state, trip, demand):
        node = start_node(network, trip)
        for _ in range(state.plan.trips[trip].size + 1):
            state.candidates[count] = node
            node = state.plan.nodes[node].next
            count += 1
    return count


@kernel
def list_by_number(network: Network, state: State, order: int) -> int:
    """Beside the orders next in number, which lie nearby, and at the ends of the newest trips."""
    nodes, demand, last = (
        state.plan.nodes,
        rulebook.demand(network, order),
        state.totals[0].last_trip,
    )
    count = 0
    for other in range(
        max(order - _NUMBERS_EITHER_SIDE, 0), min(order + _NUMBERS_EITHER_SIDE, network.order_count)
    ):
        count = _list_pair(state, count, nodes[other].trip, nodes[other].previous, other, demand)
    for trip in range(max(last - _SAMPLED_TRIPS, 0) + 1, last + 1):
        count = _list_depot_arcs(network, state, count, trip, demand)
    return count


@kernel
def _list_depot_arcs(network: Network, state: State, count: int, trip: int, demand: float) -> int:
    start = start_node(network, trip)
    return _list_pair(state, count, trip, start, state.plan.nodes[start + 1].previous, demand)


@kernel
def _list_pair(state: State, count: int, trip: int, first: int, second: int, demand: float) -> int:
    # Written always and counted only if there is room: that branch would be unpredictable.
    state.candidates[np.uint64(count)] = first
    state.candidates[np.uint64(count + 1)] = second
    return count + 2 * int(rulebook.may_take(state, trip, demand))
