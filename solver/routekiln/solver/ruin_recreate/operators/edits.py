"""The edits that every move is made of. Each returns what it adds to the cost of trips."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.solution.journal import note_node, note_trip
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.parcels import enter_ring, leave_ring
from routekiln.solver.ruin_recreate.solution.routes import attach, detach
from routekiln.solver.ruin_recreate.solution.staleness import forget_between, forget_route
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node


@large_kernel
def open_trip(
    network: Network, state: State, route: int, follows: int, depot: int, next_depot: int
) -> tuple[int, float]:
    """Add an empty trip to a route. Returns its start node, and what the other trips add.

    The trip after it begins at `next_depot`, or if that is NOWHERE, where it suits.
    """
    index = NO_TRIP + 1
    while state.plan.trips[index].size > 0:
        index += 1
    note_trip(state, index)
    totals = state.totals[0]
    totals.trips += 1
    totals.last_trip = max(totals.last_trip, index)
    set_vehicle(network, state, index, signed(state.plan.routes[route].type))
    rulebook.on_trip_opened(network, state, index)
    first = start_node(network, index)
    start, trip = state.plan.nodes[first], state.plan.trips[index]
    start.site, start.next, start.arc, start.leg = depot, first + 1, 0.0, 0.0
    attach(network, state, index, route, follows)
    trip.fetches, added = follows == NO_TRIP, 0.0
    if rulebook.has_other_depots(network) and next_depot != NOWHERE:
        added = move_depot(network, state, signed(trip.next_trip), next_depot)
    return first, added + aim_trips(network, state, route)


@large_kernel
def close_trip(network: Network, state: State, index: int) -> float:
    trip = state.plan.trips[index]
    trip.size, trip.cost = 0, 0.0
    rulebook.on_trip_closed(state, index)
    state.totals[0].trips -= 1
    detach(network, state, index)
    return aim_trips(network, state, signed(trip.route))


@kernel
def set_vehicle(network: Network, state: State, index: int, vehicle_type: int) -> None:
    """Give a trip its type and its depots."""
    kind, first = network.types[vehicle_type], start_node(network, index)
    state.plan.trips[index].type = vehicle_type
    note_node(state, first)
    note_node(state, first + 1)
    start, end = state.plan.nodes[first], state.plan.nodes[first + 1]
    start.trip, start.site, end.trip, end.site = index, kind.start, index, kind.end
    state.plan.trips[index].fetches = False
    rulebook.on_vehicle_set(network, state, index)


@large_kernel
def aim_trips(network: Network, state: State, index: int) -> float:
    """Let a route's last trip end at its end, and each other where the next begins."""
    route, nodes, chooses = (
        state.plan.routes[index],
        state.plan.nodes,
        rulebook.has_other_depots(network),
    )
    kind, each = network.types[route.type], route.first_trip
    added = _mend_depots(network, state, signed(index)) if chooses else 0.0
    while each != NO_TRIP and (chooses or kind.start != kind.end):
        trip, end = state.plan.trips[each], start_node(network, each) + 1
        site = kind.end
        if trip.next_trip != NO_TRIP:
            site = nodes[start_node(network, trip.next_trip)].site
        if nodes[end].site != site:
            note_trip(state, each)
            note_node(state, end)
            nodes[end].site = site
            if trip.size > 0:
                last = nodes[end].previous
                old_arc, old_leg = nodes[last].arc, nodes[last].leg
                added += link(network, state, last, end) - old_arc
                rulebook.on_relinked(network, state, last, end, old_leg)
        each = trip.next_trip
    return added


@large_kernel
def _mend_depots(network: Network, state: State, index: int) -> float:
    """A trip keeps its depot if it can. One that has become the first goes back to the start."""
    route, nodes, added = state.plan.routes[index], state.plan.nodes, 0.0
    each, origin = signed(route.first_trip), signed(network.types[route.type].origin)
    for number in range(route.trips):
        trip, start = state.plan.trips[each], start_node(network, each)
        site = origin if number == 0 and not trip.fetches else signed(nodes[start].site)
        if not rulebook.suits_as_depot(network, state, each, number, site):
            site = rulebook.best_depot(network, state, each, number, origin)
        if site == NOWHERE:
            # Only changed trips are rechecked, and this one must be found out.
            note_trip(state, each)
            site = signed(nodes[start].site)
        added += move_depot(network, state, each, site)
        way = np.float32(0.0 if number else rulebook.lead_in(network, route.type, origin, site))
        if way != trip.lead_in or trip.fetches != (number == 0 and site != origin):
            note_trip(state, each)
            added += way - trip.lead_in
            trip.lead_in, trip.fetches = way, number == 0 and site != origin
        origin = signed(nodes[nodes[start + 1].previous].site) if trip.size > 0 else site
        each = signed(trip.next_trip)
    return added


@large_kernel
def move_depot(network: Network, state: State, index: int, site: int) -> float:
    """Let a trip begin at a site. Its route has to be aimed afterwards."""
    first, trip = signed(start_node(network, index)), state.plan.trips[index]
    start = state.plan.nodes[first]
    if start.site == site:
        return 0.0
    forget_route(network, state, signed(trip.route))
    note_trip(state, index)
    note_node(state, first)
    start.site, old_arc, old_leg = site, start.arc, start.leg
    if trip.size == 0:
        return 0.0
    added = link(network, state, first, start.next) - old_arc
    rulebook.on_relinked(network, state, first, start.next, old_leg)
    return float(added)


@kernel
def insert(network: Network, state: State, order: int, site: int, after: int) -> float:
    """Serve an order at a site, next after a node."""
    before, node = state.plan.nodes[after], state.plan.nodes[order]
    note_trip(state, before.trip)
    following, old_arc, old_leg = before.next, before.arc, before.leg
    node.trip, node.site = before.trip, site
    added = link(network, state, after, order) + link(network, state, order, following) - old_arc
    state.plan.trips[before.trip].size += 1
    if site != order:
        enter_ring(state, order)
    rulebook.on_inserted(network, state, order, old_leg)
    return float(
        added + rulebook.stop_price(network, state.plan.trips[node.trip].type, order, site)
    )


@kernel
def cut(network: Network, state: State, first: int, count: int) -> float:
    """Move `count` consecutive orders from their trip to the removed list, fixed ones aside."""
    nodes, totals = state.plan.nodes, state.totals[0]
    while rulebook.is_fixed(network, first):
        first, count = nodes[first].next, count - 1
        if count == 0:
            return 0.0
    index, after = nodes[first].trip, nodes[first].previous
    note_trip(state, index)
    trip = state.plan.trips[index]
    saved, seconds = np.float64(nodes[after].arc), nodes[after].leg
    order = first
    for _ in range(count):
        node = nodes[order]
        note_node(state, order)
        forget_between(network, state, order, order)
        saved += node.arc + rulebook.stop_price(network, trip.type, order, node.site)
        seconds += node.leg
        node.trip = NO_TRIP
        rulebook.on_removed(network, state, order, index)
        if node.site != order:
            leave_ring(state, order)
        state.removed[totals.removed] = order
        totals.removed += 1
        order = node.next
    trip.size -= count
    if trip.size == 0:
        return float(close_trip(network, state, signed(index)) - saved)
    added = link(network, state, after, order) - saved
    rulebook.on_relinked(network, state, after, order, seconds)
    rulebook.on_thinned(network, state, index)
    return float(added)


@large_kernel
def recheck_changes(network: Network, state: State) -> bool:
    """Work out anew what this step has changed. Returns whether it breaks no rule.

    Every plan passes here before it is kept.
    """
    for index in state.changed_trips[: state.totals[0].changed_trips]:
        if state.plan.trips[index].size > 0 and not rulebook.recheck_trip(network, state, index):
            return False
    if not rulebook.recheck_plan(network, state):
        return False
    return not network.has_summaries or pricing.review_changes(network, state, True)
