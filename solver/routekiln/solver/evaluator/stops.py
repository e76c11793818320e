"""The stops of a route, and what each asks of its vehicle."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from routekiln.solver.model.plan import Route, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.service import service_of
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.model.windows import Window


class Times(NamedTuple):
    arrival: float
    start: float
    departure: float


class Stop(NamedTuple):
    """The start, the end, reloads and breaks have no orders."""

    location: int | None  # None for a break on the road
    locker: int | None
    orders: list[int]
    service_seconds: float
    windows: tuple[Window, ...]
    parking_seconds: float = 0.0  # between arriving and starting service
    held_until: float = -math.inf  # it is left no earlier
    rest: int | None = None  # which of the vehicle's breaks it is, or else a `rule_number`
    between_trips: bool = False  # a break at the depot, before a reload
    spans: tuple[Window, ...] = ()  # in which its orders start without a change
    undelivered: tuple[int, ...] = ()  # what is still on board, at the end of a trip under way
    unpaid: bool = False

    @property
    def window(self) -> Window:
        """The only one, once it is chosen."""
        (window,) = self.windows
        return window

    @property
    def at_depot(self) -> bool:
        return not self.orders and self.rest is None


class Trip(NamedTuple):
    """Indices of stops."""

    first: int
    back: int  # on arriving here it is over
    next: int  # the reload or the end that follows it


class Ride(NamedTuple):
    """From the end of one stop's service to the start of another's."""

    order: int
    first: int
    last: int
    limit: float


def route_stops(model: Model, route: Route) -> list[Stop]:
    """Without breaks."""
    kind, made = model.type_of(route), 0
    stops: list[Stop] = []
    for number, trip in enumerate(route.trips()):
        depot, opens = (kind.start, kind.loads_from) if stops else (kind.origin, kind.shift.start)
        depot = depot if (chosen := route.depot_of(number)) is None else chosen
        ready = max([opens, *(model.orders[order].release for order, _ in trip)])
        window = Window(ready, kind.shift.start if kind.loaded_trips and not stops else math.inf)
        stops.append(Stop(depot, None, [], kind.reload_seconds * bool(stops), (window,)))
        for visit in trip:
            if visit.locker is not None and visit.locker == stops[-1].locker:
                stops[-1].orders.append(visit.order)
                parcel = model.lockers[visit.locker].parcel_seconds * kind.service_factor
                stops[-1] = stops[-1]._replace(service_seconds=stops[-1].service_seconds + parcel)
            else:
                stops.append(stop_for(model, kind, visit, stops[-1].location))
            if model.prices_shifts and (span := model.free_span(model.orders[visit.order])):
                stops[-1] = stops[-1]._replace(spans=(*stops[-1].spans, span))
            made += 1
            ends_here = kind.under_way and made == len(route.visits)
            if kind.lock and made == kind.lock.visits and not ends_here:
                stops[-1] = stops[-1]._replace(held_until=kind.lock.resumes)
    end = stops[-1].location if kind.end is None else kind.end
    return [*stops, Stop(end, None, [], 0.0, (kind.shift,))]


def trips_of(stops: list[Stop]) -> list[Trip]:
    trips = []
    depots = [index for index, stop in enumerate(stops) if not stop.orders and stop.at_depot]
    for first, last in pairwise(depots):
        back = last
        while stops[back - 1].between_trips:
            back -= 1
        trips.append(Trip(first, back, last))
    return trips


def rides_of(model: Model, stops: list[Stop]) -> Iterator[Ride]:
    """Those that are limited. A delivery without its pickup has none."""
    for first, _, last in trips_of(stops) if model.has_rides else ():
        stop_of = {order: at for at in range(first, last) for order in stops[at].orders}
        for index, at in stop_of.items():
            order = model.orders[index]
            boards = stop_of.get(model.partners[index], at) if order.half else first
            if order.max_ride < math.inf and boards < at:
                yield Ride(index, boards, at, order.max_ride)


def unpaid_seconds(stops: Iterable[Stop]) -> float:
    return math.fsum(stop.service_seconds for stop in stops if stop.unpaid)


def stop_for(model: Model, kind: VehicleType, visit: Visit, origin: int | None) -> Stop:
    if visit.locker is None:
        order = model.orders[visit.order]
        location, windows = model.place_of(order), order.windows
        service, setup = service_of(order, kind)
        service += setup * (location != origin)
    else:
        locker = model.lockers[visit.locker]
        location, windows = locker.location, locker.windows
        service = (locker.visit_seconds + locker.parcel_seconds) * kind.service_factor
    parking = 0.0 if location == origin else model.parking.get(location, 0.0)
    return Stop(location, visit.locker, [visit.order], service, windows, parking)
