"""Puts removed orders back, one by one, each in its cheapest position."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.rng import below, uniform
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.edits import insert, open_trip
from routekiln.solver.ruin_recreate.operators.openings import (
    cheapest_further_trip,
    cheapest_idle_vehicle,
)
from routekiln.solver.ruin_recreate.operators.pairs import cheapest_pair
from routekiln.solver.ruin_recreate.operators.positions import (
    NO_OPENING,
    Manner,
    Position,
    cheapest_listed,
    list_far,
    list_near,
)
from routekiln.solver.ruin_recreate.operators.prices import absence_fee, vehicle_fee
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules.lockers import has_compartment
from routekiln.solver.ruin_recreate.rules.route_prices import review_route
from routekiln.solver.ruin_recreate.rules.trips import last_site, tally
from routekiln.solver.ruin_recreate.solution.routes import open_route
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, Regime, State

_BOLD_BLINK_RATE = 0.2
_UNSORTED_RATE = 0.3
_PINNED_RATE = 0.3
_NEW_TRIP_BLINK_RATE = 0.4
_SAMPLED_ROUTES = 32
# Without a bound, an order that fits nowhere nearby would make a step read the whole plan.
_FAR_POSITIONS = 600


class Choice(NamedTuple):
    """Which of an order's positions are considered."""

    site: int  # this one alone, or NOWHERE for all of its options
    far: int  # this many anywhere; or if zero, those beside its neighbours
    old_trips: bool
    vehicle_fee: float


@large_kernel
def recall_absent(
    network: Network, tuning: Tuning, state: State, regime: Regime, centre: int, site: int
) -> float:
    """Add a few absent orders to the removed ones, nearby ones first. Returns their fees."""
    totals = state.totals[0]
    wanted, first, fees = 1 + below(state.rng, tuning.most_recalled), totals.removed, 0.0
    near = tuning.neighbours.shape[1]
    offset = below(state.rng, totals.absent)
    for rank in range(-1, near + min(wanted, totals.absent)):
        if rank < near:
            order = signed(centre if rank < 0 else tuning.neighbours[site, rank])
        else:
            order = signed(state.absent[(offset + rank) % totals.absent])
        if order >= network.order_count or state.kept.nodes[order].trip != NO_TRIP:
            continue
        order = network.orders[order].head
        # An order that cannot be served has no price.
        new = state.absence_price[order] > 0
        for index in range(first, totals.removed):
            new &= state.removed[index] != order
        if new:
            state.removed[totals.removed] = order
            totals.removed += 1
            fees += absence_fee(network, state, regime, order)
            if totals.removed - first == wanted:
                break
    return fees


@kernel
def sort_removed(tuning: Tuning, state: State) -> None:
    """Shuffle the removed orders, and mostly sort them by a rule drawn at random."""
    removed, count = state.removed, state.totals[0].removed
    for index in range(1, count):
        other = below(state.rng, index + 1)
        removed[index], removed[other] = removed[other], removed[index]
    if uniform(state.rng) < _UNSORTED_RATE:
        return
    keys = tuning.sort_keys[below(state.rng, len(tuning.sort_keys))]
    for index in range(1, count):
        order, slot = removed[index], index
        while slot > 0 and keys[removed[slot - 1]] > keys[order]:
            removed[slot] = removed[slot - 1]
            slot -= 1
        removed[slot] = order


@kernel
def reinsert(
    network: Network,
    tuning: Tuning,
    state: State,
    regime: Regime,
    budget: float,
    centre: int,
    site: int,
) -> bool:
    """Place the removed orders. Gives up, returning False, once they cost more than `budget`."""
    totals = state.totals[0]
    # Where roads are missing or detours are quicker, some stops only fit together. A bold
    # step may break rules and overspend on its way to such a plan.
    bold = uniform(state.rng) < tuning.bold_rate
    leniency = uniform(state.rng) if bold else 0.0
    # Greed never pays for a first stop at a locker, or for a new trip, that others would share.
    pinned = site != state.kept.nodes[centre].site and uniform(state.rng) < _PINNED_RATE
    opening = uniform(state.rng) < tuning.new_trip_rate and (
        network.has_reloads or totals.vehicles < totals.max_vehicles
    )
    # Nor for the way to optional orders that are only worth it together.
    pioneers = 0
    if network.has_optional and uniform(state.rng) < tuning.pioneer_rate:
        pioneers = 1 + below(state.rng, 1 + below(state.rng, totals.removed))
    if pinned:
        _move_to_front(state, centre)
    for index in range(totals.removed):
        order = state.removed[index]
        fee = absence_fee(network, state, regime, order)
        alone = opening and index == 0
        blink_rate = _BOLD_BLINK_RATE * leniency if bold else tuning.blink_rate
        manner = Manner(
            # The vehicle that is cheapest for one order need not be for those that join it.
            _NEW_TRIP_BLINK_RATE if alone else blink_rate,
            bold and uniform(state.rng) < leniency,
        )
        choice = Choice(
            signed(site) if pinned and order == centre else NOWHERE,
            0,
            not alone,
            vehicle_fee(network, regime),
        )
        ceiling = np.inf if bold else budget
        optional = network.has_optional and network.orders[order].penalty < np.inf
        if optional and index >= pioneers and not alone:
            ceiling = min(ceiling, fee)
        while True:
            position = cheapest(network, tuning, state, order, choice, manner, ceiling)
            exhaustive = choice.old_trips and (optional or choice.far > 0)
            if position.site != NOWHERE or fee > budget or exhaustive:
                break
            choice = Choice(choice.site, _FAR_POSITIONS, True, choice.vehicle_fee)
        if position.site == NOWHERE:
            budget -= fee
        else:
            budget -= place(network, state, order, position)
            budget -= choice.vehicle_fee if position.opening.vehicle_type != NOWHERE else 0.0
        if budget < 0 and not bold:
            return False
    return budget >= 0


@kernel
def cheapest(
    network: Network,
    tuning: Tuning,
    state: State,
    order: int,
    choice: Choice,
    manner: Manner,
    ceiling: float,
) -> Position:
    """The order's cheapest position below `ceiling`; its site is NOWHERE if there is none."""
    best = Position(ceiling, NOWHERE, NOWHERE, NOWHERE, NO_OPENING)
    count = (
        0
        if choice.far == 0 or not choice.old_trips
        else list_far(network, state, order, choice.far)
    )
    options = network.options[network.first_option[order] : network.first_option[order + 1]]
    for option in options:
        site = signed(option)
        if choice.site != NOWHERE and site != choice.site:
            continue
        if site != order and not has_compartment(network, state, order, site):
            continue
        if len(options) > 1 and uniform(state.rng) < manner.blink_rate:
            continue
        if choice.far == 0 and choice.old_trips:
            count = list_near(network, tuning, state, order, site)
        # Positions are compared without what this site costs wherever it goes.
        surcharge = 0.0 if site == order else network.orders[order].locker_cost
        rival = Position(best.price - surcharge, NOWHERE, NOWHERE, NOWHERE, NO_OPENING)
        if last_site(network, order, site) == site:
            rival = cheapest_listed(network, state, order, site, count, manner, rival)
        else:
            rival = cheapest_pair(network, state, site, count, manner, rival)
        if network.has_reloads:
            sample = len(state.plan.routes) if choice.far else _SAMPLED_ROUTES
            rival = cheapest_further_trip(network, state, order, site, sample, manner, rival)
        rival = cheapest_idle_vehicle(
            network, state, order, site, choice.vehicle_fee, manner, rival
        )
        if rival.site != NOWHERE:
            best = Position(
                rival.price + surcharge, site, rival.after, rival.drop_after, rival.opening
            )
    return best


@kernel
def place(network: Network, state: State, order: int, position: Position) -> float:
    """Returns what it adds to the plan's cost and imbalance."""
    after, added = position.after, 0.0
    if after == NOWHERE:
        vehicle_type, index, follows = position.opening
        index = open_route(network, state, vehicle_type) if index == NOWHERE else index
        after, added = open_trip(network, state, index, follows)
        added += 0.0 if vehicle_type == NOWHERE else network.types[vehicle_type].fixed
    added += insert(network, state, order, position.site, after)
    drop = last_site(network, order, position.site)
    if drop != position.site:
        after = signed(order) if position.drop_after == position.after else position.drop_after
        added += _insert_drop(network, state, drop, after)
    if network.has_days:
        trip = state.plan.nodes[order].trip
        route = state.plan.routes[state.plan.trips[trip].route]
        added -= route.cost + route.imbalance
        tally(network, state, trip)
        review_route(network, state, state.plan.trips[trip].route)
        added += route.cost + route.imbalance
    return added


@large_kernel
def _insert_drop(network: Network, state: State, drop: int, after: int) -> float:
    return insert(network, state, drop, drop, after)


@kernel
def _move_to_front(state: State, order: int) -> None:
    for index in range(state.totals[0].removed):
        if state.removed[index] == order:
            state.removed[0], state.removed[index] = order, state.removed[0]
