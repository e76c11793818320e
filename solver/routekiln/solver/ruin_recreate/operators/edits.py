"""The edits that every move is made of. Each returns what it adds to the plan's cost."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.network.network import Network, dimensions
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules.loads import holds_pickups
from routekiln.solver.ruin_recreate.rules.lockers import enter_locker, leave_locker
from routekiln.solver.ruin_recreate.rules.route_prices import review_changes
from routekiln.solver.ruin_recreate.rules.timetables import NO_ADDITION, is_locked
from routekiln.solver.ruin_recreate.rules.windows import (
    closes_at,
    pull_latest,
    push_earliest,
    working_seconds,
)
from routekiln.solver.ruin_recreate.solution.journal import note_node, note_trip
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.routes import aim_trips, attach, detach
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node


@kernel
def open_trip(network: Network, state: State, route: int, follows: int) -> tuple[int, float]:
    """Add an empty trip to a route. Returns its start node, and what the route's other trips add."""
    index = NO_TRIP + 1
    while state.plan.trips[index].size > 0:
        index += 1
    note_trip(state, index)
    totals, vehicle_type = state.totals[0], state.plan.routes[route].type
    totals.trips += 1
    totals.last_trip = max(totals.last_trip, index)
    set_vehicle(network, state, index, vehicle_type)
    state.plan.trips[index].busy = 0.0
    for dimension in range(dimensions(network)):
        state.plan.room[index, dimension] = network.capacity[vehicle_type, dimension]
    first = start_node(network, index)
    start = state.plan.nodes[first]
    start.next, start.arc, start.leg = first + 1, 0.0, 0.0
    attach(state, index, route, follows)
    return first, aim_trips(network, state, route)


@kernel
def set_vehicle(network: Network, state: State, index: int, vehicle_type: int) -> None:
    """Give a trip its type, its depots and its shift."""
    trip, kind = state.plan.trips[index], network.types[vehicle_type]
    trip.type, trip.profile = vehicle_type, kind.profile
    first = start_node(network, index)
    note_node(state, first)
    note_node(state, first + 1)
    start, end = state.plan.nodes[first], state.plan.nodes[first + 1]
    start.trip, start.site, start.earliest = index, kind.start, kind.opens
    end.trip, end.site, end.latest = index, kind.end, kind.closes


@kernel
def insert(network: Network, state: State, order: int, site: int, after: int) -> float:
    """Serve an order at a site, next after a node."""
    before, node = state.plan.nodes[after], state.plan.nodes[order]
    note_trip(state, before.trip)
    trip = state.plan.trips[before.trip]
    following, old_arc, old_leg = before.next, before.arc, before.leg
    node.trip, node.site = before.trip, site
    added = link(network, state, after, order) + link(network, state, order, following) - old_arc
    trip.size += 1
    for dimension in range(dimensions(network)):
        state.plan.room[node.trip, dimension] -= network.delivery[order, dimension]
    if site != order:
        enter_locker(state, order)
        added += network.orders[order].locker_cost
    if network.timed:
        trip.busy += before.leg + node.leg - old_leg
        # Unequal to anything, so that both updates carry on past the new node.
        node.earliest = node.latest = np.nan
        push_earliest(network, state, after)
        pull_latest(network, state, following)
    return float(added)


@kernel
def cut(network: Network, state: State, first: int, count: int) -> float:
    """Move `count` consecutive orders from their trip to the removed list, locked ones aside."""
    nodes, totals = state.plan.nodes, state.totals[0]
    while is_locked(network, first):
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
        saved, seconds = saved + node.arc, seconds + node.leg
        node.trip = NO_TRIP
        for dimension in range(dimensions(network)):
            state.plan.room[index, dimension] += network.delivery[order, dimension]
        if node.site != order:
            leave_locker(state, order)
            saved += network.orders[order].locker_cost
        state.removed[totals.removed] = order
        totals.removed += 1
        order = node.next
    trip.size -= count
    if trip.size == 0:
        return float(close_trip(network, state, index) - saved)
    added = link(network, state, after, order) - saved
    if network.timed:
        trip.busy += nodes[after].leg - seconds
        push_earliest(network, state, after)
        pull_latest(network, state, order)
    return float(added)


@kernel
def close_trip(network: Network, state: State, index: int) -> float:
    trip = state.plan.trips[index]
    trip.size, trip.cost = 0, 0.0
    state.plan.room[index, 0] = -np.inf
    state.totals[0].trips -= 1
    detach(state, index)
    return aim_trips(network, state, trip.route)


@large_kernel
def refresh_changes(network: Network, state: State) -> bool:
    """Recompute what this step has changed. Returns whether it breaks no rule.

    Every plan passes here before it is kept, so a new rule is enforced here first.
    """
    for index in state.changed_trips[: state.totals[0].changed_trips]:
        if state.plan.trips[index].size > 0 and not refresh(network, state, index):
            return False
    return not network.has_days or review_changes(network, state)


@kernel
def refresh(network: Network, state: State, index: int) -> bool:
    """Recompute a trip in use from its links alone. Returns whether it breaks no rule."""
    nodes, trip = state.plan.nodes, state.plan.trips[index]
    start = start_node(network, index)
    cost, delivered, size = np.float64(nodes[start].arc), 0.0, 0
    order = nodes[start].next
    while order < network.order_count:
        node = nodes[order]
        note_node(state, order)
        cost, delivered, size = cost + node.arc, delivered + network.delivery[order, 0], size + 1
        node.delivered = delivered
        if node.site != order:
            cost += network.orders[order].locker_cost
        if network.has_skills and not network.skilled[trip.type, order]:
            return False
        # No move changes the sequence of a shipment's halves without parting them.
        if network.has_shipments and nodes[partner_of(network, order)].trip != index:
            return False
        order = node.next
    trip.cost, trip.size = cost, size
    feasible = cost < network.no_road
    for dimension in range(dimensions(network)):
        if dimension > 0:
            delivered = _trip_load(network, state, start, dimension)
        state.plan.room[index, dimension] = network.capacity[trip.type, dimension] - delivered
        feasible &= state.plan.room[index, dimension] >= 0
    if feasible and network.has_pickups:
        feasible &= holds_pickups(network, state, signed(index), NO_ADDITION)
    return bool(feasible and (not network.timed or _refresh_times(network, state, index)))


@kernel
def partner_of(network: Network, order: int) -> int:
    """The other half of a shipment, or else the order itself."""
    record = network.orders[order]
    return int(record.head if record.drop == NOWHERE else record.drop)


@kernel
def _trip_load(network: Network, state: State, start: int, dimension: int) -> float:
    load, order = 0.0, state.plan.nodes[start].next
    while order < network.order_count:
        load += network.delivery[order, dimension]
        order = state.plan.nodes[order].next
    return load


@kernel
def _refresh_times(network: Network, state: State, index: int) -> bool:
    nodes, trip = state.plan.nodes, state.plan.trips[index]
    start, kind = start_node(network, index), network.types[trip.type]
    note_node(state, start)
    note_node(state, start + 1)
    node, earliest, busy, on_time = nodes[start], kind.opens, 0.0, True
    for _ in range(trip.size + 1):
        arrival, busy = earliest + node.leg, busy + node.leg
        node = nodes[node.next]
        node.earliest = earliest = max(arrival, network.sites[node.site].opens)
        on_time &= earliest <= closes_at(network, state, node)
    latest = kind.closes
    for _ in range(trip.size + 1):
        node = nodes[node.previous]
        node.latest = latest = min(latest - node.leg, closes_at(network, state, node))
    trip.busy = busy
    on_time &= earliest <= kind.closes
    return bool(on_time and working_seconds(network, state, index) <= kind.max_trip)
