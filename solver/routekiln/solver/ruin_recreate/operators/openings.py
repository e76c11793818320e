"""The cheapest new trip for an order alone: on an idle vehicle, or on one that is at work."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.rng import below, random_bits
from routekiln.solver.network.arcs import arc_cost, cost_into
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.positions import Manner, Opening, Position
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.rules.additions import Addition
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

# A route of countless trips has only its first few gaps tried, and its last.
_MOST_GAPS = 8


@kernel
def cheapest_idle_vehicle(
    network: Network,
    state: State,
    order: int,
    site: int,
    sample: int,
    fee: float,
    manner: Manner,
    best: Position,
) -> Position:
    """The cheapest of `sample` types for this order alone, if with its `fee` it beats `best`."""
    is_bound = rulebook.required_route(network, state) != NOWHERE
    if is_bound or state.totals[0].vehicles >= state.totals[0].max_vehicles:
        return best
    type_count = len(network.types)
    # Starting anywhere gives each of several equally cheap types its turn.
    index = below(state.rng, type_count)
    for _ in range(min(type_count, sample)):
        index = index + 1 if index + 1 < type_count else 0
        kind = network.types[index]
        if state.in_use[index] >= kind.available or fee + kind.fixed >= best.price:
            continue
        for choice in range(rulebook.depot_count(network, index, 0)):
            depot = rulebook.depot_choice(network, index, 0, choice)
            cost = _cost_alone(network, index, order, site, depot, signed(kind.end))
            if choice > 0:
                cost += rulebook.lead_in(network, index, signed(kind.origin), depot)
            price = cost + fee + kind.fixed + rulebook.service_pay(network, index, order, site)
            if price >= best.price or not rulebook.suits(network, index, order):
                continue
            if not rulebook.is_stocked(network, order, depot):
                continue
            has_rivals = type_count > 1 or rulebook.has_other_depots(network)
            if has_rivals and random_bits(state.rng) < manner.blink_rate * 2**32:
                continue
            if not manner.lenient:
                new = Addition(signed(order), site, NOWHERE, NOWHERE, NO_TRIP, depot, NOWHERE)
                price = cost + fee + pricing.of_idle_vehicle(network, state, index, new)
            if price < best.price and (cost < network.no_road or manner.lenient):
                opening = Opening(index, NOWHERE, NO_TRIP, depot, NOWHERE)
                best = Position(price, site, NOWHERE, NOWHERE, opening)
    return best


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
        if not rulebook.takes_further_trip(network, route):
            continue
        least = _least_way(network, signed(route.type), order, site)
        floor = rulebook.floor_of_trip(network, state, route, order, site)
        if least + floor < best.price and rulebook.suits(network, route.type, order):
            best = _cheapest_gap(network, state, order, site, index, floor, manner, best)
    return best


@kernel
def _least_way(network: Network, vehicle_type: int, order: int, site: int) -> float:
    """What driving a further trip is sure to cost."""
    kind = network.types[vehicle_type]
    if kind.start == kind.end and not rulebook.has_other_depots(network):
        return _cost_alone(network, vehicle_type, order, site, signed(kind.end), signed(kind.end))
    least = np.inf
    for choice in range(rulebook.depot_count(network, vehicle_type, 0)):
        depot = rulebook.depot_choice(network, vehicle_type, 0, choice)
        depot = depot if choice else signed(kind.start)
        least = min(least, np.float64(cost_into(network, vehicle_type, site, depot)))
    return float(least)


@kernel
def _cheapest_gap(
    network: Network,
    state: State,
    order: int,
    site: int,
    index: int,
    floor: float,
    manner: Manner,
    best: Position,
) -> Position:
    """The cheapest trip before, between or after those of a route, if it beats `best`."""
    route, vehicle_type = state.plan.routes[index], signed(state.plan.routes[index].type)
    follows, following, tries = NO_TRIP, signed(route.first_trip), _MOST_GAPS
    for number in range(route.trips + 1):
        is_open = tries > 0 or following == NO_TRIP
        is_open = is_open and rulebook.allows_trip(network, state, order, route, follows)
        is_tried = False
        for choice in range(rulebook.depot_count(network, vehicle_type, number) * is_open):
            depot = rulebook.depot_choice(network, vehicle_type, number, choice)
            if not rulebook.is_stocked(network, order, depot):
                continue
            next_depot = _depot_after(network, state, site, following, number + 1)
            if following != NO_TRIP and next_depot == NOWHERE:
                break
            new = Addition(order, site, NOWHERE, NOWHERE, follows, depot, next_depot)
            cost, has_moved = _rerouting(network, state, vehicle_type, new, following)
            # Where other trips' ends move, their times are those of other ways.
            may_fit = has_moved or manner.lenient
            if not (
                may_fit or rulebook.may_follow(network, state, order, site, follows, following)
            ):
                continue
            end = signed(network.types[vehicle_type].end) if following == NO_TRIP else next_depot
            cost += _cost_alone(network, vehicle_type, order, site, depot, end)
            price, is_tried = cost + floor, True
            if price >= best.price or random_bits(state.rng) < manner.blink_rate * 2**32:
                continue
            if not manner.lenient:
                price = cost + pricing.added_to_route(network, state, index, new, best.price - cost)
            if price < best.price and (cost < network.no_road / 2 or manner.lenient):
                opening = Opening(NOWHERE, index, follows, depot, next_depot)
                best = Position(price, site, NOWHERE, NOWHERE, opening)
        tries -= is_tried
        follows, following = following, signed(state.plan.trips[following].next_trip)
    return best


@kernel
def _depot_after(network: Network, state: State, site: int, trip: int, number: int) -> int:
    """That of a trip which comes to follow a site, as the one of this number; or NOWHERE."""
    if trip == NO_TRIP:
        return NOWHERE
    if rulebook.has_other_depots(network):
        return rulebook.best_depot(network, state, trip, number, site)
    return signed(network.types[state.plan.trips[trip].type].start)


@kernel
def _rerouting(
    network: Network, state: State, vehicle_type: int, new: Addition, following: int
) -> tuple[float, bool]:
    """What a new trip adds to the ways before and after it, and whether it changes any."""
    nodes, cost, has_moved = state.plan.nodes, 0.0, False
    if new.follows != NO_TRIP:
        last = nodes[nodes[start_node(network, new.follows) + 1].previous]
        if last.next_site != new.depot:
            cost = rulebook.lead_in(network, vehicle_type, signed(last.site), new.depot) - last.arc
            has_moved = True
    elif rulebook.has_other_depots(network):
        origin = signed(network.types[vehicle_type].origin)
        cost = rulebook.lead_in(network, vehicle_type, origin, new.depot)
        cost -= state.plan.trips[following].lead_in
    if rulebook.has_other_depots(network) and following != NO_TRIP:
        start = nodes[start_node(network, following)]
        if start.site != new.next_depot:
            cost += np.float64(arc_cost(network, vehicle_type, new.next_depot, start.next_site))
            cost, has_moved = cost - start.arc, True
    return float(cost), has_moved


@kernel
def _cost_alone(
    network: Network, vehicle_type: int, order: int, site: int, depot: int, end: int
) -> float:
    """That of driving a trip with this order alone, and of giving it to this vehicle."""
    cost = np.float64(cost_into(network, vehicle_type, site, unsigned(depot)))
    cost += rulebook.vehicle_price(network, vehicle_type, order, site)
    second = rulebook.second_stop(network, order)
    if second != NOWHERE:
        cost += rulebook.vehicle_price(network, vehicle_type, second, second)
        cost, site = cost + arc_cost(network, vehicle_type, site, second), second
    return float(cost + arc_cost(network, vehicle_type, site, unsigned(end)))
