"""Makes a problem prefer the drivers and the districts of an earlier plan."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from routekiln import v1
from routekiln.client._reports.projection import project
from routekiln.client._vehicles import count_of
from routekiln.v1._changes import drivers_of

# A meter from a territory's centre costs this share of a meter driven: enough to settle doubts.
_TERRITORY_SHARE = 0.01
_METERS_PER_SECOND = 10.0


class Likeness(NamedTuple):
    known: int  # orders and shipments that now prefer a vehicle
    territories: int
    lacking: list[str]  # vehicles of the plan that the problem does not have
    start: v1.Plan  # its routes, with the problem's own orders


def make_like(problem: v1.Problem, plan: v1.Plan) -> Likeness:
    """A customer is known by its location's id, or else by its order's. What is set stands."""
    vehicles, lacking = {each.id: each for each in problem.vehicles}, []
    by_place: dict[str, dict[str, None]] = defaultdict(dict)
    by_order: dict[str, str] = {}
    districts: dict[str, list[str]] = defaultdict(list)
    start, waiting = v1.Plan(), _by_stop(problem, plan)
    for route, (name, index) in zip(plan.routes, drivers_of(plan, [*vehicles]), strict=True):
        count = count_of(vehicles[name]) if name in vehicles else 0
        if not 0 <= index < count:
            lacking.append(name + f" #{index + 1}" * (index > 0))
            continue
        start.routes.add(vehicle=name, vehicle_index=index, stops=_retraced(route, waiting))
        driver = name + f" #{index + 1}" * (count > 1)
        for stop in (each for each in route.stops if each.orders):
            districts[driver].append(stop.location)
            if stop.location and not stop.locker:
                by_place[stop.location][driver] = None
            # Numbers of orders are used again, so they only count where no home is told.
            if stop.locker or not stop.location:
                by_order |= dict.fromkeys(stop.orders, driver)
    work: list[v1.Order | v1.Shipment] = [*problem.orders, *problem.shipments]
    known = 0
    for each in (each for each in work if not each.preferred_vehicles):
        place = each.location if isinstance(each, v1.Order) else each.delivery.location
        by_name = [by_order[each.id]] if each.id in by_order else []
        each.preferred_vehicles.extend(by_place.get(place) or by_name)
        known += bool(each.preferred_vehicles)
    return Likeness(known, _add_territories(problem, districts), lacking, start)


def _retraced(route: v1.Route, waiting: dict[str, list[v1.Order]]) -> Iterator[v1.Stop]:
    """Takes the orders out of `waiting`, which has them by home, and at lockers by id."""
    for stop in route.stops:
        if stop.kind == v1.StopKind.STOP_KIND_RELOAD:
            yield v1.Stop(kind=stop.kind)
        for name in stop.orders:
            found = waiting.pop(f"order {name}" if stop.locker else f"home {stop.location}", [])
            for order in found:
                if not stop.locker or stop.locker in order.lockers:
                    yield v1.Stop(orders=[order.id], locker=stop.locker)


def _by_stop(problem: v1.Problem, plan: v1.Plan) -> dict[str, list[v1.Order]]:
    stops = (stop for route in plan.routes for stop in route.stops)
    homes = {stop.location for stop in stops if stop.orders and not stop.locker}
    waiting = defaultdict(list)
    for order in problem.orders:
        is_known = order.location and order.location in homes
        waiting[f"home {order.location}" if is_known else f"order {order.id}"].append(order)
    return waiting


def _add_territories(problem: v1.Problem, districts: dict[str, list[str]]) -> int:
    """Only an entry of one vehicle can have its own, and only where there are meters."""
    matrices = (each.matrix for each in problem.profiles if each.HasField("matrix"))
    if not all(each.distances_meters for each in matrices):
        return 0
    spots, added = project(problem).spots, 0
    for vehicle in problem.vehicles:
        places = [each for each in districts.get(vehicle.id, ()) if each in spots]
        if places and not vehicle.HasField("territory") and (price := _per_meter(vehicle)):
            points = np.array([spots[each] for each in places])
            middle = np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()
            vehicle.territory.center_location = places[middle]
            vehicle.territory.cost_per_meter = _TERRITORY_SHARE * price
            added += 1
    return added


def _per_meter(vehicle: v1.Vehicle) -> float:
    if not any(field.name.startswith("cost_per_") for field, _ in vehicle.ListFields()):
        return 1.0
    per_second = vehicle.cost_per_second + vehicle.cost_per_driving_second
    return vehicle.cost_per_meter + per_second / _METERS_PER_SECOND
