"""Writes a chain's plan down, and keeps its best."""

from routekiln.solver.jit.kernel import entry_kernel, kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.rank import rank_of
from routekiln.solver.network.network import SURE_GAIN, Network
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, Tours, start_node


@kernel
def _beats(score: Table, other: Table, fewest_vehicles: bool) -> bool:
    """By more than the rounding of either."""
    dearer = score.penalties - other.penalties
    # Penalties are summed in any sequence, and may dwarf the other costs.
    dearer += 1e-14 * other.penalties * (dearer != 0)
    ours = rank_of(
        score.missing, score.vehicles, score.cost + score.imbalance + dearer, fewest_vehicles
    )
    to_beat = (other.cost + other.imbalance) * (1 - SURE_GAIN)
    return ours < rank_of(other.missing, other.vehicles, to_beat, fewest_vehicles)


@entry_kernel
def note_best(network: Network, state: State, fewest_vehicles: bool) -> None:
    """Write the plan down if it is the chain's best so far."""
    totals = state.totals[0]
    if not _beats(totals, state.best.score[0], fewest_vehicles):
        return
    if state.scales[0].weight > 0 and totals.cost + totals.penalties > state.scales[0].cost_ceiling:
        return
    totals.unnoted_steps = 0
    write_tours(network, state, state.best)


@entry_kernel
def write_tours(network: Network, state: State, tours: Tours) -> None:
    """The plan as it stands."""
    totals, score = state.totals[0], tours.score[0]
    score.missing, score.vehicles, score.cost = totals.missing, totals.vehicles, totals.cost
    score.imbalance, score.penalties = totals.imbalance, totals.penalties
    tour = written = 0
    for route in state.plan.routes[: totals.last_trip]:
        if route.trips == 0:
            continue
        first, trip = written, route.first_trip
        while trip != NO_TRIP:
            order = state.plan.nodes[start_node(network, trip)].next
            for stop in range(state.plan.trips[trip].size):
                tours.orders[written], tours.sites[written] = order, state.plan.nodes[order].site
                tours.reloads[written] = stop == 0 and written > first
                order = state.plan.nodes[order].next
                written += 1
            trip = state.plan.trips[trip].next_trip
        tours.types[tour], tours.sizes[tour] = route.type, written - first
        tour += 1
