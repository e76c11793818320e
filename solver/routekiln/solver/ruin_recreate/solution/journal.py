"""Notes what a step changes, so that keeping or undoing it costs no more than making it."""

from routekiln.solver.jit.kernel import kernel, large_kernel
from routekiln.solver.ruin_recreate.solution.state import Links, State


@kernel
def note_node(state: State, index: int) -> None:
    node, totals = state.plan.nodes[index], state.totals[0]
    state.changed_nodes[totals.changed_nodes] = index
    totals.changed_nodes += 1 - node.changed
    node.changed = 1


@kernel
def note_route(state: State, index: int) -> None:
    route, totals = state.plan.routes[index], state.totals[0]
    state.changed_routes[totals.changed_routes] = index
    totals.changed_routes += 1 - route.changed
    route.changed = 1


@kernel
def note_day(state: State, index: int) -> None:
    day, totals = state.plan.days[index], state.totals[0]
    state.changed_days[totals.changed_days] = index
    totals.changed_days += 1 - day.changed
    day.changed = 1


@kernel
def rise_of_routes(state: State) -> float:
    """What this step has added to the cost of routes, once they are refreshed."""
    cost = 0.0
    for index in state.changed_routes[: state.totals[0].changed_routes]:
        cost += state.plan.routes[index].cost - state.kept.routes[index].cost
    return cost


@kernel
def rise_of_days(state: State) -> tuple[float, float]:
    """What this step has added to the cost of days, and to their imbalance."""
    cost = imbalance = 0.0
    for index in state.changed_days[: state.totals[0].changed_days]:
        now, before = state.plan.days[index], state.kept.days[index]
        cost, imbalance = (
            cost + now.cost - before.cost,
            imbalance + now.imbalance - before.imbalance,
        )
    return cost, imbalance


@large_kernel
def keep(state: State) -> None:
    """Make the changed plan the one to fall back on."""
    totals = state.totals[0]
    cost, imbalance = rise_of_days(state)
    totals.cost += cost + rise_of_routes(state)
    totals.imbalance += imbalance
    _copy_changes(state, state.plan, state.kept)


@large_kernel
def undo(state: State) -> None:
    """Return to the kept plan."""
    totals = state.totals[0]
    for route in state.changed_routes[: totals.changed_routes]:
        totals.trips += int(state.kept.routes[route].size > 0)
        totals.trips -= int(state.plan.routes[route].size > 0)
    for day in state.changed_days[: totals.changed_days]:
        now, before = state.plan.days[day], state.kept.days[day]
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
        if now.next != before.next or now.site != before.site or now.route != before.route:
            return False
    for route in state.changed_routes[: totals.changed_routes]:
        now, before = state.plan.routes[route], state.kept.routes[route]
        if now.type != before.type or now.day != before.day or now.next_trip != before.next_trip:
            return False
    return True


@kernel
def _copy_changes(state: State, source: Links, target: Links) -> None:
    totals = state.totals[0]
    for index in state.changed_nodes[: totals.changed_nodes]:
        target.nodes[index] = source.nodes[index]
        target.nodes[index].changed = source.nodes[index].changed = 0
    for route in state.changed_routes[: totals.changed_routes]:
        target.routes[route] = source.routes[route]
        target.routes[route].changed = source.routes[route].changed = 0
        for dimension in range(source.room.shape[1]):
            target.room[route, dimension] = source.room[route, dimension]
    for day in state.changed_days[: totals.changed_days]:
        target.days[day] = source.days[day]
        target.days[day].changed = source.days[day].changed = 0
    totals.changed_nodes = totals.changed_routes = totals.changed_days = 0
