"""The annealing loop."""

import numpy as np

from routekiln.solver.kernel import entry_kernel, kernel
from routekiln.solver.network import Network, Table
from routekiln.solver.rng import below, uniform
from routekiln.solver.ruin_recreate.journal import is_unchanged, keep, undo
from routekiln.solver.ruin_recreate.prices import absence_fee, vehicle_fee
from routekiln.solver.ruin_recreate.recreate import recall_absent, reinsert, sort_removed
from routekiln.solver.ruin_recreate.routes import cut, refresh
from routekiln.solver.ruin_recreate.ruin import pick_centre, remove_strings
from routekiln.solver.ruin_recreate.state import NO_ROUTE, Regime, State, start_node
from routekiln.solver.ruin_recreate.tail_swap import propose_tail_swap
from routekiln.solver.ruin_recreate.tours import note_best
from routekiln.solver.ruin_recreate.tuning import Tuning
from routekiln.solver.ruin_recreate.vehicle_swap import propose_vehicle_swap


@entry_kernel
def anneal_slice(
    network: Network, tuning: Tuning, state: State, regime: Regime, steps: int
) -> None:
    """Try `steps` ruin-and-recreate moves at one temperature, each with a few swaps."""
    totals = state.totals[0]
    for _ in range(steps):
        totals.max_vehicles = max(regime.fleet_goal, totals.vehicles)
        centre, site = pick_centre(network, tuning, state)
        for move in range(1 + tuning.tail_swaps):
            totals.removed = 0
            if move == 1 and uniform(state.rng) < tuning.vehicle_swap_rate:
                changed = propose_vehicle_swap(network, state, centre)
                allowance = -regime.temperature * np.log(uniform(state.rng))
            elif move > 0:
                order = tuning.servable[below(state.rng, len(tuning.servable))]
                changed, allowance = propose_tail_swap(network, tuning, state, regime, order)
            elif (
                totals.vehicles > regime.fleet_goal and totals.absent <= state.best.score[0].absent
            ):
                changed, allowance = _give_up_route(network, state), np.inf
            else:
                # Drawn first, so that recreate can give up as soon as it is over the limit.
                allowance = -regime.temperature * np.log(uniform(state.rng))
                changed = _ruin_and_recreate(
                    network, tuning, state, regime, allowance, centre, site
                )
            if changed:
                _settle(network, state, regime, allowance)
        if regime.absence_growth > 0:
            for order in state.absent[: totals.absent]:
                state.absence_price[order] += regime.absence_growth


@kernel
def _ruin_and_recreate(
    network: Network,
    tuning: Tuning,
    state: State,
    regime: Regime,
    allowance: float,
    centre: int,
    site: int,
) -> bool:
    """Returns whether this led to a new plan within the allowance; if not, it is undone."""
    totals = state.totals[0]
    vehicles = totals.vehicles
    budget = allowance - remove_strings(network, tuning, state, centre, site)
    budget += (vehicles - totals.vehicles) * vehicle_fee(network, regime)
    if totals.absent > 0:
        budget += recall_absent(network, tuning, state, regime, centre, site)
    sort_removed(tuning, state)
    if reinsert(network, tuning, state, regime, budget, centre, site) and not is_unchanged(state):
        return True
    undo(state)
    return False


@kernel
def _give_up_route(network: Network, state: State) -> bool:
    """Leave out the orders of a small route."""
    totals, routes = state.totals[0], state.plan.routes
    smallest, least = NO_ROUTE, np.inf
    for index in range(NO_ROUTE + 1, totals.last_route + 1):
        size = routes[index].size * (1 + uniform(state.rng))
        if 0 < size < least:
            smallest, least = index, size
    cut(network, state, state.plan.nodes[start_node(network, smallest)].next, routes[smallest].size)
    return True


@kernel
def _settle(network: Network, state: State, regime: Regime, allowance: float) -> None:
    """Keep the changed plan if, recomputed, it is feasible and dearer by `allowance` at most."""
    totals = state.totals[0]
    rise, fees, feasible = 0.0, 0.0, True
    for index in state.changed_routes[: totals.changed_routes]:
        now, before = state.plan.routes[index], state.kept.routes[index]
        feasible = feasible and (now.size == 0 or refresh(network, state, index))
        rise += now.cost - before.cost
        fees += (int(now.size > 0) - int(before.size > 0)) * vehicle_fee(network, regime)
    for order in state.removed[: totals.removed]:
        out, was_out = _is_out(state.plan.nodes, order), _is_out(state.kept.nodes, order)
        if out != was_out:
            fees += (int(out) - int(was_out)) * absence_fee(network, state, regime, order)
    if not feasible or rise + fees > allowance:
        undo(state)
        return
    _update_absent(state)
    keep(state)
    note_best(network, state, regime.fewest_vehicles)


@kernel
def _update_absent(state: State) -> None:
    totals = state.totals[0]
    count = 0
    for order in state.absent[: totals.absent]:
        state.absent[count] = order
        count += _is_out(state.plan.nodes, order)
    for order in state.removed[: totals.removed]:
        if _is_out(state.plan.nodes, order) and not _is_out(state.kept.nodes, order):
            state.absent[count] = order
            count += 1
    totals.absent = count


@kernel
def _is_out(nodes: Table, order: int) -> bool:
    return bool(nodes[order].route == NO_ROUTE)
