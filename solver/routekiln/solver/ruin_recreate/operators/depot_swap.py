"""Lets a trip begin at another depot."""

from routekiln.solver.jit.kernel import large_kernel, signed
from routekiln.solver.jit.rng import below
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import aim_trips, move_depot
from routekiln.solver.ruin_recreate.rules import rulebook
from routekiln.solver.ruin_recreate.solution.state import State, start_node


@large_kernel
def propose_depot_swap(network: Network, state: State, index: int) -> bool:
    """Returns whether the plan was changed. Its changed trips must be rechecked afterwards."""
    index, trip = signed(index), state.plan.trips[index]
    if trip.size == 0:
        return False
    vehicle_type, number = signed(trip.type), rulebook.trip_number(state, index)
    drawn = below(state.rng, rulebook.depot_count(network, vehicle_type, number))
    site = rulebook.depot_choice(network, vehicle_type, number, drawn)
    is_there = site == state.plan.nodes[start_node(network, index)].site
    if is_there or not rulebook.suits_as_depot(network, state, index, number, site):
        return False
    move_depot(network, state, index, site)
    trip.fetches = number == 0
    aim_trips(network, state, signed(trip.route))
    return True
