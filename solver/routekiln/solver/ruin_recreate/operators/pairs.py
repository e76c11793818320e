"""Takes a shipment's two stops out together, and finds the cheapest pair of positions for them."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.network.arcs import arc_cost, arc_seconds, cost_into
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import cut, partner_of
from routekiln.solver.ruin_recreate.operators.positions import (
    NO_OPENING,
    Manner,
    Position,
    draw_blinks,
    overlooks,
)
from routekiln.solver.ruin_recreate.rules.loads import holds_pickups
from routekiln.solver.ruin_recreate.rules.timetables import Addition, is_locked, walked_rise
from routekiln.solver.ruin_recreate.rules.windows import leg_seconds
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State


@large_kernel
def remove_partners(network: Network, state: State) -> float:
    """Cut the other halves of removed shipments, and leave only pickups in the list."""
    totals, added = state.totals[0], 0.0
    for order in state.removed[: totals.removed]:
        partner = partner_of(network, order)
        if state.plan.nodes[partner].trip != NO_TRIP:
            added += cut(network, state, partner, 1)
    count = 0
    for order in state.removed[: totals.removed]:
        state.removed[count] = order
        count += network.orders[order].head == order
    totals.removed = count
    return added


@large_kernel
def cheapest_pair(
    network: Network, state: State, pickup: int, count: int, manner: Manner, best: Position
) -> Position:
    """With the pickup in a listed position, the cheapest feasible pair, if it beats `best`."""
    blinks = draw_blinks(state, manner)
    for after in state.candidates[:count]:
        node = state.plan.nodes[after]
        if network.has_skills and not network.skilled[state.plan.trips[node.trip].type, pickup]:
            continue
        if not is_locked(network, node.next):
            best = _cheapest_drop(network, state, pickup, signed(after), manner, blinks, best)
    return best


@kernel
def _cheapest_drop(
    network: Network,
    state: State,
    pickup: int,
    after: int,
    manner: Manner,
    blinks: tuple[int, int],
    best: Position,
) -> Position:
    """Drives on from the pickup, and tries the delivery after each stop, while that can pay."""
    nodes, drop = state.plan.nodes, network.orders[pickup].drop
    node = nodes[after]
    trip = state.plan.trips[node.trip]
    profile, timed = trip.profile, network.timed and not manner.lenient
    clock = 0.0
    if timed:
        clock = _start_at(network, profile, node.earliest, node.site, pickup)
        if clock > network.sites[pickup].closes:
            return best
    saving = 0.0
    if network.has_days:
        route, per_second = state.plan.routes[trip.route], network.types[trip.type].per_second
        saving = per_second * route.waiting + route.late * (per_second > 0)
    # `added` is what the trip costs more, once it is cut short at `site`.
    added = np.float64(cost_into(network, profile, pickup, node.site)) - node.arc
    detour, site, at = added + arc_cost(network, profile, pickup, node.next_site), pickup, after
    while True:
        following = nodes[node.next]
        price = (
            added
            + cost_into(network, profile, drop, site)
            + arc_cost(network, profile, drop, following.site)
        )
        fits = price - saving < best.price and not overlooks(blinks, after * 0x101 + at)
        fits = fits and (manner.lenient or price < network.no_road / 2)
        if fits and timed:
            start = _start_at(network, profile, clock, site, drop)
            onward = _start_at(network, profile, start, drop, following.site)
            due = min(following.latest, network.sites[following.site].closes)
            fits = start <= network.sites[drop].closes and onward <= due
        if fits:
            new = Addition(pickup, pickup, after, at, NO_TRIP)
            if network.has_pickups and not holds_pickups(network, state, signed(node.trip), new):
                return best
            if network.has_days and not manner.lenient:
                price += walked_rise(network, state, new, best.price - price)
            if price < best.price:
                best = Position(price, pickup, after, at, NO_OPENING)
        if node.next >= network.order_count or detour - saving >= best.price:
            return best
        if timed:
            clock = _start_at(network, profile, clock, site, following.site)
            closed = site != following.site and clock > network.sites[following.site].closes
            if closed or clock > min(following.latest, network.sites[drop].closes):
                return best
        site, at, node = signed(following.site), signed(node.next), following
        added = detour - node.arc


@kernel
def _start_at(network: Network, profile: int, start: float, origin: int, site: int) -> float:
    """When service can start at a site, after it has started at another."""
    leg = leg_seconds(network, origin, site, arc_seconds(network, profile, origin, site))
    return float(max(start + leg, network.sites[site].opens))
