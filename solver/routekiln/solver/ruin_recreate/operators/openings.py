"""The cheapest new trip for an order alone: on an idle vehicle, or on one that is at work."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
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
    if state.totals[0].vehicles >= state.totals[0].max_vehicles:
        return best
    type_count = len(network.types)
    # Starting anywhere gives each of several equally cheap types its turn.
    index = below(state.rng, type_count)
    for _ in range(min(type_count, sample)):
        index = index + 1 if index + 1 < type_count else 0
        kind = network.types[index]
        if state.in_use[index] >= kind.available or fee + kind.fixed >= best.price:
            continue
        cost = _cost_alone(network, index, order, site, kind.end)
        price = cost + fee + kind.fixed + rulebook.service_pay(network, index, order, site)
        if price >= best.price or not rulebook.suits(network, index, order):
            continue
        if type_count > 1 and random_bits(state.rng) < manner.blink_rate * 2**32:
            continue
        if not manner.lenient:
            new = Addition(signed(order), site, NOWHERE, NOWHERE, NO_TRIP)
            price = cost + fee + pricing.of_idle_vehicle(network, state, index, new)
        if price < best.price and (cost < network.no_road or manner.lenient):
            best = Position(price, site, NOWHERE, NOWHERE, Opening(index, NOWHERE, NO_TRIP))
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
        kind = network.types[route.type]
        least: float = np.float64(cost_into(network, route.type, site, kind.start))
        if kind.start == kind.end:
            least = _cost_alone(network, signed(route.type), order, site, kind.start)
        floor = rulebook.floor_of_trip(network, state, route, order, site)
        if least + floor < best.price and rulebook.suits(network, route.type, order):
            best = _cheapest_gap(network, state, order, site, index, floor, manner, best)
    return best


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
    route, nodes = state.plan.routes[index], state.plan.nodes
    kind = network.types[route.type]
    follows, following, tries = NO_TRIP, signed(route.first_trip), _MOST_GAPS
    for _ in range(route.trips + 1):
        # The last trip's times are those of a way to another end.
        ends_apart = following == NO_TRIP and kind.start != kind.end
        may_fit = ends_apart or manner.lenient
        may_fit = may_fit or rulebook.may_follow(network, state, order, site, follows, following)
        if may_fit and (tries > 0 or following == NO_TRIP):
            tries -= 1
            end, cost = kind.start, 0.0
            if ends_apart:
                last = nodes[nodes[start_node(network, follows) + 1].previous]
                end = kind.end
                cost = np.float64(arc_cost(network, route.type, last.site, kind.start)) - last.arc
            cost += _cost_alone(network, signed(route.type), order, site, end)
            price = cost + floor
            if price < best.price and random_bits(state.rng) >= manner.blink_rate * 2**32:
                if not manner.lenient:
                    new = Addition(signed(order), site, NOWHERE, NOWHERE, follows)
                    price = cost + pricing.added_to_route(
                        network, state, index, new, best.price - cost
                    )
                if price < best.price and (cost < network.no_road / 2 or manner.lenient):
                    best = Position(price, site, NOWHERE, NOWHERE, Opening(NOWHERE, index, follows))
        follows, following = following, signed(state.plan.trips[following].next_trip)
    return best


@kernel
def _cost_alone(network: Network, vehicle_type: int, order: int, site: int, end: int) -> float:
    """That of driving a trip with this order alone, and of giving it to this vehicle."""
    cost = np.float64(cost_into(network, vehicle_type, site, network.types[vehicle_type].start))
    cost += rulebook.vehicle_price(network, vehicle_type, order, site)
    second = rulebook.second_stop(network, order)
    if second != NOWHERE:
        cost += rulebook.vehicle_price(network, vehicle_type, second, second)
        cost, site = cost + arc_cost(network, vehicle_type, site, second), second
    return float(cost + arc_cost(network, vehicle_type, site, end))
