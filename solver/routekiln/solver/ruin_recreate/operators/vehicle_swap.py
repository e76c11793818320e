"""Gives a whole route to another kind of vehicle, which no removal of short strings can do."""

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.rng import below
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import aim_trips, set_vehicle
from routekiln.solver.ruin_recreate.rules import rulebook
from routekiln.solver.ruin_recreate.solution.journal import note_route, note_trip
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.staleness import forget_route
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node


@large_kernel
def propose_vehicle_swap(network: Network, state: State, index: int) -> bool:
    """Perhaps trade the vehicle of this trip's route for an idle one, or for another route's.

    Returns whether the plan was changed. Its changed trips must be rechecked afterwards.
    """
    trips, ours = state.plan.trips, signed(index)
    theirs, wanted = NO_TRIP, below(state.rng, len(network.types))
    if state.in_use[wanted] >= network.types[wanted].available:
        theirs = 1 + below(state.rng, state.totals[0].last_trip)
        if trips[theirs].size == 0:
            return False
        wanted = signed(trips[theirs].type)
    given = signed(trips[ours].type)
    if trips[ours].size == 0 or wanted == given:
        return False
    if rulebook.is_committed(network, given) or rulebook.is_committed(network, wanted):
        return False
    handovers = (ours, wanted), (theirs, given)
    for trip, vehicle_type in handovers:
        if trip != NO_TRIP and not rulebook.may_take_over(network, state, vehicle_type, trip):
            return False
    for trip, vehicle_type in handovers:
        if trip != NO_TRIP:
            _hand_over(network, state, signed(trips[trip].route), vehicle_type)
    return True


@kernel
def _hand_over(network: Network, state: State, index: int, vehicle_type: int) -> None:
    note_route(state, index)
    forget_route(network, state, index)
    route = state.plan.routes[index]
    route.rest_seconds = 0.0
    state.in_use[route.type] -= 1
    state.in_use[vehicle_type] += 1
    route.type, route.cost, trip = vehicle_type, network.types[vehicle_type].fixed, route.first_trip
    while trip != NO_TRIP:
        note_trip(state, trip)
        set_vehicle(network, state, trip, vehicle_type)
        node = start_node(network, trip)
        for _ in range(state.plan.trips[trip].size + 1):
            following = signed(state.plan.nodes[node].next)
            link(network, state, node, following)
            node = following
        trip = state.plan.trips[trip].next_trip
    aim_trips(network, state, index)
