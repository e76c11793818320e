"""Writes a chain's plan down, and keeps its best."""

from routekiln.solver.jit.kernel import entry_kernel, kernel
from routekiln.solver.network.network import SURE_GAIN, Network
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, Tours, start_node


@kernel
def _beats_best(network: Network, state: State, fewest_vehicles: bool) -> bool:
    """As a `Rank` would, and by more than the rounding of either."""
    totals, best = state.totals[0], state.best.score[0]
    for level in range(len(state.shortfall) * network.has_levels - 1, 0, -1):
        if state.shortfall[level] != state.best.shortfall[level]:
            return bool(state.shortfall[level] < state.best.shortfall[level])
    if totals.missing != best.missing:
        return bool(totals.missing < best.missing)
    if fewest_vehicles and totals.vehicles != best.vehicles:
        return bool(totals.vehicles < best.vehicles)
    ours, theirs = totals.cost + totals.imbalance, best.cost + best.imbalance
    if network.ranks_longest_day:
        longer, ours, theirs = _longest_day(state) - best.longest_day, totals.cost, best.cost
        if abs(longer) > 8 * network.time_slack:
            return bool(longer < 0)
    dearer = totals.penalties - best.penalties
    # Penalties are summed in any sequence, and may dwarf the other costs.
    dearer += 1e-14 * best.penalties * (dearer != 0)
    return bool(ours + dearer < theirs * (1 - SURE_GAIN))


@kernel
def _longest_day(state: State) -> float:
    longest = 0.0
    for route in state.plan.routes[: state.totals[0].last_trip]:
        longest = max(longest, route.work if route.trips > 0 else 0.0)
    return longest


@entry_kernel
def note_best(network: Network, state: State, fewest_vehicles: bool) -> None:
    """Write the plan down if it is the chain's best so far."""
    totals = state.totals[0]
    if not _beats_best(network, state, fewest_vehicles):
        return
    if state.scales[0].evens_out and totals.cost + totals.penalties > state.scales[0].cost_ceiling:
        return
    totals.unnoted_steps = 0
    write_tours(network, state, state.best)


@entry_kernel
def write_tours(network: Network, state: State, tours: Tours) -> None:
    """The plan as it stands."""
    totals, score = state.totals[0], tours.score[0]
    score.missing, score.vehicles, score.cost = totals.missing, totals.vehicles, totals.cost
    score.imbalance, score.penalties = totals.imbalance, totals.penalties
    score.longest_day = _longest_day(state) if network.ranks_longest_day else 0.0
    for level in range(len(state.shortfall)):
        tours.shortfall[level] = state.shortfall[level]
    tour = written = 0
    for route in state.plan.routes[: totals.last_trip]:
        if route.trips == 0:
            continue
        first, trip, origin = written, route.first_trip, network.types[route.type].origin
        while trip != NO_TRIP:
            start = state.plan.nodes[start_node(network, trip)]
            order, reloads = start.next, written > first or start.site != origin
            for stop in range(state.plan.trips[trip].size):
                tours.orders[written], tours.sites[written] = order, state.plan.nodes[order].site
                tours.reloads[written] = start.site * (stop == 0 and reloads)
                order = state.plan.nodes[order].next
                written += 1
            trip = state.plan.trips[trip].next_trip
        tours.types[tour], tours.sizes[tour] = route.type, written - first
        tour += 1
