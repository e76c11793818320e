"""The search does not tell like vehicles apart. This gives each the route most like its last."""

from collections import Counter

from routekiln.solver.model.plan import Routes, VehicleKey
from routekiln.solver.model.problem import Model


def keep_drivers(model: Model, initial: Routes, routes: Routes) -> Routes:
    """The same routes, in the sequence of their vehicles."""
    kinds = {each.key: model.type_of(each) for each in initial if model.has_vehicle(each.key)}
    before = {order: each.key for each in initial if each.key in kinds for order, _ in each.visits}
    shared = Counter(
        (index, before[order])
        for index, route in enumerate(routes)
        for order, _ in route.visits
        if order in before
    )
    keys: dict[int, VehicleKey] = {}
    taken = set()
    for (index, key), _ in shared.most_common():
        if index not in keys and key not in taken and kinds[key] == model.type_of(routes[index]):
            keys[index] = key
            taken.add(key)
    idle = {kind: model.vehicles_of(kind) for kind in set(map(model.type_of, routes))}
    for index, route in enumerate(routes):
        if index not in keys:
            keys[index] = next(key for key in idle[model.type_of(route)] if key not in taken)
    renamed = (
        route._replace(vehicle=keys[index][0], vehicle_index=keys[index][1])
        for index, route in enumerate(routes)
    )
    return tuple(sorted(renamed))
