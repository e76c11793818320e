"""Moves whole plans into and out of a chain."""

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, kernel, large_kernel, signed
from routekiln.solver.jit.tables import Ids, Table
from routekiln.solver.network.network import SURE_GAIN, Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.edits import insert, open_trip, refresh_changes
from routekiln.solver.ruin_recreate.operators.positions import Manner, Position
from routekiln.solver.ruin_recreate.operators.recreate import Choice, cheapest, place
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.solution.journal import keep, undo
from routekiln.solver.ruin_recreate.solution.routes import open_route
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, Tours, start_node


@kernel
def _beats(score: Table, other: Table, fewest_vehicles: bool) -> bool:
    """Fewer missing orders, then fewer vehicles if that is asked for, then cost and imbalance."""
    if score.missing != other.missing:
        return bool(score.missing < other.missing)
    if fewest_vehicles and score.vehicles != other.vehicles:
        return bool(score.vehicles < other.vehicles)
    dearer = score.penalties - other.penalties
    # Penalties are summed in any sequence, whose rounding must not pass for a gain.
    dearer += 1e-14 * other.penalties * (dearer != 0)
    return bool(
        score.cost + score.imbalance + dearer < (other.cost + other.imbalance) * (1 - SURE_GAIN)
    )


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


def clear(network: Network, state: State) -> None:
    """Empty a chain's plan."""
    lockers = np.arange(network.order_count, network.order_count + network.locker_count)
    for links in (state.plan, state.kept):
        for table in (links.nodes, links.trips, links.routes):
            table.view(np.uint8).fill(0)
        links.room.fill(-np.inf)
        links.nodes["next_parcel"][lockers] = links.nodes["previous_parcel"][lockers] = lockers
    state.in_use.fill(0)
    state.totals.fill(0)
    state.totals["max_vehicles"] = len(state.plan.routes)


@entry_kernel
def load_tours(network: Network, state: State, tours: Tours) -> None:
    """Fill a cleared chain. An infeasible tour keeps those stops that fit, from the front."""
    first = 0
    for tour in range(tours.score[0].vehicles):
        end = first + tours.sizes[tour]
        last, stride, reloads = NOWHERE, end - first, False
        while first < end:
            after = last
            for index in range(first, first + stride):
                if after == NOWHERE or reloads or tours.reloads[index]:
                    after = _next_trip(network, state, tours.types[tour], after)
                insert(network, state, tours.orders[index], tours.sites[index], after)
                after = signed(tours.orders[index])
            if refresh_changes(network, state):
                keep(state)
                first, last, reloads = first + stride, after, False
            else:
                undo(state)
                # A reload outlives the stop that came after it.
                reloads = stride == 1 and (reloads or tours.reloads[first] > 0)
                first, stride = first + (stride == 1), 1


@kernel
def _next_trip(network: Network, state: State, vehicle_type: int, last: int) -> int:
    """The start node of a trip after that of the order `last`, or of a new route."""
    follows = NO_TRIP if last == NOWHERE else signed(state.plan.nodes[last].trip)
    route = (
        open_route(network, state, vehicle_type)
        if last == NOWHERE
        else signed(state.plan.trips[follows].route)
    )
    return open_trip(network, state, route, follows)[0]


@entry_kernel
def add_greedily(network: Network, tuning: Tuning, state: State, orders: Ids, fee: float) -> None:
    """Give each order in turn its cheapest position, if it is worth it; a vehicle costs `fee`."""
    for order in orders:
        position = best_position(network, tuning, state, order, fee)
        if position.price < network.orders[order].penalty:
            place(network, state, order, position)
            if refresh_changes(network, state):
                keep(state)
            else:
                undo(state)


@large_kernel
def best_position(
    network: Network, tuning: Tuning, state: State, order: int, fee: float
) -> Position:
    """Of all that there are."""
    choice = Choice(NOWHERE, len(state.candidates), True, fee)
    return cheapest(network, tuning, state, order, choice, Manner(0.0, False), np.inf)
