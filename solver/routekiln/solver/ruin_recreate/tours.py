"""Moves whole plans into and out of a chain."""

import numpy as np

from routekiln.solver.kernel import entry_kernel, kernel
from routekiln.solver.network import SURE_GAIN, Ids, Network, Table
from routekiln.solver.ruin_recreate.journal import keep, undo
from routekiln.solver.ruin_recreate.positions import NOWHERE, Manner
from routekiln.solver.ruin_recreate.recreate import Choice, cheapest, place
from routekiln.solver.ruin_recreate.routes import insert, open_route, refresh
from routekiln.solver.ruin_recreate.state import NO_ROUTE, State, Tours, start_node
from routekiln.solver.ruin_recreate.tuning import Tuning


@kernel
def _beats(score: Table, other: Table, fewest_vehicles: bool) -> bool:
    """Fewer absent orders first, then fewer vehicles if that is asked for, then less cost."""
    if score.absent != other.absent:
        return bool(score.absent < other.absent)
    if fewest_vehicles and score.vehicles != other.vehicles:
        return bool(score.vehicles < other.vehicles)
    return bool(score.cost < other.cost * (1 - SURE_GAIN))


@entry_kernel
def note_best(network: Network, state: State, fewest_vehicles: bool) -> None:
    """Write the plan down if it is the chain's best so far."""
    tours = state.best
    totals, score = state.totals[0], tours.score[0]
    if not _beats(totals, score, fewest_vehicles):
        return
    score.absent, score.vehicles, score.cost = totals.absent, totals.vehicles, totals.cost
    tour = written = 0
    for index in range(NO_ROUTE + 1, totals.last_route + 1):
        route = state.plan.routes[index]
        if route.size == 0:
            continue
        tours.types[tour], tours.sizes[tour] = route.type, route.size
        tour += 1
        order = state.plan.nodes[start_node(network, index)].next
        for _ in range(route.size):
            tours.orders[written], tours.sites[written] = order, state.plan.nodes[order].site
            order = state.plan.nodes[order].next
            written += 1


def clear(network: Network, state: State) -> None:
    """Empty a chain's plan."""
    lockers = np.arange(network.order_count, network.order_count + network.locker_count)
    for links in (state.plan, state.kept):
        links.nodes.fill(0)
        links.routes.fill(0)
        links.room.fill(-np.inf)
        links.nodes["next_parcel"][lockers] = links.nodes["previous_parcel"][lockers] = lockers
    state.in_use.fill(0)
    state.totals.fill(0)
    state.totals["max_vehicles"] = len(state.plan.routes) - 1


@entry_kernel
def load_tours(network: Network, state: State, tours: Tours) -> None:
    """Fill a cleared chain. An infeasible tour keeps those stops that fit, from the front."""
    first = 0
    for tour in range(tours.score[0].vehicles):
        end = first + tours.sizes[tour]
        last, stride = NOWHERE, end - first
        while first < end:
            after = open_route(network, state, tours.types[tour]) if last == NOWHERE else last
            for index in range(first, first + stride):
                insert(network, state, tours.orders[index], tours.sites[index], after)
                after = tours.orders[index]
            if refresh(network, state, state.plan.nodes[after].route):
                keep(state)
                first, last = first + stride, after
            else:
                undo(state)
                first, stride = first + (stride == 1), 1


@entry_kernel
def add_greedily(network: Network, tuning: Tuning, state: State, orders: Ids, fee: float) -> None:
    """Give each order in turn its cheapest position, if it has one; a new route costs `fee`."""
    choice, manner = Choice(NOWHERE, False, True, fee), Manner(0.0, False)
    for order in orders:
        position = cheapest(network, tuning, state, order, choice, manner, np.inf)
        if position.site != NOWHERE:
            place(network, state, order, position)
            if refresh(network, state, state.plan.nodes[order].route):
                keep(state)
            else:
                undo(state)
