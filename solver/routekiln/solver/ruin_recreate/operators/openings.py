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
    route_of_one,
    route_with,
)
from routekiln.solver.ruin_recreate.rules.timetables import Addition, walk_route
from routekiln.solver.ruin_recreate.rules.trips import (
    Trip,
    cost_alone,
    trip_alone,
    trip_as_it_is,
    trip_back_to_start,
)
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State

# Trying a gap walks the whole route, so a route of countless trips has only its first and last tried.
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
        route = _route_alone(network, state, index, order, site)
        price, feasible = (
            cost + fee + route.cost + route.imbalance,
            route.feasible and cost < network.no_road,
        )
        if price < best.price and (feasible or manner.lenient):
            best = Position(price, site, NOWHERE, NOWHERE, Opening(index, NOWHERE, NO_TRIP))
    return best


@large_kernel
def _route_alone(
    network: Network, state: State, vehicle_type: int, order: int, site: int
) -> Figures:
    kind = network.types[vehicle_type]
    outline = trip_alone(network, vehicle_type, order, site, kind.end)
    route = route_of_one(network, state, vehicle_type, outline)
    if kind.needs_timetable and route.feasible:
        new = Addition(signed(order), site, NOWHERE, NOWHERE, NO_TRIP)
        return walk_route(network, state, vehicle_type, signed(NO_TRIP), new, np.inf)
    return route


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
    """The cheapest trip in one of `sample` routes, if it beats `best`."""
    routes = state.plan.routes[: state.totals[0].last_trip]
    index, unseen = below(state.rng, len(routes)), min(sample, state.totals[0].vehicles)
    while unseen > 0:
        index = index + 1 if index + 1 < len(routes) else 0
        route = routes[index]
        if route.trips == 0:
            continue
        unseen -= 1
        kind = network.types[route.type]
        least: float = np.float64(cost_into(network, kind.profile, site, kind.start))
        if kind.start == kind.end:
            least = cost_alone(network, kind.profile, kind.start, order, site, kind.start)
        # A trip may fill time that the route would spend waiting, or be late to spare it that.
        least -= kind.per_second * route.waiting + route.late * (kind.per_second > 0)
        if route.trips >= kind.max_trips or least >= best.price:
            continue
        if not suits(network, route.type, order):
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
    """The cheapest trip before, between or after those of a route, if it beats `best`."""
    route = state.plan.routes[index]
    kind = network.types[route.type]
    between = trip_alone(network, route.type, order, site, kind.start)
    follows, following, tries = NO_TRIP, signed(route.first_trip), _MOST_GAPS
    for _ in range(route.trips + 1):
        if following == NO_TRIP or (
            tries > 0 and _may_fit(network, state, follows, between, following)
        ):
            tries -= 1
            end, instead, cost = kind.start, NO_CHANGE, 0.0
            if following == NO_TRIP and kind.start != kind.end:
                outline, cost = trip_back_to_start(network, state, follows)
                end, instead = kind.end, Change(follows, outline)
            cost += cost_alone(network, kind.profile, kind.start, order, site, end)
            added = Change(follows, trip_alone(network, route.type, order, site, end))
            then = route_with(network, state, index, instead, added)
            if kind.needs_timetable and then.feasible:
                new = Addition(signed(order), site, NOWHERE, NOWHERE, follows)
                then = walk_route(
                    network, state, signed(route.type), signed(route.first_trip), new, np.inf
                )
            price = cost + then.cost + then.imbalance - route.cost - route.imbalance
            feasible = then.feasible and cost < network.no_road / 2
            blink = random_bits(state.rng) < manner.blink_rate * 2**32
            if price < best.price and (feasible or manner.lenient) and not blink:
                best = Position(price, site, NOWHERE, NOWHERE, Opening(NOWHERE, index, follows))
        follows, following = following, signed(state.plan.trips[following].next_trip)
    return best


@kernel
def _may_fit(network: Network, state: State, follows: int, outline: Trip, following: int) -> bool:
    """Whether the trips on either side, taken alone, leave time for this one."""
    if not network.timed:
        return True
    if follows != NO_TRIP and trip_as_it_is(network, state, follows).back > outline.leave:
        return False
    back = max(outline.back, outline.release + outline.busy)
    return back <= trip_as_it_is(network, state, following).leave
