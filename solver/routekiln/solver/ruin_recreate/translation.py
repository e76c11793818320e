"""Turns routes, which name vehicles and lockers, into a chain's tours, and back."""

from collections import Counter, defaultdict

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
    parcels: dict[int, Counter[int]] = defaultdict(Counter)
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
            if (
                order in waiting
                and site in options.tolist()
                and _stow(model, order, locker, parcels)
            ):
                waiting.remove(order)
                tours.orders[written], tours.sites[written] = order, site
                tours.reloads[written] = trip > current and written > first
                written, current = written + 1, trip
        if written > first:
            tours.types[tour], tours.sizes[tour] = kinds[kind], written - first
            in_use[kind] += 1
            tour += 1
    tours.score["vehicles"] = tour
    return tours


def _stow(model: Model, order: int, locker: int | None, parcels: dict[int, Counter[int]]) -> bool:
    """Count an order among its locker's parcels, unless it needs a compartment and finds none."""
    if locker is None or model.orders[order].is_return:
        return True
    sizes = parcels[locker] + Counter([model.orders[order].parcel_size])
    if max(model.lockers[locker].surplus(sizes).values()) > 0:
        return False
    parcels[locker] = sizes
    return True
