"""Notes what a step changes, so that keeping or undoing it costs no more than making it."""

from routekiln.solver.jit.kernel import kernel, large_kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.staleness import undo_summaries
from routekiln.solver.ruin_recreate.solution.state import Links, State


@kernel
def note_node(state: State, index: int) -> None:
    node, totals = state.plan.nodes[index], state.totals[0]
    state.changed_nodes[totals.changed_nodes] = index
    totals.changed_nodes += 1 - node.changed
    node.changed = 1


@kernel
def note_trip(state: State, index: int) -> None:
    trip, totals = state.plan.trips[index], state.totals[0]
    state.changed_trips[totals.changed_trips] = index
    totals.changed_trips += 1 - trip.changed
    trip.changed = 1


@kernel
def note_route(state: State, index: int) -> None:
    route, totals = state.plan.routes[index], state.totals[0]
    state.changed_routes[totals.changed_routes] = index
    totals.changed_routes += 1 - route.changed
    route.changed = 1


@kernel
def rise_of_trips(state: State) -> float:
    """What this step has added to the cost of trips, once they are refreshed."""
    cost = 0.0
    for index in state.changed_trips[: state.totals[0].changed_trips]:
        cost += state.plan.trips[index].cost - state.kept.trips[index].cost
    return cost


@kernel
def rise_of_routes(state: State) -> tuple[float, float]:
    """What this step has added to the cost of routes, and to their imbalance."""
    cost = imbalance = 0.0
    for index in state.changed_routes[: state.totals[0].changed_routes]:
        now, before = state.plan.routes[index], state.kept.routes[index]
        cost += now.cost - before.cost
        imbalance += now.imbalance - before.imbalance
    return cost, imbalance


@large_kernel
def keep(state: State) -> None:
    """Make the changed plan the one to fall back on."""
    totals = state.totals[0]
    cost, imbalance = rise_of_routes(state)
    totals.cost += cost + rise_of_trips(state)
    totals.imbalance += imbalance
    _copy_changes(state, state.plan, state.kept)


@large_kernel
def undo(network: Network, state: State) -> None:
    """Return to the kept plan."""
    totals = state.totals[0]
    if network.has_summaries:
        undo_summaries(network, state)
    for trip in state.changed_trips[: totals.changed_trips]:
        totals.trips += int(state.kept.trips[trip].size > 0)
        totals.trips -= int(state.plan.trips[trip].size > 0)
    for route in state.changed_routes[: totals.changed_routes]:
        now, before = state.plan.routes[route], state.kept.routes[route]
        state.in_use[now.type] -= now.trips > 0
        state.in_use[before.type] += before.trips > 0
        totals.vehicles += int(before.trips > 0) - int(now.trips > 0)
    _copy_changes(state, state.kept, state.plan)


@kernel
def is_unchanged(state: State) -> bool:
    """Whether the step has rebuilt the very plan that it began with."""
    totals = state.totals[0]
    for index in state.changed_nodes[: totals.changed_nodes]:
        now, before = state.plan.nodes[index], state.kept.nodes[index]
        if now.next != before.next or now.site != before.site or now.trip != before.trip:
            return False
    for trip in state.changed_trips[: totals.changed_trips]:
        now, before = state.plan.trips[trip], state.kept.trips[trip]
        if (
            now.type != before.type
            or now.route != before.route
            or now.next_trip != before.next_trip
        ):
            return False
    return True


@kernel
def _copy_changes(state: State, source: Links, target: Links) -> None:
    totals = state.totals[0]
    for index in state.changed_nodes[: totals.changed_nodes]:
        target.nodes[index] = source.nodes[index]
        target.nodes[index].changed = source.nodes[index].changed = 0
    for trip in state.changed_trips[: totals.changed_trips]:
        target.trips[trip] = source.trips[trip]
        target.trips[trip].changed = source.trips[trip].changed = 0
        for dimension in range(source.room.shape[1]):
            target.room[trip, dimension] = source.room[trip, dimension]
        for dimension in range(source.collected.shape[1]):
            target.collected[trip, dimension] = source.collected[trip, dimension]
    for route in state.changed_routes[: totals.changed_routes]:
        target.routes[route] = source.routes[route]
        target.routes[route].changed = source.routes[route].changed = 0
    totals.changed_nodes = totals.changed_trips = totals.changed_routes = totals.forgotten = 0
    totals.edition += 1
