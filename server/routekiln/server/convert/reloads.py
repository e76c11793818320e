"""Where the reloads of a caller's route are, if its vehicle has `reload_locations`."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from routekiln.solver.live.reports import Kind, ReportedStop
from routekiln.solver.model.plan import Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType


def with_depots(
    model: Model, kind: VehicleType, stops: Sequence[ReportedStop]
) -> Iterator[ReportedStop]:
    """One without a location is at the depot on its way that has the most of its trip's goods."""
    place = kind.start
    for index, stop in enumerate(stops):
        if stop.kind is Kind.RELOAD:
            ahead = (stops[at] for at in range(index + 1, len(stops)))
            trip = takewhile(lambda each: each.kind is not Kind.RELOAD, ahead)
            visits = [visit for each in trip for visit in each.visits]
            place = (
                _on_the_way(model, kind, place, visits) if stop.location is None else stop.location
            )
            stop = stop._replace(depot=None if place == kind.start else place)
        elif stop.visits:
            place = _place_of(model, stop.visits[0])
        yield stop


def _on_the_way(model: Model, kind: VehicleType, origin: int, visits: list[Visit]) -> int:
    depots, travel = np.array(kind.reload_locations), model.travel(kind.profile)
    goal = _place_of(model, visits[0]) if visits else origin
    costs = (
        travel.legs(np.array([origin]), depots).cost + travel.legs(depots, np.array([goal])).cost
    )
    sources = [at for order, _ in visits if (at := model.orders[order].depots) is not None]
    lacking = [sum(depot not in each for each in sources) for depot in kind.reload_locations]
    return int(depots[np.lexsort((costs, np.array(lacking)))[0]])


def _place_of(model: Model, visit: Visit) -> int:
    if visit.locker is None:
        return model.place_of(model.orders[visit.order])
    return model.lockers[visit.locker].location
