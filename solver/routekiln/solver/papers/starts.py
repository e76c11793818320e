"""The sequences that the methods begin with."""

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, kernel, signed
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.network.network import Network
from routekiln.solver.papers.tour import DIVIDER


def nearest_neighbour(network: Network, orders: Ids) -> Indices:
    """Each order counts as being at the nearest of its lockers, if it has any."""
    owners = np.repeat(np.arange(network.order_count), np.diff(network.first_option))
    has_locker = np.isin(owners, owners[network.options != owners])
    waiting = np.isin(owners, orders) & ((network.options != owners) | ~has_locker)
    sequence, here = [], network.types["start"][0]
    while waiting.any():
        option = np.where(waiting, network.cost[0, here, network.options], np.inf).argmin()
        sequence.append(owners[option])
        here, waiting = network.options[option], waiting & (owners != owners[option])
    return np.array(sequence, np.intp)


def solomon_insertion(network: Network, orders: Ids, alpha: float) -> Indices:
    """Solomon's (1987) first heuristic, with dividers. What fits nowhere ends the last route."""
    sequence = np.empty(2 * len(orders), np.intp)
    earliest, latest = np.empty((2, len(orders) + 2))
    length = _insert_all(network, orders.astype(np.intp), alpha, earliest, latest, sequence)
    return sequence[:length]


@entry_kernel
def _insert_all(
    network: Network,
    waiting: Indices,
    alpha: float,
    earliest: Floats,
    latest: Floats,
    sequence: Indices,
) -> int:
    """Fill one route after the other, and return the length of the sequence."""
    kind, cost = network.types[0], network.cost[0]
    first, size, load, routes, left = 0, 0, 0.0, 1, len(waiting)
    while left > 0:
        route = sequence[first : first + size]
        _time_route(network, route, earliest, latest)
        # The order that gains most over a route of its own goes in; first, the farthest.
        chosen, slot, most = -1, 0, -np.inf
        for index in range(left):
            order = waiting[index]
            if load + network.delivery[order, 0] > network.capacity[0, 0]:
                continue
            for gap in range(size + 1):
                price = _insertion_price(network, route, earliest, latest, order, gap, alpha)
                gain = cost[kind.start, order] - (price if size or price == np.inf else 0.0)
                if gain > most:
                    chosen, slot, most = index, gap, gain
        if chosen < 0 and size > 0 and routes < kind.available:
            sequence[first + size] = DIVIDER
            first, size, load, routes = first + size + 1, 0, 0.0, routes + 1
            continue
        if chosen < 0:
            break
        for position in range(first + size, first + slot, -1):
            sequence[position] = sequence[position - 1]
        sequence[first + slot] = waiting[chosen]
        size, load, left = size + 1, load + network.delivery[waiting[chosen], 0], left - 1
        waiting[chosen] = waiting[left]
    for index in range(left):
        sequence[first + size + index] = waiting[index]
    return first + size + left


@kernel
def _site(network: Network, route: Indices, stop: int) -> int:
    """Stop 0 is the start, and the stop after the last order is the end."""
    if stop == 0:
        return signed(network.types[0].start)
    return signed(network.types[0].end) if stop > len(route) else signed(route[stop - 1])


@kernel
def _leg(network: Network, origin: int, destination: int) -> float:
    if not network.timed:
        return 0.0
    return float(network.sites[origin].service + network.seconds[0, origin, destination])


@kernel
def _time_route(network: Network, route: Indices, earliest: Floats, latest: Floats) -> None:
    earliest[0], latest[len(route) + 1] = network.types[0].opens, network.types[0].closes
    for stop in range(1, len(route) + 2):
        site = _site(network, route, stop)
        arrival = earliest[stop - 1] + _leg(network, _site(network, route, stop - 1), site)
        earliest[stop] = max(arrival, network.sites[site].opens)
    for stop in range(len(route), 0, -1):
        site = _site(network, route, stop)
        departure = latest[stop + 1] - _leg(network, site, _site(network, route, stop + 1))
        latest[stop] = min(departure, network.sites[site].closes)


@kernel
def _insertion_price(
    network: Network,
    route: Indices,
    earliest: Floats,
    latest: Floats,
    order: int,
    gap: int,
    alpha: float,
) -> float:
    """`alpha` weighs the detour against how much later the next stop starts."""
    cost, before, after = (
        network.cost[0],
        _site(network, route, gap),
        _site(network, route, gap + 1),
    )
    begins = max(earliest[gap] + _leg(network, before, order), network.sites[order].opens)
    arrival = begins + _leg(network, order, after)
    if begins > network.sites[order].closes or arrival > latest[gap + 1]:
        return np.inf
    if max(cost[before, order], cost[order, after]) >= network.no_road:
        return np.inf
    detour = cost[before, order] + cost[order, after] - cost[before, after]
    delay = max(arrival - earliest[gap + 1], 0.0) if network.timed else 0.0
    return float(alpha * detour + (1 - alpha) * delay)
