"""Turns routes, which name vehicles and lockers, into a chain's tours, and back."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.orders import Half
from routekiln.solver.model.plan import Route, Routes, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.network.depots import depot_sites
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.state import Tours, make_tours


def to_routes(model: Model, tours: Tours) -> Routes:
    count, first_locker = int(tours.score["vehicles"][0]), len(model.orders)
    kinds, first_depot = list(model.fleet), first_locker + len(model.lockers)
    idle = {kind: model.vehicles_of(kind) for kind in kinds}
    visits = [
        Visit(order, None if site < first_locker else site - first_locker)
        for order, site in zip(tours.orders.tolist(), tours.sites.tolist(), strict=True)
    ]
    routes, first = [], 0
    for kind, size in zip(tours.types[:count].tolist(), tours.sizes[:count].tolist(), strict=True):
        sites, own = tours.reloads[first : first + size], visits[first : first + size]
        ends = [0, *sites.nonzero()[0].tolist(), size]
        places = (model.depots[site - first_depot] for site in sites[ends[1:-1]].tolist())
        depots = [None if at == kinds[kind].start else at for at in places]
        trips = [own[begin:end] for begin, end in pairwise(ends)]
        routes.append(Route.of_trips(*next(idle[kinds[kind]]), trips, depots))
        first += size
    return tuple(sorted(routes))


def to_tours(model: Model, network: Network, servable: Ids, routes: Routes) -> Tours:
    """Leaves out what no chain can hold: any surplus, repeats, forbidden sites and lone halves."""
    tours, waiting = make_tours(network), set(servable.tolist())
    waiting.update(model.partners[order] for order in waiting & model.partners.keys())
    kinds = {kind: index for index, kind in enumerate(model.fleet)}
    in_use: Counter[VehicleType] = Counter()
    parcels: dict[int, Counter[int]] = defaultdict(Counter)
    site_of, tour, written = depot_sites(model), 0, 0
    # What is locked goes first, since an order may keep a related one out.
    firsts = sorted(routes, key=lambda route: route.key not in model.own_types)
    for route in sorted(firsts, key=lambda route: route.key not in model.locked):
        kind, first = model.type_of(route), written
        if in_use[kind] >= model.fleet.get(kind, 0):
            continue
        for number, trip in enumerate(route.trips()[: kind.max_trips]):
            begins, depot = written, route.depot_of(number)
            reload = site_of[depot if depot in kind.reloads_at else kind.start]
            reload *= written > first or depot is not None
            for order, locker in _without_lone_halves(model, trip):
                site = order if locker is None else len(model.orders) + locker
                options = network.options[slice(*network.first_option[order : order + 2])]
                if (
                    order in waiting
                    and site in options.tolist()
                    and _stow(model, order, locker, parcels)
                ):
                    waiting.remove(order)
                    tours.orders[written], tours.sites[written] = order, site
                    tours.reloads[written] = reload * (written == begins)
                    written += 1
        if written > first:
            tours.types[tour], tours.sizes[tour] = kinds[kind], written - first
            in_use[kind] += 1
            tour += 1
    tours.score["vehicles"] = tour
    return tours


def _without_lone_halves(model: Model, trip: Sequence[Visit]) -> Iterator[Visit]:
    """A shipment stays if its pickup is followed by its delivery."""
    first_at = {visit: index for index, visit in reversed(list(enumerate(trip)))}
    for visit in trip:
        if half := model.orders[visit.order].half:
            pair = [Visit(visit.order), Visit(model.partners[visit.order])]
            pickup, delivery = pair if half is Half.PICKUP else pair[::-1]
            if first_at.get(pickup, len(trip)) >= first_at.get(delivery, 0):
                continue
        yield visit


def _stow(model: Model, order: int, locker: int | None, parcels: dict[int, Counter[int]]) -> bool:
    """Count an order among its locker's parcels, unless it needs a compartment and finds none."""
    if locker is None or model.orders[order].is_return:
        return True
    size = model.orders[order].parcel_size
    if not model.lockers[locker].takes(size, parcels[locker]):
        return False
    parcels[locker][size] += 1
    return True
