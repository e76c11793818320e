"""Gives a whole day to another kind of vehicle, which no removal of short strings can do."""

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.rng import below
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import set_vehicle
from routekiln.solver.ruin_recreate.solution.journal import note_day, note_route
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.routes import aim_trips
from routekiln.solver.ruin_recreate.solution.state import NO_ROUTE, State, start_node


@large_kernel
def propose_vehicle_swap(network: Network, state: State, index: int) -> bool:
    """Perhaps trade the vehicle of this route's day for an idle one, or for another day's.

    Returns whether the plan was changed. Its changed routes must be refreshed afterwards.
    """
    routes, ours = state.plan.routes, signed(index)
    theirs, wanted = NO_ROUTE, below(state.rng, len(network.types))
    if state.in_use[wanted] >= network.types[wanted].available:
        theirs = 1 + below(state.rng, state.totals[0].last_route)
        if routes[theirs].size == 0:
            return False
        wanted = signed(routes[theirs].type)
    given = signed(routes[ours].type)
    if routes[ours].size == 0 or wanted == given:
        return False
    if network.types[given].locked_visits or network.types[wanted].locked_visits:
        return False
    for route, vehicle_type in ((ours, wanted), (theirs, given)):
        if route != NO_ROUTE:
            _hand_over(network, state, routes[route].day, vehicle_type)
    return True


@kernel
def _hand_over(network: Network, state: State, index: int, vehicle_type: int) -> None:
    note_day(state, index)
    day = state.plan.days[index]
    state.in_use[day.type] -= 1
    state.in_use[vehicle_type] += 1
    day.type, day.cost, route = vehicle_type, network.types[vehicle_type].fixed, day.first_trip
    while route != NO_ROUTE:
        note_route(state, route)
        set_vehicle(network, state, route, vehicle_type)
        node = start_node(network, route)
        for _ in range(state.plan.routes[route].size + 1):
            following = signed(state.plan.nodes[node].next)
            link(network, state, node, following)
            node = following
        route = state.plan.routes[route].next_trip
    aim_trips(network, state, index)
