"""Where an order could go in the trips in use, and the cheapest of those positions."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.jit.rng import below, random_bits
from routekiln.solver.network.arcs import arc_cost, cost_into
from routekiln.solver.network.lines import surely_dearer
from routekiln.solver.network.network import Network, profile_of
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules.loads import has_room
from routekiln.solver.ruin_recreate.rules.route_prices import (
    NO_CHANGE,
    Change,
    least_rise,
    route_with,
)
from routekiln.solver.ruin_recreate.rules.timetables import Addition, is_locked, walked_rise
from routekiln.solver.ruin_recreate.rules.trips import trip_with
from routekiln.solver.ruin_recreate.rules.windows import fits_in_time, least_lateness
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

_SAMPLED_TRIPS = 4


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
    drop_after: int  # for a shipment's delivery; the same node puts it right after the pickup
    opening: Opening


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
            count = _list_pair(state, count, nodes[other].trip, nodes[other].previous, other, load)
            continue
        parcel = nodes[other].next_parcel
        while parcel != other:
            node = nodes[parcel]
            # Only the last parcel of a stop, and the node before its first, lead anywhere else.
            if state.plan.room[node.trip, 0] >= load:
                state.candidates[count] = parcel
                count += node.next_site != other
                state.candidates[count] = node.previous
                count += nodes[node.previous].site != other
            parcel = node.next_parcel
    # The arcs to and from a depot are long, and pass orders that are near neither end.
    sample = min(totals.last_trip, _SAMPLED_TRIPS)
    trip = 1 + below(state.rng, totals.last_trip)
    for _ in range(sample):
        count = _list_depot_arcs(network, state, count, trip, load)
        trip = 1 if trip == totals.last_trip else trip + 1
    if sample < totals.last_trip:
        for trip in state.changed_trips[: totals.changed_trips]:
            count = _list_depot_arcs(network, state, count, trip, load)
    return count


@kernel
def list_far(network: Network, state: State, order: int, enough: int) -> int:
    """List whole trips with room, until there are `enough` positions. Returns how many."""
    last = state.totals[0].last_trip
    count, trip = 0, below(state.rng, last)
    for _ in range(last):
        trip = 1 if trip == last else trip + 1
        if count >= enough:
            break
        if state.plan.room[trip, 0] >= network.delivery[order, 0]:
            node = start_node(network, trip)
            for _ in range(state.plan.trips[trip].size + 1):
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
    blinks = draw_blinks(state, manner)
    for after in state.candidates[:count]:
        node = state.plan.nodes[after]
        trip = state.plan.trips[node.trip]
        profile = profile_of(network, trip)
        rise = least_rise(network, state, order, site, after) if network.has_days else 0.0
        if network.computes_arcs and surely_dearer(
            network.lines, profile, node.site, site, node.next_site, best.price - rise + node.arc
        ):
            continue
        there = cost_into(network, profile, site, node.site)
        onward = arc_cost(network, profile, site, node.next_site)
        price = np.float64(there + onward - node.arc)
        bound = price + rise
        if bound >= best.price or overlooks(blinks, after):
            continue
        if network.has_skills and not network.skilled[trip.type, order]:
            continue
        if not manner.lenient:
            if network.timed and not fits_in_time(network, state, site, after):
                continue
            if max(there, onward) >= network.no_road:
                continue
        if not has_room(network, state, order, site, after):
            continue
        if network.has_days:
            route = state.plan.routes[trip.route]
            if network.types[route.type].needs_timetable and not manner.lenient:
                if is_locked(network, node.next) or (
                    network.timed
                    and bound + least_lateness(network, state, site, after) >= best.price
                ):
                    continue
                new = Addition(signed(order), site, signed(after), NOWHERE, NO_TRIP)
                price += walked_rise(network, state, new, best.price - price)
            else:
                change = Change(signed(node.trip), trip_with(network, state, order, site, after))
                then = route_with(network, state, trip.route, change, NO_CHANGE)
                if not (then.feasible or manner.lenient):
                    continue
                price += then.cost + then.imbalance - route.cost + route.late - route.imbalance
            if price >= best.price:
                continue
        best = Position(price, site, signed(after), NOWHERE, NO_OPENING)
    return best


@kernel
def draw_blinks(state: State, manner: Manner) -> tuple[int, int]:
    """A position may be listed twice, so blinks come from a hash of it, not from a fresh draw."""
    return random_bits(state.rng) >> 1 | 1, int(manner.blink_rate * 2**32)


@kernel
def overlooks(blinks: tuple[int, int], position: int) -> bool:
    return (position + 0x9E37) * blinks[0] & 0xFFFFFFFF < blinks[1]


@kernel
def _list_depot_arcs(network: Network, state: State, count: int, trip: int, load: float) -> int:
    start = start_node(network, trip)
    return _list_pair(state, count, trip, start, state.plan.nodes[start + 1].previous, load)


@kernel
def _list_pair(state: State, count: int, trip: int, first: int, second: int, load: float) -> int:
    # Written always and counted only if there is room: that branch would be unpredictable.
    state.candidates[np.uint64(count)] = first
    state.candidates[np.uint64(count + 1)] = second
    return count + 2 * int(state.plan.room[trip, 0] >= load)
