"""Turns routes, which name vehicles and lockers, into a chain's tours, and back."""

from collections import Counter

from routekiln.solver.model import Model, Route, Routes, VehicleType, Visit
from routekiln.solver.network import Ids, Network
from routekiln.solver.ruin_recreate.state import Tours, make_tours


def to_routes(model: Model, tours: Tours) -> Routes:
    count, first_locker = int(tours.score["vehicles"][0]), len(model.orders)
    kinds = list(model.fleet)
    idle = {kind: model.vehicles_of(kind) for kind in kinds}
    visits = [
        Visit(order, None if site < first_locker else site - first_locker)
        for order, site in zip(tours.orders.tolist(), tours.sites.tolist(), strict=True)
    ]
    routes, first = [], 0
    for kind, size in zip(tours.types[:count].tolist(), tours.sizes[:count].tolist(), strict=True):
        reloads = tuple(tours.reloads[first : first + size].nonzero()[0].tolist())
        routes.append(Route(*next(idle[kinds[kind]]), tuple(visits[first : first + size]), reloads))
        first += size
    return tuple(sorted(routes))


def to_tours(model: Model, network: Network, servable: Ids, routes: Routes) -> Tours:
    """Leaves out what no chain can hold: any surplus, repeats and forbidden sites."""
    tours, waiting = make_tours(network), set(servable.tolist())
    kinds = {kind: index for index, kind in enumerate(model.fleet)}
    in_use: Counter[VehicleType] = Counter()
    parcels: Counter[int] = Counter()
    tour = written = 0
    for route in routes:
        kind, first = model.vehicles[route.vehicle].type, written
        if in_use[kind] >= model.fleet.get(kind, 0):
            continue
        trips = enumerate(route.trips()[: kind.max_trips])
        current = 0
        for trip, (order, locker) in ((trip, each) for trip, visits in trips for each in visits):
            site = order if locker is None else len(model.orders) + locker
            options = network.options[network.first_option[order] : network.first_option[order + 1]]
            has_room = parcels[site] < network.sites["compartments"][site]
            if order in waiting and has_room and site in options.tolist():
                waiting.remove(order)
                parcels[site] += 1
                tours.orders[written], tours.sites[written] = order, site
                tours.reloads[written] = trip > current and written > first
                written, current = written + 1, trip
        if written > first:
            tours.types[tour], tours.sizes[tour] = kinds[kind], written - first
            in_use[kind] += 1
            tour += 1
    tours.score["vehicles"] = tour
    return tours
