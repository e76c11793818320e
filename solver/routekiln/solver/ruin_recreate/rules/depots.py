"""A trip begins where its vehicle may load, and where all of its orders' goods lie."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.network.arcs import arc_cost
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.state import State, start_node


@kernel
def choice_count(network: Network, vehicle_type: int, number: int) -> int:
    """How many depots there are for the trip of this number, counted from 0."""
    kind, first = network.types[unsigned(vehicle_type)], network.depots.first_site
    if not network.has_depots or kind.max_trips == 1:
        return 1
    if (number == 0 and kind.is_under_way) or (number == 1 and kind.bound_for != NOWHERE):
        return 1
    return signed(first[vehicle_type + 1]) - signed(first[vehicle_type]) + (number == 0)


@kernel
def choice(network: Network, vehicle_type: int, number: int, index: int) -> int:
    """The site of one of those. The first for a first trip is where the vehicle is."""
    kind = network.types[unsigned(vehicle_type)]
    if number == 0 and index == 0:
        return signed(kind.origin)
    if not network.has_depots:
        return signed(kind.start)
    if number == 1 and kind.bound_for != NOWHERE:
        return signed(kind.bound_for)
    first = signed(network.depots.first_site[vehicle_type])
    return signed(network.depots.sites[first + index - (number == 0)])


@kernel
def stocks(network: Network, order: int, site: int) -> bool:
    if not network.has_depots:
        return True
    depot = signed(site) - network.order_count - network.locker_count
    return bool(network.depots.stocks[network.depots.stock_of[unsigned(order)], depot])


@large_kernel
def suits(network: Network, state: State, trip: int, number: int, site: int) -> bool:
    """Whether a trip could begin at a site, as the one of this number."""
    vehicle_type, is_offered = signed(state.plan.trips[trip].type), False
    for index in range(choice_count(network, vehicle_type, number)):
        is_offered |= choice(network, vehicle_type, number, index) == site
    order = state.plan.nodes[start_node(network, trip)].next
    while is_offered and order < network.order_count:
        is_offered, order = stocks(network, order, site), state.plan.nodes[order].next
    return is_offered


@large_kernel
def best_for(network: Network, state: State, trip: int, number: int, origin: int) -> int:
    """The suitable one that is cheapest on the way from a site to its first stop, or NOWHERE."""
    vehicle_type, best, least = signed(state.plan.trips[trip].type), NOWHERE, np.inf
    goal = state.plan.nodes[state.plan.nodes[start_node(network, trip)].next].site
    for index in range(choice_count(network, vehicle_type, number)):
        site = choice(network, vehicle_type, number, index)
        cost = lead_in(network, vehicle_type, origin, site)
        cost += np.float64(arc_cost(network, vehicle_type, unsigned(site), goal))
        if cost < least and suits(network, state, trip, number, site):
            best, least = site, cost
    return best


@kernel
def lead_in(network: Network, vehicle_type: int, origin: int, site: int) -> float:
    """The cost of the way to a depot."""
    if origin == site:
        return 0.0
    return np.float64(arc_cost(network, vehicle_type, unsigned(origin), unsigned(site)))


@large_kernel
def number_of(state: State, trip: int) -> int:
    """How many trips of its route come before it."""
    trips = state.plan.trips
    number, each = 0, state.plan.routes[trips[trip].route].first_trip
    while each != trip:
        number, each = number + 1, trips[each].next_trip
    return number
