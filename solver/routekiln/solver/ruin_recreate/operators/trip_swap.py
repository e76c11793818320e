"""Moves whole trips within and between days, which makes room in a day at little or no cost."""

from routekiln.solver.jit.kernel import large_kernel, signed
from routekiln.solver.jit.rng import below
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.routes import (
    aim_trips,
    attach,
    detach,
    exchange,
    open_day,
    trip_before,
)
from routekiln.solver.ruin_recreate.solution.state import NO_ROUTE, State


@large_kernel
def propose_trip_swap(network: Network, state: State, order: int) -> bool:
    """Perhaps trade this order's trip for another, move it beside that, or give it a vehicle.

    Returns whether the plan was changed. Its changed days must be reviewed afterwards.
    """
    routes, days, totals = state.plan.routes, state.plan.days, state.totals[0]
    ours, theirs = signed(state.plan.nodes[order].route), 1 + below(state.rng, totals.last_route)
    vehicle_type = routes[ours].type
    if ours == NO_ROUTE or routes[theirs].size == 0 or routes[theirs].type != vehicle_type:
        return False
    kind, source, target = network.types[vehicle_type], routes[ours].day, signed(routes[theirs].day)
    if ours == theirs:
        idle = state.in_use[vehicle_type] < kind.available and totals.vehicles < totals.max_vehicles
        if days[source].trips == 1 or not idle:
            return False
        detach(state, ours)
        target = open_day(network, state, vehicle_type)
        attach(state, ours, target, NO_ROUTE)
    elif source != target and (days[target].trips >= kind.max_trips or below(state.rng, 2)):
        exchange(state, ours, theirs)
    else:
        detach(state, ours)
        attach(state, ours, target, theirs if below(state.rng, 2) else trip_before(state, theirs))
    for day in (signed(source), target):
        aim_trips(network, state, day)
    return True
