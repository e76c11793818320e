"""Puts removed orders back, one by one, each in its cheapest position."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.rng import below, uniform
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.candidates import (
    list_far,
    list_near,
    list_route,
    prefetch_near,
)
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
)
from routekiln.solver.ruin_recreate.operators.prices import absence_fee, relief, vehicle_fee
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.rules.additions import joining
from routekiln.solver.ruin_recreate.solution.routes import open_route
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, Regime, State

_BOLD_BLINK_RATE = 0.2
_UNSORTED_RATE = 0.3
_PINNED_RATE = 0.3
_NEW_TRIP_BLINK_RATE = 0.4
# An order is offered so many routes for a further trip, and as many types of idle vehicle.
_SAMPLE = 32


class Choice(NamedTuple):
    """Which of an order's positions are considered."""

    site: int  # this one alone, or NOWHERE for all of its options
    listed: int  # so many candidates; or if NOWHERE, those beside each site's neighbours
    sample: int  # of routes and of types, for a new trip
    vehicle_fee: float


@large_kernel
def recall_absent(
    network: Network, tuning: Tuning, state: State, regime: Regime, centre: int, site: int
) -> float:
    """Add a few absent orders to the removed ones, nearby ones first. Returns their worth."""
    totals = state.totals[0]
    wanted, first = 1 + below(state.rng, tuning.most_recalled), totals.removed
    near = tuning.neighbours.shape[1]
    offset = below(state.rng, totals.absent)
    for rank in range(-1, near + min(wanted, totals.absent)):
        if rank < near:
            order = signed(centre if rank < 0 else tuning.neighbours[site, rank])
        else:
            order = signed(state.absent[(offset + rank) % totals.absent])
        if order >= network.order_count or state.kept.nodes[order].trip != NO_TRIP:
            continue
        order = rulebook.first_stop(network, order)
        # An order that cannot be served has no price.
        new = state.absence_price[order] > 0
        for index in range(first, totals.removed):
            new &= state.removed[index] != order
        if new:
            state.removed[totals.removed] = order
            totals.removed += 1
            if totals.removed - first == wanted:
                break
    return relief(network, state, regime, signed(0))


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
        rulebook.has_further_trips(network) or totals.vehicles < totals.max_vehicles
    )
    # Nor for the way to optional orders that are only worth it together.
    pioneers = 0
    if network.has_optional and uniform(state.rng) < tuning.pioneer_rate:
        pioneers = 1 + below(state.rng, 1 + below(state.rng, totals.removed))
    if pinned:
        _move_to_front(state, centre)
    to_come = 0.0
    for index in range(totals.removed * network.has_timelines):
        to_come += tuning.least_prices[state.removed[index]]
    for index in range(totals.removed):
        order, reserved = state.removed[index], 0.0
        if network.has_timelines:
            # Most of the budget may be pay that the orders still to come will need in any case.
            to_come -= tuning.least_prices[order]
            reserved = max(to_come - pricing.avoidable_in_changes(state), 0.0)
            prefetch_near(network, tuning, state.removed[min(index + 1, totals.removed - 1)])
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
            0 if alone else NOWHERE,
            len(network.types) + _SAMPLE if alone else _SAMPLE,
            vehicle_fee(network, regime),
        )
        ceiling = np.inf if bold else budget - reserved
        optional = network.has_optional and network.orders[order].penalty < np.inf
        if optional and index >= pioneers and not alone:
            ceiling = min(ceiling, fee)
        for attempt in range(2):
            position = cheapest(network, tuning, state, order, choice, manner, ceiling)
            if network.has_levels and position.site == NOWHERE:
                fee = relief(network, state, regime, index) - relief(
                    network, state, regime, index + 1
                )
            if attempt or position.site != NOWHERE or fee > budget or (optional and not alone):
                break
            listed = list_far(network, state, signed(order), tuning.far_positions)
            choice = Choice(
                choice.site, listed, tuning.far_positions + len(network.types), choice.vehicle_fee
            )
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
    count = choice.listed
    if network.has_route_rules:
        pricing.forget_prices(state)
    rulebook.consider(network, state, order)
    route = rulebook.required_route(network, state)
    options = network.options[network.first_option[order] : network.first_option[order + 1]]
    for option in options:
        site = signed(option)
        if choice.site != NOWHERE and site != choice.site:
            continue
        if not rulebook.is_open_to(network, state, order, site):
            continue
        if len(options) > 1 and uniform(state.rng) < manner.blink_rate:
            continue
        if route != NOWHERE:
            count = list_route(network, state, signed(order), route) * (choice.listed != 0)
        elif choice.listed == NOWHERE:
            count = list_near(network, tuning, state, order, site)
        # Positions are compared without what this site costs wherever it goes.
        surcharge = rulebook.site_price(network, order, site)
        rival = Position(best.price - surcharge, NOWHERE, NOWHERE, NOWHERE, NO_OPENING)
        if rulebook.second_stop(network, order) == NOWHERE:
            rival = cheapest_listed(network, state, order, site, count, manner, rival)
        else:
            rival = cheapest_pair(network, state, site, count, manner, rival)
        if rulebook.has_further_trips(network):
            rival = cheapest_further_trip(
                network, state, signed(order), site, choice.sample, manner, rival
            )
        rival = cheapest_idle_vehicle(
            network, state, order, site, choice.sample, choice.vehicle_fee, manner, rival
        )
        if rival.site != NOWHERE:
            best = Position(
                rival.price + surcharge, site, rival.after, rival.second_after, rival.opening
            )
    return best


@kernel
def place(network: Network, state: State, order: int, position: Position) -> float:
    """Returns what it adds to the plan's cost and imbalance."""
    after, added = position.after, 0.0
    if after == NOWHERE:
        vehicle_type, index, follows, depot, next_depot = position.opening
        index = open_route(network, state, vehicle_type) if index == NOWHERE else index
        after, added = open_trip(network, state, index, follows, depot, next_depot)
        added += 0.0 if vehicle_type == NOWHERE else network.types[vehicle_type].fixed
    added += insert(network, state, order, position.site, after)
    second = rulebook.second_stop(network, order)
    if second != NOWHERE:
        after = signed(order) if position.second_after == position.after else position.second_after
        added += _insert_second(network, state, second, after)
    if network.has_route_rules:
        index = signed(state.plan.trips[state.plan.nodes[order].trip].route)
        route = state.plan.routes[index]
        added -= route.cost + route.imbalance
        new = joining(order, position.site, position.after, position.second_after)
        pricing.review_addition(network, state, index, new)
        added += route.cost + route.imbalance
    return added


@large_kernel
def _insert_second(network: Network, state: State, second: int, after: int) -> float:
    return insert(network, state, second, second, after)


@kernel
def _move_to_front(state: State, order: int) -> None:
    for index in range(state.totals[0].removed):
        if state.removed[index] == order:
            state.removed[0], state.removed[index] = order, state.removed[0]
