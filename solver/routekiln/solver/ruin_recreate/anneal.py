"""The annealing loop."""

import numpy as np

from routekiln.solver.jit.by_reference import flags, has_any, without
from routekiln.solver.jit.kernel import entry_kernel, kernel, large_kernel, signed
from routekiln.solver.jit.rng import below, uniform
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.depot_swap import propose_depot_swap
from routekiln.solver.ruin_recreate.operators.edits import cut, recheck_changes
from routekiln.solver.ruin_recreate.operators.long_moves import needs_long_move, propose_long_move
from routekiln.solver.ruin_recreate.operators.pairs import remove_partners
from routekiln.solver.ruin_recreate.operators.prices import relief, vehicle_fee
from routekiln.solver.ruin_recreate.operators.recreate import recall_absent, reinsert, sort_removed
from routekiln.solver.ruin_recreate.operators.ruin import pick_centre, remove_strings
from routekiln.solver.ruin_recreate.operators.tail_swap import pick_pair, propose_tail_swap
from routekiln.solver.ruin_recreate.operators.trip_swap import propose_trip_swap
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.operators.vehicle_swap import propose_vehicle_swap
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.solution.best import note_best
from routekiln.solver.ruin_recreate.solution.journal import (
    is_unchanged,
    keep,
    rise_of_routes,
    rise_of_trips,
    undo,
)
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, Regime, State, start_node

_TIME = flags(Network, "timed", "has_windows")
_LINES = flags(Network, "computes_arcs")
_FURTHER_RULES = flags(
    Network,
    *("has_summaries", "has_route_rules", "has_timelines", "has_reloads", "has_releases"),
    *("has_pickups", "has_skills", "has_sizes", "has_optional", "has_shipments", "has_locks"),
    *("has_profiles", "mixes_rates", "has_dimensions", "has_choices", "has_fees", "has_levels"),
    *("has_relations", "has_goods", "has_depots", "varies_service", "varies_setups"),
    *("varies_arcs", "ranks_longest_day"),
    *("has_clock", "has_delays", "has_traffic", "has_break_rules", "has_pay_rules", "has_rides"),
)
# A slice ends early after so much effort, which takes about as long as a slice should.
_SLICE_EFFORT = 600_000
_NEW_DEPOT_RATE = 0.2


@entry_kernel
def anneal_slice(network: Network, tuning: Tuning, state: State, regime: Regime, steps: int) -> int:
    """Try up to `steps` moves at one temperature, each with a few swaps. Returns how many."""
    # Each call becomes a loop of its own, which never asks about the rules that it is without.
    if has_any(network, _FURTHER_RULES) or (network.timed and network.computes_arcs):
        return _anneal(network, tuning, state, regime, steps)
    if network.timed:
        return _anneal(without(network, _FURTHER_RULES | _LINES), tuning, state, regime, steps)
    if network.computes_arcs:
        return _anneal(without(network, _FURTHER_RULES | _TIME), tuning, state, regime, steps)
    return _anneal(without(network, _FURTHER_RULES | _LINES | _TIME), tuning, state, regime, steps)


@kernel
def _anneal(network: Network, tuning: Tuning, state: State, regime: Regime, steps: int) -> int:
    totals = state.totals[0]
    totals.effort = 0
    for step in range(steps):
        if totals.effort > _SLICE_EFFORT:
            return step
        totals.thorough = network.has_timelines and uniform(state.rng) < tuning.thorough_rate
        totals.max_vehicles = max(regime.fleet_goal, totals.vehicles)
        totals.unnoted_steps += 1
        centre, site = pick_centre(network, tuning, state)
        for move in range(1 + tuning.tail_swaps):
            totals.removed = 0
            if move == 1 and uniform(state.rng) < tuning.vehicle_swap_rate:
                changed = propose_vehicle_swap(network, state, state.plan.nodes[centre].trip)
                allowance = -regime.temperature * np.log(uniform(state.rng))
            elif move == tuning.tail_swaps and rulebook.has_further_trips(network):
                if rulebook.has_other_depots(network) and below(state.rng, 2):
                    changed = propose_depot_swap(network, state, state.plan.nodes[centre].trip)
                else:
                    changed = propose_trip_swap(network, state, centre)
                allowance = -regime.temperature * np.log(uniform(state.rng))
            elif move > 0:
                order, other = pick_pair(network, tuning, state)
                if needs_long_move(network, tuning, state, order, other):
                    changed, allowance = propose_long_move(network, state, regime, order, other)
                else:
                    changed, allowance = propose_tail_swap(network, state, regime, order, other)
            elif (
                totals.vehicles > regime.fleet_goal
                and totals.missing <= state.best.score[0].missing
            ):
                changed, allowance = _give_up_route(network, state), np.inf
            else:
                # Drawn first, so that recreate can give up as soon as it is over the limit.
                allowance = -regime.temperature * np.log(uniform(state.rng))
                changed = _ruin_and_recreate(
                    network, tuning, state, regime, allowance, centre, site
                )
            if changed:
                _settle(network, tuning, state, regime, allowance)
        if regime.absence_growth > 0:
            for order in state.absent[: totals.absent]:
                state.absence_price[order] += regime.absence_growth
    return steps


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
    added = remove_strings(network, tuning, state, centre, site)
    if _refit(network, tuning, state):
        if not recheck_changes(network, state):
            undo(network, state)
            return False
        added = rise_of_trips(state)
    elif network.has_route_rules:
        pricing.review_changes(network, state, False)
    cost, imbalance = rise_of_routes(state)
    budget = allowance - added - cost - imbalance
    budget += (vehicles - totals.vehicles) * vehicle_fee(network, regime)
    if totals.absent > 0:
        budget += recall_absent(network, tuning, state, regime, centre, site)
    sort_removed(tuning, state)
    if reinsert(network, tuning, state, regime, budget, centre, site) and not is_unchanged(state):
        return True
    undo(network, state)
    return False


@kernel
def _refit(network: Network, tuning: Tuning, state: State) -> bool:
    """Perhaps give a ruined trip another vehicle or depot. Returns whether it has.

    A smaller vehicle only fits, and a larger only pays, if orders move in the same step.
    """
    totals, rate = state.totals[0], tuning.new_vehicle_rate
    if rate > 0 and uniform(state.rng) < rate and totals.changed_trips > 0:
        trip = state.changed_trips[below(state.rng, totals.changed_trips)]
        return propose_vehicle_swap(network, state, trip)
    if rulebook.has_other_depots(network) and uniform(state.rng) < _NEW_DEPOT_RATE:
        trip = state.changed_trips[below(state.rng, totals.changed_trips)]
        return totals.changed_trips > 0 and propose_depot_swap(network, state, trip)
    return False


@large_kernel
def _give_up_route(network: Network, state: State) -> bool:
    """Leave out the orders of a vehicle that has few."""
    trips, routes = state.plan.trips, state.plan.routes[: state.totals[0].last_trip]
    smallest, least = 0, np.inf
    for index in range(len(routes)):
        size, trip = 0, routes[index].first_trip
        while trip != NO_TRIP:
            size, trip = size + trips[trip].size, trips[trip].next_trip
        weight = size * (1 + uniform(state.rng))
        if 0 < weight < least and not rulebook.is_committed(network, routes[index].type):
            smallest, least = index, weight
    if least == np.inf:
        return False
    while routes[smallest].trips > 0:
        trip = routes[smallest].first_trip
        cut(network, state, state.plan.nodes[start_node(network, trip)].next, trips[trip].size)
    remove_partners(network, state)
    return True


@kernel
def _settle(
    network: Network, tuning: Tuning, state: State, regime: Regime, allowance: float
) -> None:
    """Keep the changed plan if, recomputed, it is feasible and dearer by `allowance` at most."""
    totals, scales = state.totals[0], state.scales[0]
    feasible = recheck_changes(network, state)
    vehicles, swaps = 0, 0
    for index in state.changed_routes[: totals.changed_routes]:
        vehicles += int(state.plan.routes[index].trips > 0) - int(
            state.kept.routes[index].trips > 0
        )
    for order in state.removed[: totals.removed]:
        if _is_out(state.plan.nodes, order) != _is_out(state.kept.nodes, order):
            feasible, swaps = feasible and not rulebook.must_stay(network, order), swaps + 1
    fees = -relief(network, state, regime, signed(totals.removed)) if swaps else 0.0
    feasible &= not scales.evens_out or (vehicles == 0 and fees == 0)
    allowance -= fees + vehicles * vehicle_fee(network, regime)
    feasible = feasible and _is_within(state, regime, allowance)
    if feasible and network.has_timelines:
        feasible = pricing.prove_changes(network, state) and _is_within(state, regime, allowance)
    if not feasible:
        undo(network, state)
        return
    if totals.removed > 0:
        _update_absent(network, state)
    keep(state)
    if totals.unnoted_steps >= tuning.note_steps or vehicles != 0 or fees != 0:
        note_best(network, state, regime.fewest_vehicles)


@kernel
def _is_within(state: State, regime: Regime, allowance: float) -> bool:
    totals, (rise, imbalance) = state.totals[0], rise_of_routes(state)
    rise += rise_of_trips(state)
    headroom = max(regime.cost_ceiling - totals.cost - totals.penalties, 0.0)
    return bool(
        rise + imbalance <= allowance and (not state.scales[0].evens_out or rise <= headroom)
    )


@kernel
def _update_absent(network: Network, state: State) -> None:
    totals = state.totals[0]
    count = 0
    for order in state.absent[: totals.absent]:
        state.absent[count] = order
        count += _is_out(state.plan.nodes, order)
    for order in state.removed[: totals.removed]:
        if _is_out(state.plan.nodes, order) and not _is_out(state.kept.nodes, order):
            state.absent[count] = order
            count += 1
    totals.absent = totals.missing = count
    if network.has_optional or network.has_levels:
        missing, penalties = 0, 0.0
        for level in range(len(state.shortfall)):
            state.shortfall[level] = 0
        for order in state.absent[:count]:
            missing += network.orders[order].level > 0
            if network.has_levels:
                state.shortfall[network.orders[order].level] += 1
            penalties += network.orders[order].forfeit
        totals.missing, totals.penalties = missing, penalties


@kernel
def _is_out(nodes: Table, order: int) -> bool:
    return bool(nodes[order].trip == NO_TRIP)
