"""Where an order could go, and the cheapest of those positions."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.kernel import kernel, signed
from routekiln.solver.network import Network
from routekiln.solver.rng import below, random_bits
from routekiln.solver.ruin_recreate.state import NO_ROUTE, State, start_node
from routekiln.solver.ruin_recreate.timing import fits_alone, fits_in_time
from routekiln.solver.ruin_recreate.tuning import Tuning

NOWHERE = -1
_SAMPLED_ROUTES = 6


class Position(NamedTuple):
    """After a node of a route in use, or else alone on a new vehicle of some type."""

    price: float
    site: int
    after: int
    vehicle_type: int


class Manner(NamedTuple):
    """How to look for one order's position."""

    blink_rate: float
    lenient: bool  # overlook windows and missing roads, which later insertions may mend


@kernel
def list_near(network: Network, tuning: Tuning, state: State, order: int, site: int) -> int:
    """List the positions beside a site's neighbours and beside depots. Returns how many."""
    nodes, totals, load = state.plan.nodes, state.totals[0], network.delivery[order, 0]
    count = 0
    for rank in range(tuning.near_neighbours):
        other = tuning.neighbours[site, rank]
        if other < network.order_count:
            count = _list_pair(state, count, nodes[other].route, nodes[other].previous, other, load)
            continue
        parcel = nodes[other].next_parcel
        while parcel != other:
            node = nodes[parcel]
            # Only the last parcel of a stop, and the node before its first, lead anywhere else.
            if state.plan.room[node.route, 0] >= load:
                state.candidates[count] = parcel
                count += node.next_site != other
                state.candidates[count] = node.previous
                count += nodes[node.previous].site != other
            parcel = node.next_parcel
    # The arcs to and from a depot are long, and pass orders that are near neither end.
    sample = min(totals.last_route, _SAMPLED_ROUTES)
    route = 1 + below(state.rng, totals.last_route)
    for _ in range(sample):
        count = _list_depot_arcs(network, state, count, route, load)
        route = 1 if route == totals.last_route else route + 1
    if sample < totals.last_route:
        for route in state.changed_routes[: totals.changed_routes]:
            count = _list_depot_arcs(network, state, count, route, load)
    return count


@kernel
def list_all(network: Network, state: State, order: int) -> int:
    """List every position in a route with room. Returns how many."""
    count = 0
    for route in range(NO_ROUTE + 1, state.totals[0].last_route + 1):
        if state.plan.room[route, 0] >= network.delivery[order, 0]:
            node = start_node(network, route)
            for _ in range(state.plan.routes[route].size + 1):
                state.candidates[count] = node
                node = state.plan.nodes[node].next
                count += 1
    return count


@kernel
def cheapest_listed(
    network: Network,
    state: State,
    order: int,
    site: int,
    count: int,
    manner: Manner,
    best: Position,
) -> Position:
    """The cheapest feasible one of the listed positions, if it beats `best`."""
    # A position may be listed twice, so blinks come from a hash of it, not from a fresh draw.
    salt, blink_below = random_bits(state.rng) >> 1 | 1, int(manner.blink_rate * 2**32)
    for after in state.candidates[:count]:
        node = state.plan.nodes[after]
        route = state.plan.routes[node.route]
        there = network.cost_into[route.profile, site, node.site]
        onward = network.cost[route.profile, site, node.next_site]
        price = there + onward - node.arc
        if price >= best.price or (after + 0x9E37) * salt & 0xFFFFFFFF < blink_below:
            continue
        if not manner.lenient:
            if network.timed and not fits_in_time(network, state, site, after):
                continue
            if max(there, onward) >= network.no_road:
                continue
        if _has_room(network, state, order, node.route):
            best = Position(np.float64(price), site, signed(after), NOWHERE)
    return best


@kernel
def cheapest_new_route(
    network: Network,
    state: State,
    order: int,
    site: int,
    fee: float,
    manner: Manner,
    best: Position,
) -> Position:
    """The cheapest idle vehicle for this order alone, if with its `fee` it beats `best`."""
    if state.totals[0].vehicles >= state.totals[0].max_vehicles:
        return best
    type_count = len(network.types)
    # Starting anywhere gives each of several equally cheap types its turn.
    index = below(state.rng, type_count)
    for _ in range(type_count):
        index = index + 1 if index + 1 < type_count else 0
        kind = network.types[index]
        if state.in_use[index] >= kind.available:
            continue
        there = network.cost_into[kind.profile, site, kind.start]
        cost = there + network.cost[kind.profile, site, kind.end]
        if cost + fee >= best.price or not _can_carry(network, order, index):
            continue
        if type_count > 1 and random_bits(state.rng) < manner.blink_rate * 2**32:
            continue
        if manner.lenient or (
            cost < network.no_road and (not network.timed or fits_alone(network, index, site))
        ):
            best = Position(cost + fee, site, NOWHERE, index)
    return best


@kernel
def _list_depot_arcs(network: Network, state: State, count: int, route: int, load: float) -> int:
    start = start_node(network, route)
    return _list_pair(state, count, route, start, state.plan.nodes[start + 1].previous, load)


@kernel
def _list_pair(state: State, count: int, route: int, first: int, second: int, load: float) -> int:
    # Written always and counted only if there is room: that branch would be unpredictable.
    state.candidates[np.uint64(count)] = first
    state.candidates[np.uint64(count + 1)] = second
    return count + 2 * int(state.plan.room[route, 0] >= load)


@kernel
def _has_room(network: Network, state: State, order: int, route: int) -> bool:
    for dimension in range(1, network.delivery.shape[1]):
        if network.delivery[order, dimension] > state.plan.room[route, dimension]:
            return False
    return True


@kernel
def _can_carry(network: Network, order: int, vehicle_type: int) -> bool:
    for dimension in range(network.delivery.shape[1]):
        if network.delivery[order, dimension] > network.capacity[vehicle_type, dimension]:
            return False
    return True
