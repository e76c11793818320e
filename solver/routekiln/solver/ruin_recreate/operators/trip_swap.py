"""Moves whole trips within and between routes, which makes room in a route at little or no cost."""

from routekiln.solver.jit.kernel import large_kernel, signed
from routekiln.solver.jit.rng import below
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import aim_trips
from routekiln.solver.ruin_recreate.rules import rulebook
from routekiln.solver.ruin_recreate.solution.routes import (
    attach,
    detach,
    exchange,
    open_route,
)
from routekiln.solver.ruin_recreate.solution.staleness import trip_before
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State


@large_kernel
def propose_trip_swap(network: Network, state: State, order: int) -> bool:
    """Perhaps trade this order's trip for another, move it beside that, or give it a vehicle.

    Returns whether the plan was changed. Its changed routes must be reviewed afterwards.
    """
    trips, routes, totals = state.plan.trips, state.plan.routes, state.totals[0]
    ours, theirs = signed(state.plan.nodes[order].trip), 1 + below(state.rng, totals.last_trip)
    vehicle_type = trips[ours].type
    if ours == NO_TRIP or trips[theirs].size == 0 or trips[theirs].type != vehicle_type:
        return False
    kind, source, target = (
        network.types[vehicle_type],
        trips[ours].route,
        signed(trips[theirs].route),
    )
    if ours == theirs:
        idle = state.in_use[vehicle_type] < kind.available and totals.vehicles < totals.max_vehicles
        if routes[source].trips == 1 or not idle:
            return False
        detach(network, state, ours)
        target = open_route(network, state, vehicle_type)
        attach(network, state, ours, target, NO_TRIP)
    elif source != target and (
        not rulebook.takes_further_trip(network, routes[target]) or below(state.rng, 2)
    ):
        exchange(network, state, ours, theirs)
    else:
        detach(network, state, ours)
        attach(
            network,
            state,
            ours,
            target,
            theirs if below(state.rng, 2) else trip_before(state, theirs),
        )
    for route in (signed(source), target):
        aim_trips(network, state, route)
    return True
