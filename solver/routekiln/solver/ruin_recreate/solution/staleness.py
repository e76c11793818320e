"""Which summaries are up to date.

A node has one of its route up to it, and one from it on. The known ones of the first kind are a
prefix of the route, and those of the second a suffix. An edit only forgets, and a summary is worked
out again when it is asked for. Undoing a step brings back what it forgot. So a step costs about as
much as the stretch that it touches, however long the route.
"""

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.state import (
    NO_TRIP,
    State,
    is_end_node,
    start_node,
)


@kernel
def entry_of(state: State, node: int, forward: bool) -> Table:
    """That of the summary up to a node, or else of the one from it on."""
    return state.summaries.entries[unsigned(_index_of(node, forward))]


@kernel
def mark_known(state: State, entry: Table) -> None:
    totals = state.totals[0]
    # Before a step's first edit, the plan is still the kept one.
    entry.known_since = totals.edition - (totals.changed_nodes + totals.changed_routes == 0)


@kernel
def _index_of(node: int, forward: bool) -> int:
    return 2 * signed(node) + (0 if forward else 1)


@kernel
def node_after(network: Network, state: State, index: int) -> int:
    """The next in its route, also across a reload; or NOWHERE."""
    node = state.plan.nodes[unsigned(index)]
    if not is_end_node(network, index):
        return signed(node.next)
    trip = state.plan.trips[node.trip].next_trip
    return NOWHERE if trip == NO_TRIP else signed(start_node(network, trip))


@kernel
def node_before(network: Network, state: State, index: int) -> int:
    node = state.plan.nodes[unsigned(index)]
    if index < network.order_count or is_end_node(network, index):
        return signed(node.previous)
    trip = trip_before(state, signed(node.trip))
    return NOWHERE if trip == NO_TRIP else signed(start_node(network, trip) + 1)


@kernel
def trip_before(state: State, trip: int) -> int:
    trips = state.plan.trips
    before, each = NO_TRIP, signed(state.plan.routes[trips[trip].route].first_trip)
    while each != trip:
        before, each = each, signed(trips[each].next_trip)
    return before


@kernel
def forget_between(network: Network, state: State, first: int, second: int) -> None:
    """Call it before the way from `first` to `second` changes."""
    if network.has_summaries and (
        entry_of(state, first, False).known_since or entry_of(state, second, True).known_since
    ):
        _forget(network, state, signed(first), signed(second))


@large_kernel
def forget_route(network: Network, state: State, index: int) -> None:
    """Call it before its trips or its vehicle change."""
    first = last = signed(state.plan.routes[index].first_trip)
    if network.has_summaries and first != NO_TRIP:
        while state.plan.trips[last].next_trip != NO_TRIP:
            last = signed(state.plan.trips[last].next_trip)
        _forget(network, state, start_node(network, last) + 1, start_node(network, first))


@large_kernel
def undo_summaries(network: Network, state: State) -> None:
    """Call it before the step's links are undone."""
    totals, plan, kept = state.totals[0], state.plan, state.kept
    for index in state.changed_nodes[: totals.changed_nodes]:
        node, old = plan.nodes[index], kept.nodes[index]
        has_moved = node.site != old.site or node.trip != old.trip
        if has_moved or node.next != old.next or node.next_site != old.next_site:
            forget_between(network, state, signed(index), signed(index))
    for index in state.changed_trips[: totals.changed_trips]:
        trip, old = plan.trips[index], kept.trips[index]
        moved = trip.route != old.route or trip.next_trip != old.next_trip
        if moved or trip.release != old.release:
            forget_route(network, state, signed(trip.route))
    for index in state.changed_routes[: totals.changed_routes]:
        route, old = plan.routes[index], kept.routes[index]
        if route.type != old.type or route.first_trip != old.first_trip or route.trips != old.trips:
            forget_route(network, state, signed(index))
    for index in state.summaries.forgotten[: totals.forgotten]:
        entry = state.summaries.entries[index]
        entry.known_since, entry.row = totals.edition, entry.row ^ 1


@large_kernel
def _forget(network: Network, state: State, first: int, second: int) -> None:
    while second != NOWHERE and _set_aside(state, _index_of(second, True)):
        second = node_after(network, state, second)
    while first != NOWHERE and _set_aside(state, _index_of(first, False)):
        first = node_before(network, state, first)


@kernel
def _set_aside(state: State, index: int) -> bool:
    """Returns whether it was known."""
    entry, totals = state.summaries.entries[unsigned(index)], state.totals[0]
    if entry.known_since == 0:
        return False
    if entry.known_since < totals.edition:
        state.summaries.forgotten[unsigned(totals.forgotten)] = index
        totals.forgotten += 1
        entry.row ^= 1
    entry.known_since = 0
    return True
