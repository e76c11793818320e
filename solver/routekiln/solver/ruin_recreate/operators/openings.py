"""The cheapest new trip for an order alone: on an idle vehicle, or on one that is at work."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.rng import below, random_bits
from routekiln.solver.network.arcs import cost_into
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.positions import Manner, Opening, Position
from routekiln.solver.ruin_recreate.rules.figures import Figures
from routekiln.solver.ruin_recreate.rules.loads import suits
from routekiln.solver.ruin_recreate.rules.route_prices import (
    NO_CHANGE,
    Change,
    day_of_one,
    day_with,
)
from routekiln.solver.ruin_recreate.rules.timetables import Addition, walk_day
from routekiln.solver.ruin_recreate.rules.trips import (
    Trip,
    cost_alone,
    trip_alone,
    trip_as_it_is,
    trip_back_to_start,
)
from routekiln.solver.ruin_recreate.solution.state import NO_ROUTE, State

# Trying a gap walks the whole day, so a day of countless trips has only its first and last tried.
_MOST_GAPS = 8


@kernel
def cheapest_idle_vehicle(
    network: Network,
    state: State,
    order: int,
    site: int,
    fee: float,
    manner: Manner,
    best: Position,
) -> Position:
    """The cheapest idle vehicle for this order alone, if with its `fee` it beats `best`."""
    if state.totals[0].vehicles >= state.totals[0].max_vehicles:
        return best
    type_count = len(network.types)
    # Starting anywhere gives each of several equally cheap types its turn.
    index = below(state.rng, type_count)
    for _ in range(type_count):
        index = index + 1 if index + 1 < type_count else 0
        kind = network.types[index]
        if state.in_use[index] >= kind.available:
            continue
        cost = cost_alone(network, kind.profile, kind.start, order, site, kind.end)
        price = cost + fee + kind.fixed
        if price >= best.price or not suits(network, index, order):
            continue
        if type_count > 1 and random_bits(state.rng) < manner.blink_rate * 2**32:
            continue
        day = _day_alone(network, state, index, order, site)
        price, feasible = (
            cost + fee + day.cost + day.imbalance,
            day.feasible and cost < network.no_road,
        )
        if price < best.price and (feasible or manner.lenient):
            best = Position(price, site, NOWHERE, NOWHERE, Opening(index, NOWHERE, NO_ROUTE))
    return best


@large_kernel
def _day_alone(network: Network, state: State, vehicle_type: int, order: int, site: int) -> Figures:
    kind = network.types[vehicle_type]
    trip = trip_alone(network, vehicle_type, order, site, kind.end)
    day = day_of_one(network, state, vehicle_type, trip)
    if kind.needs_timetable and day.feasible:
        new = Addition(signed(order), site, NOWHERE, NOWHERE, NO_ROUTE)
        return walk_day(network, state, vehicle_type, signed(NO_ROUTE), new, np.inf)
    return day


@large_kernel
def cheapest_further_trip(
    network: Network,
    state: State,
    order: int,
    site: int,
    sample: int,
    manner: Manner,
    best: Position,
) -> Position:
    """The cheapest trip in one of `sample` days, if it beats `best`."""
    days = state.plan.days[: state.totals[0].last_route]
    index, unseen = below(state.rng, len(days)), min(sample, state.totals[0].vehicles)
    while unseen > 0:
        index = index + 1 if index + 1 < len(days) else 0
        day = days[index]
        if day.trips == 0:
            continue
        unseen -= 1
        kind = network.types[day.type]
        least: float = np.float64(cost_into(network, kind.profile, site, kind.start))
        if kind.start == kind.end:
            least = cost_alone(network, kind.profile, kind.start, order, site, kind.start)
        # A trip may fill time that the day would spend waiting, or be late to spare it that.
        least -= kind.per_second * day.waiting + day.late * (kind.per_second > 0)
        if day.trips >= kind.max_trips or least >= best.price:
            continue
        if not suits(network, day.type, order):
            continue
        best = _cheapest_gap(network, state, order, site, index, manner, best)
    return best


@kernel
def _cheapest_gap(
    network: Network,
    state: State,
    order: int,
    site: int,
    index: int,
    manner: Manner,
    best: Position,
) -> Position:
    """The cheapest trip before, between or after those of a day, if it beats `best`."""
    day = state.plan.days[index]
    kind = network.types[day.type]
    between = trip_alone(network, day.type, order, site, kind.start)
    follows, following, tries = NO_ROUTE, signed(day.first_trip), _MOST_GAPS
    for _ in range(day.trips + 1):
        if following == NO_ROUTE or (
            tries > 0 and _may_fit(network, state, follows, between, following)
        ):
            tries -= 1
            end, instead, cost = kind.start, NO_CHANGE, 0.0
            if following == NO_ROUTE and kind.start != kind.end:
                trip, cost = trip_back_to_start(network, state, follows)
                end, instead = kind.end, Change(follows, trip)
            cost += cost_alone(network, kind.profile, kind.start, order, site, end)
            added = Change(follows, trip_alone(network, day.type, order, site, end))
            then = day_with(network, state, index, instead, added)
            if kind.needs_timetable and then.feasible:
                new = Addition(signed(order), site, NOWHERE, NOWHERE, follows)
                then = walk_day(
                    network, state, signed(day.type), signed(day.first_trip), new, np.inf
                )
            price = cost + then.cost + then.imbalance - day.cost - day.imbalance
            feasible = then.feasible and cost < network.no_road / 2
            blink = random_bits(state.rng) < manner.blink_rate * 2**32
            if price < best.price and (feasible or manner.lenient) and not blink:
                best = Position(price, site, NOWHERE, NOWHERE, Opening(NOWHERE, index, follows))
        follows, following = following, signed(state.plan.routes[following].next_trip)
    return best


@kernel
def _may_fit(network: Network, state: State, follows: int, trip: Trip, following: int) -> bool:
    """Whether the trips on either side, taken alone, leave time for this one."""
    if not network.timed:
        return True
    if follows != NO_ROUTE and trip_as_it_is(network, state, follows).back > trip.leave:
        return False
    back = max(trip.back, trip.release + trip.busy)
    return back <= trip_as_it_is(network, state, following).leave
