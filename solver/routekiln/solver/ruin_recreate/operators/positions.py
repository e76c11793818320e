"""The cheapest of the listed positions for an order."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.rng import random_bits
from routekiln.solver.network.arcs import arc_cost, cost_into, is_surely_dearer
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.rules.additions import Addition
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State

# After so much effort for one order, any position will do; and after ten times that, none.
_PATIENCE = 20_000


class Opening(NamedTuple):
    """A new trip: on an idle vehicle of some type, or else in a route, after one of its trips."""

    vehicle_type: int
    route: int
    follows: int


NO_OPENING = Opening(NOWHERE, NOWHERE, NO_TRIP)


class Position(NamedTuple):
    """After a node of a trip in use, or else alone on a new trip."""

    price: float
    site: int
    after: int
    second_after: int  # for an order's second stop; the same node puts it right after the first
    opening: Opening


class Manner(NamedTuple):
    """How to look for one order's position."""

    blink_rate: float
    lenient: bool  # overlook what later insertions may mend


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
    """The cheapest feasible one of the listed positions, if it beats `best`.

    Mostly the one with the least bound costs just that, and no other has to be priced.
    """
    blinks, least, found = draw_blinks(state, manner), best.price, NOWHERE
    for after in state.candidates[:count]:
        bound = _bound(network, state, order, site, after, manner, blinks, least)
        if bound < least:
            least, found = bound, signed(after)
    if found == NOWHERE:
        return best
    hope = Position(least, site, found, NOWHERE, NO_OPENING)
    if not network.has_summaries or manner.lenient:
        return hope
    return _cheapest_priced(network, state, signed(order), hope, count, manner, blinks, best)


@large_kernel
def _cheapest_priced(
    network: Network,
    state: State,
    order: int,
    hope: Position,
    count: int,
    manner: Manner,
    blinks: tuple[int, int],
    best: Position,
) -> Position:
    site, began = hope.site, state.totals[0].effort
    for index in range(-1, count):
        after = unsigned(hope.after) if index < 0 else state.candidates[index]
        price = hope.price
        if index >= 0:
            price = _bound(network, state, order, site, after, manner, blinks, best.price)
        if price >= best.price or not is_new(state, blinks, after):
            continue
        node = state.plan.nodes[after]
        if rulebook.needs_summaries(network, state, order, node.trip):
            price, route = (
                _detour(network, state, site, after)[0],
                state.plan.trips[node.trip].route,
            )
            new = Addition(order, site, signed(after), NOWHERE, NO_TRIP)
            price += pricing.added_to_route(network, state, signed(route), new, best.price - price)
        if price < best.price:
            best = Position(price, site, signed(after), NOWHERE, NO_OPENING)
        if price <= hope.price + 1e-6 * abs(hope.price) + 1e-8 or is_weary(state, began, best):
            break
    return best


@kernel
def _bound(
    network: Network,
    state: State,
    order: int,
    site: int,
    after: int,
    manner: Manner,
    blinks: tuple[int, int],
    ceiling: float,
) -> float:
    """The least that a position can cost; or anything from `ceiling` up, if it is no better."""
    node = state.plan.nodes[after]
    trip = state.plan.trips[node.trip]
    floor = rulebook.floor_in(network, state.plan.routes[trip.route], order, site)
    if is_surely_dearer(
        network, trip.type, node.site, site, node.next_site, ceiling - floor + node.arc
    ):
        return np.inf
    detour, longest = _detour(network, state, site, after)
    if detour + floor >= ceiling or overlooks(blinks, after):
        return np.inf
    if not rulebook.allows_after(network, state, order, after):
        return np.inf
    if manner.lenient:
        return detour + floor
    if longest >= network.no_road:
        return np.inf
    return detour + rulebook.least_rise(network, state, order, site, after)


@kernel
def _detour(network: Network, state: State, site: int, after: int) -> tuple[float, float]:
    """Its cost, and that of the dearer of its two arcs."""
    node = state.plan.nodes[after]
    vehicle_type = state.plan.trips[node.trip].type
    there = cost_into(network, vehicle_type, site, node.site)
    onward = arc_cost(network, vehicle_type, site, node.next_site)
    return np.float64(there + onward - node.arc), np.float64(max(there, onward))


@kernel
def draw_blinks(state: State, manner: Manner) -> tuple[int, int]:
    """A position may be listed twice, so blinks come from a hash of it, not from a fresh draw."""
    return random_bits(state.rng) >> 1 | 1, int(manner.blink_rate * 2**32)


@kernel
def overlooks(blinks: tuple[int, int], position: int) -> bool:
    return (position + 0x9E37) * blinks[0] & 0xFFFFFFFF < blinks[1]


@kernel
def is_new(state: State, blinks: tuple[int, int], after: int) -> bool:
    """True once for each position, while these blinks last."""
    is_unseen: bool = state.seen[after] != blinks[0]
    state.seen[after] = blinks[0]
    return is_unseen


@kernel
def is_weary(state: State, began: int, best: Position) -> bool:
    """Whether a search that `began` at some effort should end here."""
    return bool(state.totals[0].effort - began > _PATIENCE * (10 if best.site == NOWHERE else 1))
