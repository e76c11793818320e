"""Two ways to read a tour: split into feasible routes, or as divided, with penalties."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.model.travel import Indices
from routekiln.solver.network.network import Network
from routekiln.solver.papers.tour import DIVIDER, UNSERVED, Tour

_NOWHERE = -1


@kernel
def split(network: Network, tour: Tour, parcels: Indices, fee: float, limit: float) -> float:
    """Fill each trip and each vehicle until the next order does not fit. Returns the plan's value.

    A vehicle counts for `fee`. An order that fits none is left out at a prohibitive price, so the
    plan is always feasible. Gives up, returning infinity, once the value is over `limit`.
    """
    kind, cost = network.types[0], network.cost[0]
    start, end = signed(kind.start), signed(kind.end)
    # Limits on trips and days only come without windows, so a day begins with its shift.
    day_ends = min(kind.closes, kind.opens + kind.max_duration)
    first_trip_ends = min(day_ends, kind.opens + kind.max_trip)
    for locker in range(len(parcels)):
        parcels[locker] = 0
    here, clock, due, load, homeward = start, kind.opens, first_trip_ends, 0.0, 0.0
    route, trip, absent, total, fees = 0, 0, 0, 0.0, 0.0
    for position in range(len(tour.sequence)):
        order = tour.sequence[position]
        tour.routes[position] = UNSERVED
        if order == DIVIDER:
            here = start
            continue
        amount, site, begins = network.delivery[order, 0], _NOWHERE, 0.0
        if here != start and load + amount <= network.capacity[0, 0]:
            site, begins = _nearest_site(network, tour, parcels, order, here, clock, due)
        if site == _NOWHERE and here != start and trip < kind.max_trips:
            leaves = _reloaded(network, here, clock, due)
            ends = min(day_ends, leaves + kind.max_trip)
            if leaves < np.inf:
                site, begins = _nearest_site(network, tour, parcels, order, start, leaves, ends)
            if site != _NOWHERE:
                total += cost[here, start] + kind.per_second * kind.reload
                trip, here, due, load = trip + 1, start, ends, 0.0
        if site == _NOWHERE and route < kind.available:
            site, begins = _nearest_site(
                network, tour, parcels, order, start, kind.opens, first_trip_ends
            )
            if site != _NOWHERE:
                route, trip, here, due, load = route + 1, 1, start, first_trip_ends, 0.0
                total, fees = total + homeward, fees + fee
        if site == _NOWHERE:
            absent, fees = absent + 1, fees + network.no_road + 2 * fee
        else:
            total += cost[here, site] + kind.per_second * network.sites[site].service
            here, clock, load, homeward = site, begins, load + amount, np.float64(cost[site, end])
            tour.routes[position], tour.trips[position], tour.sites[position] = route, trip, site
            if site != order:
                parcels[site - network.order_count] += 1
        if total + fees > limit:
            return np.inf
    score = tour.score[0]
    score.absent, score.vehicles, score.cost = absent, route, total + homeward
    score.value = score.cost + fees
    return float(score.value)


@kernel
def _reloaded(network: Network, here: int, clock: float, due: float) -> float:
    """When the next trip could leave; never, unless this one can be back at the start by `due`."""
    kind = network.types[0]
    if network.timed:
        clock += network.sites[here].service + network.seconds[0, here, kind.start]
    can_return = clock <= due and network.cost[0, here, kind.start] < network.no_road
    return float(clock + kind.reload) if can_return else np.inf


@kernel
def _nearest_site(
    network: Network, tour: Tour, parcels: Indices, order: int, here: int, clock: float, due: float
) -> tuple[int, float]:
    """Where the order can go next, and when service starts there. `clock` is that moment here."""
    kind, cost = network.types[0], network.cost[0]
    nearest, moment, least = _NOWHERE, 0.0, network.no_road
    for index in range(network.first_option[order], network.first_option[order + 1]):
        site = signed(network.options[index])
        place = network.sites[site]
        if (site == order) != tour.to_home[order] or cost[here, site] >= least:
            continue
        locker = site - network.order_count
        if site != order and parcels[locker] >= network.room_for[locker, 0]:
            continue
        begins = clock
        if network.timed and site != here:
            arrival = clock + network.sites[here].service + network.seconds[0, here, site]
            begins = max(arrival, place.opens)
            back = begins + place.service + network.seconds[0, site, kind.end]
            if begins > place.closes or back > due:
                continue
        if cost[site, kind.end] < network.no_road:
            nearest, moment, least = site, begins, cost[here, site]
    return nearest, moment


@kernel
def penalised(network: Network, tour: Tour, penalty: float, limit: float) -> float:
    """The cost of the routes as divided, plus `penalty` for each second late and unit too many.

    A late vehicle is taken to go on as if it had been on time. Orders go home.
    """
    kind, start = network.types[0], signed(network.types[0].start)
    here, clock, load, total = start, kind.opens, 0.0, 0.0
    for position in range(len(tour.sequence) + 1):
        order = tour.sequence[position] if position < len(tour.sequence) else DIVIDER
        if order == DIVIDER and here == start:
            continue
        site = signed(kind.end) if order == DIVIDER else order
        total += network.cost[0, here, site]
        if network.timed:
            closes = kind.closes if order == DIVIDER else network.sites[site].closes
            arrival = clock + network.sites[here].service + network.seconds[0, here, site]
            total += penalty * max(arrival - closes, 0.0)
            clock = min(max(arrival, network.sites[site].opens), closes)
        if order == DIVIDER:
            total += penalty * max(load - network.capacity[0, 0], 0.0)
            here, clock, load = start, kind.opens, 0.0
        else:
            here, load = site, load + network.delivery[order, 0]
        if total > limit:
            return np.inf
    return total
