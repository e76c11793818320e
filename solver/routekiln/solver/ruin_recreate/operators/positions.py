"""The cheapest of the listed positions for an order."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.by_reference import flags, has_any, without
from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.rng import random_bits
from routekiln.solver.network.arcs import arc_cost, cost_into, is_surely_dearer, prefetch_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.rules.additions import joining
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State

# After so much effort for one order, any position will do; and after ten times that, none.
_PATIENCE = 20_000
# Where bounds are loose, so many positions that fit will do.
_MOST_PRICED = 8
_ANY_ARCS = flags(
    Network,
    "computes_arcs",
    "mixes_rates",
    "has_profiles",
    "has_fees",
    "varies_setups",
    "varies_arcs",
)


class Opening(NamedTuple):
    """A new trip: on an idle vehicle of some type, or else in a route, after one of its trips."""

    vehicle_type: int
    route: int
    follows: int
    depot: int  # at which it begins
    next_depot: int  # that of the trip after it, or NOWHERE


NO_OPENING = Opening(NOWHERE, NOWHERE, NO_TRIP, NOWHERE, NOWHERE)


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
    """The cheapest feasible one of the listed positions, if it beats `best`."""
    blinks = draw_blinks(state, manner)
    if network.has_summaries:
        return _cheapest_priced(network, state, signed(order), site, count, manner, blinks, best)
    for after in state.candidates[:count]:
        detour = _detour(network, state, order, site, after, best.price)
        if detour < best.price and not overlooks(blinks, after):
            price = _bound(network, state, order, site, after, detour, manner)
            if price < best.price:
                best = Position(price, site, signed(after), NOWHERE, NO_OPENING)
    return best


@large_kernel
def _cheapest_priced(
    network: Network,
    state: State,
    order: int,
    site: int,
    count: int,
    manner: Manner,
    blinks: tuple[int, int],
    best: Position,
) -> Position:
    """Positions are priced in the order of their bounds. Mostly the first costs just that."""
    began, priced = state.totals[0].effort, 0
    count = _sift(network, state, site, count, manner, blinks)
    if has_any(network, _ANY_ARCS):
        _fill_floors(network, state, order, site, count, best.price)
    else:
        _fill_floors(without(network, _ANY_ARCS), state, order, site, count, best.price)
    # The first round only looks for the least bound, and the second for all that are left.
    for is_first in (True, False):
        ceiling, hopefuls = best.price, 0
        for index in range(count):
            if state.floors[unsigned(index)] < ceiling:
                after = state.sifted[unsigned(index)]
                detour = _detour(network, state, order, site, after, np.inf)
                bound = _bound(network, state, order, site, after, detour, manner)
                if bound >= best.price or overlooks(blinks, after):
                    state.floors[unsigned(index)] = np.inf
                elif bound < ceiling:
                    slot = 0 if is_first else hopefuls
                    state.hopefuls[slot], state.bounds[slot], hopefuls = after, bound, slot + 1
                    ceiling = bound if is_first else ceiling
        while hopefuls > 0 and not is_weary(state, began, best):
            slot = 0
            for index in range(1, hopefuls):
                slot = index if state.bounds[index] < state.bounds[slot] else slot
            after, price, hopefuls = state.hopefuls[slot], state.bounds[slot], hopefuls - 1
            state.hopefuls[slot], state.bounds[slot] = (
                state.hopefuls[hopefuls],
                state.bounds[hopefuls],
            )
            state.totals[0].effort += hopefuls // 32
            if price >= best.price:
                break
            if is_new(state, blinks, after):
                if not manner.lenient:
                    price = _price(network, state, order, site, after, price, best.price)
                    priced += price < np.inf
                if price < best.price:
                    best = Position(price, site, signed(after), NOWHERE, NO_OPENING)
                if priced == _MOST_PRICED and not state.totals[0].thorough:
                    return best
        if best.price <= ceiling + 1e-6 * abs(ceiling) + 1e-8:
            break
    return best


@kernel
def _sift(
    network: Network, state: State, site: int, count: int, manner: Manner, blinks: tuple[int, int]
) -> int:
    """Copy each listed position once, if it might do. Returns how many."""
    # Stamps of `is_new` are odd.
    sifted, stamp = 0, blinks[0] - 1
    for after in state.candidates[:count]:
        state.sifted[unsigned(sifted)] = after
        may_do = manner.lenient | rulebook.may_come_after(network, state, unsigned(site), after)
        sifted += may_do & (state.seen[after] != stamp)
        state.seen[after] = stamp
    return sifted


@kernel
def _fill_floors(
    network: Network, state: State, order: int, site: int, count: int, ceiling: float
) -> None:
    """A loop without branches, so that the processor waits for many arcs at once."""
    for index in range(count):
        after = state.sifted[unsigned(index)]
        node = state.plan.nodes[after]
        trip = state.plan.trips[node.trip]
        prefetch_seconds(network, trip.type, node.site, site, node.next_site)
        route = state.plan.routes[trip.route]
        floor = rulebook.floor_in(network, state, route, order, site)
        state.floors[unsigned(index)] = floor + _detour(
            network, state, order, site, after, ceiling - floor
        )


@kernel
def _price(
    network: Network, state: State, order: int, site: int, after: int, bound: float, ceiling: float
) -> float:
    trip = state.plan.nodes[after].trip
    if not rulebook.needs_summaries(network, state, order, site, trip):
        return bound
    detour, route = (
        _detour(network, state, order, site, after, np.inf),
        signed(state.plan.trips[trip].route),
    )
    new = joining(order, site, after, NOWHERE)
    return detour + pricing.added_to_route(network, state, route, new, ceiling - detour)


@kernel
def _bound(
    network: Network, state: State, order: int, site: int, after: int, detour: float, manner: Manner
) -> float:
    """The least that a position can cost. Where no summaries are needed, that is its price."""
    node = state.plan.nodes[after]
    if not rulebook.allows_after(network, state, order, after):
        return np.inf
    if manner.lenient:
        route = state.plan.routes[state.plan.trips[node.trip].route]
        return detour + rulebook.floor_in(network, state, route, order, site)
    if detour + node.arc >= network.no_road / 2:
        return np.inf
    return detour + rulebook.least_rise(network, state, order, site, after)


@kernel
def _detour(
    network: Network, state: State, order: int, site: int, after: int, ceiling: float
) -> float:
    """With the order's price for this vehicle. One surely above the ceiling may be infinite."""
    node = state.plan.nodes[after]
    vehicle_type = state.plan.trips[node.trip].type
    if is_surely_dearer(network, vehicle_type, node.site, site, node.next_site, ceiling + node.arc):
        return np.inf
    there = cost_into(network, vehicle_type, site, node.site)
    detour = np.float64(there + arc_cost(network, vehicle_type, site, node.next_site) - node.arc)
    if network.has_fees:
        detour += rulebook.vehicle_price(network, vehicle_type, order, site)
    return detour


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
