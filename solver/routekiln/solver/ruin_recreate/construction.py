"""Fills a chain: with a plan that is given, and with orders one by one."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, kernel, signed
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.candidates import list_by_number, list_far
from routekiln.solver.ruin_recreate.operators.edits import insert, open_trip, recheck_changes
from routekiln.solver.ruin_recreate.operators.positions import Manner, Position
from routekiln.solver.ruin_recreate.operators.recreate import Choice, cheapest, place
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules import pricing
from routekiln.solver.ruin_recreate.solution.journal import keep, undo
from routekiln.solver.ruin_recreate.solution.routes import open_route
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, Tours

# A call ends early after so much effort, so that its caller can look at the clock.
_MOST_EFFORT = 400_000
_HURRIED_SAMPLE, _HURRIED_POSITIONS = 8, 600


class Haste(NamedTuple):
    hurried: bool  # whether a position nearby will do
    thorough: bool  # whether routes are labelled wherever summaries leave doubt
    vehicle_fee: float


def clear(network: Network, state: State) -> None:
    """Empty a chain's plan."""
    lockers = np.arange(network.order_count, network.order_count + network.locker_count)
    for links in (state.plan, state.kept):
        for table in (links.nodes, links.trips, links.routes):
            table.view(np.uint8).fill(0)
        links.room.fill(-np.inf)
        links.nodes["next_parcel"][lockers] = links.nodes["previous_parcel"][lockers] = lockers
    state.summaries.entries["known_since"] = 0
    state.in_use.fill(0)
    turn = state.totals["turn"][0]
    state.totals.fill(0)
    state.totals["turn"] = turn
    # Zero stands for a summary that is not known, and one for those of the first plan.
    state.totals["edition"] = 2
    state.totals["max_vehicles"] = len(state.plan.routes)


def hardest_first(network: Network, tuning: Tuning, orders: Ids) -> Ids:
    """The sequence for a first plan. Orders without a choice get the compartments."""
    first_site = network.options[network.first_option[orders]]
    choices = np.diff(network.first_option)[orders]
    flexible = (first_site == orders) & (choices > 1)
    lightness = -network.orders["level"][orders]
    if not network.has_timelines:
        # Far ones shape the routes.
        return orders[np.lexsort((tuning.sort_keys[0, orders], choices, flexible, lightness))]
    # Narrow windows shape the timetables. Then by number, which fills one district at a time.
    window = network.calendar.windows[network.site_windows["first"][first_site]]
    width = np.minimum(window["due"], window["closes"]) - window["opens"]
    return orders[np.lexsort((orders, choices, width, flexible, lightness))]


@entry_kernel
def load_tours(network: Network, state: State, tours: Tours) -> None:
    """Fill a cleared chain. An infeasible tour keeps those stops that fit, from the front."""
    first = 0
    for tour in range(tours.score[0].vehicles):
        end = first + tours.sizes[tour]
        last, stride, reload = NOWHERE, end - first, 0
        while first < end:
            after = last
            for index in range(first, first + stride):
                depot = signed(tours.reloads[index]) or reload
                if after == NOWHERE or depot:
                    after = _next_trip(network, state, signed(tours.types[tour]), after, depot)
                insert(network, state, tours.orders[index], tours.sites[index], after)
                after = signed(tours.orders[index])
            # Stop by stop, labelling would take the square of the time.
            state.totals[0].thorough = last == NOWHERE
            if recheck_changes(network, state) and pricing.confirm_changes(network, state):
                keep(state)
                first, last, reload = first + stride, after, 0
            else:
                undo(network, state)
                # A reload outlives the stop that came after it.
                reload = (signed(tours.reloads[first]) or reload) if stride == 1 else 0
                first, stride = first + (stride == 1), 1


@kernel
def _next_trip(network: Network, state: State, vehicle_type: int, last: int, depot: int) -> int:
    """The start node of a trip after that of the order `last`, or of a new route.

    Without a `depot`, it begins where the vehicle is.
    """
    follows = NO_TRIP if last == NOWHERE else signed(state.plan.nodes[last].trip)
    route = (
        open_route(network, state, vehicle_type)
        if last == NOWHERE
        else signed(state.plan.trips[follows].route)
    )
    depot = depot or signed(network.types[vehicle_type].origin)
    return open_trip(network, state, route, follows, depot, signed(NOWHERE))[0]


@entry_kernel
def offer(
    network: Network, tuning: Tuning, state: State, orders: Ids, haste: Haste, prices: Floats
) -> int:
    """Find each order's cheapest position in turn, and put it there if that is below its price.

    The price is then replaced by the position's, and the last position is kept as `found`.
    Returns how many orders have had their turn.
    """
    totals = state.totals[0]
    totals.effort = 0
    for index, order in enumerate(orders):
        if totals.effort > _MOST_EFFORT:
            return index
        worth, totals.thorough = prices[index], haste.thorough
        while True:
            position = _cheapest_of_all(network, tuning, state, order, haste)
            found, prices[index] = state.found[0], position.price
            found.site, found.after = position.site, position.after
            found.vehicle_type, found.route, found.follows = position.opening[:3]
            found.depot, found.next_depot = position.opening[3:]
            if not position.price < worth:
                break
            place(network, state, order, position)
            if recheck_changes(network, state) and pricing.confirm_changes(network, state):
                keep(state)
                break
            undo(network, state)
            if totals.thorough or not network.has_clock:
                break
            # The position was only estimated to fit.
            totals.thorough = True
    return len(orders)


@kernel
def _cheapest_of_all(
    network: Network, tuning: Tuning, state: State, order: int, haste: Haste
) -> Position:
    is_near = haste.hurried
    while True:
        if is_near:
            listed, sample = list_by_number(network, state, signed(order)), _HURRIED_SAMPLE
        else:
            enough = _HURRIED_POSITIONS if haste.hurried else len(state.candidates)
            listed, sample = (
                list_far(network, state, signed(order), enough),
                enough + len(network.types),
            )
        choice = Choice(NOWHERE, listed, sample, haste.vehicle_fee)
        position = cheapest(network, tuning, state, order, choice, Manner(0.0, False), np.inf)
        if position.site != NOWHERE or not is_near:
            return position
        is_near = False
