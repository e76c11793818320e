"""Reads a caller's plan. Whatever does not fit the problem is noted, and never refused."""

from typing import NamedTuple

from routekiln import v1
from routekiln.server.convert.reloads import with_depots
from routekiln.solver.live.reports import Kind, Moments, Report, ReportedStop
from routekiln.solver.model.orders import Half
from routekiln.solver.model.plan import VehicleKey, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.windows import rule_number
from routekiln.v1._changes import drivers_of, is_used

_KINDS = v1.StopKind
_HALVES = {_KINDS.STOP_KIND_PICKUP: Half.PICKUP, _KINDS.STOP_KIND_DELIVERY: Half.DELIVERY}


class GivenPlan(NamedTuple):
    reports: list[Report]
    unknown: list[tuple[str, str]]  # a noun and an id, each once
    unmentioned: list[int]  # required orders
    places: dict[VehicleKey, int]  # where in the caller's plan each vehicle first has a route


def read_given_plan(model: Model, plan: v1.Plan) -> GivenPlan:
    reader = _StopReader(model, {route.stranded_at for route in plan.routes} - {""})
    vehicles = {vehicle.id: index for index, vehicle in enumerate(model.vehicles)}
    named = {unassigned.order for unassigned in plan.unassigned}
    reports = []
    places: dict[VehicleKey, int] = {}
    drivers = drivers_of(plan, [vehicle.id for vehicle in model.vehicles])
    for place, (given, (name, number)) in enumerate(zip(plan.routes, drivers, strict=True)):
        if name not in vehicles:
            reader.unknown.append(("vehicle", name))
            named.update(order for stop in given.stops for order in stop.orders)
        elif is_used(given):
            reports.append(reader.read_route(given, (vehicles[name], number)))
            places.setdefault(reports[-1].key, place)
    named |= reader.named
    unmentioned = [
        index
        for name, index in reader.orders.items()
        if name not in named and model.orders[index].required
    ]
    return GivenPlan(reports, list(dict.fromkeys(reader.unknown)), unmentioned, places)


class _StopReader:
    def __init__(self, model: Model, breakdowns: set[str]) -> None:
        self._model, self._breakdowns = model, breakdowns
        self.orders = {
            order.id: index
            for index, order in enumerate(model.orders)
            if order.half is not Half.DELIVERY
        }
        self._lockers = {locker.id: index for index, locker in enumerate(model.lockers)}
        self._locations = {name: index for index, name in enumerate(model.location_ids)}
        self._picked_up: set[int] = set()
        self.unknown: list[tuple[str, str]] = []
        self.named: set[str] = set()

    def read_route(self, route: v1.Route, key: VehicleKey) -> Report:
        kind, last = self._model.vehicles[key[0]].type, len(route.stops) - 1
        start, end, stops = ReportedStop(Kind.START), ReportedStop(Kind.END), []
        for index, given in enumerate(route.stops):
            stop, is_reload = self._stop(given), given.kind == _KINDS.STOP_KIND_RELOAD
            if stop.kind is not Kind.RELOAD:
                stops.append(stop)
            elif index == 0 and not (is_reload and kind.reload_locations):
                start = stop._replace(kind=Kind.START)
            elif index == last:
                end = stop._replace(kind=Kind.END)
            elif is_reload or stop.location in (kind.start, *kind.reload_locations):
                stops.append(stop)
        if kind.reload_locations:
            stops = list(with_depots(self._model, kind, stops))
        stranded_at = self._locations.get(route.stranded_at) if route.stranded_at else None
        return Report(key, (start, *stops, end), route.locked_stops, route.departed, stranded_at)

    def _stop(self, given: v1.Stop) -> ReportedStop:
        """Any that has no orders and is no break comes as a reload."""
        moments = Moments(
            given.arrival_seconds or None,
            given.start_seconds or None,
            given.departure_seconds or None,
        )
        load = tuple(given.load[:])
        load = load if len(load) == self._model.dimensions else ()
        place = self._locations.get(given.location)
        if names := tuple(given.orders[:]):
            self.named.update(names)
            return self._call(given, ReportedStop(Kind.CALL, place, moments, load, names))
        rest = given.break_index if given.HasField("break_index") else None
        if rest is None and given.HasField("break_rule_index"):
            rest = rule_number(max(given.break_rule_index, 0))
        if rest is not None or given.kind == _KINDS.STOP_KIND_BREAK:
            return ReportedStop(Kind.BREAK, place, moments, load, rest=rest)
        self.named.update(given.undelivered)
        undelivered = tuple(self.orders[name] for name in given.undelivered if name in self.orders)
        return ReportedStop(Kind.RELOAD, place, moments, load, undelivered=undelivered)

    def _call(self, given: v1.Stop, stop: ReportedStop) -> ReportedStop:
        self.unknown += [("order", name) for name in stop.names if name not in self.orders]
        known = [self.orders[name] for name in stop.names if name in self.orders]
        if given.locker and given.locker not in self._lockers:
            self.unknown.append(("locker", given.locker))
            return stop
        if not known:
            locker = self._lockers.get(given.locker)
            return stop._replace(locker=locker, half=_HALVES.get(given.kind))
        if self._is_collection(given, stop, known[0]):
            return stop._replace(kind=Kind.COLLECTION, visits=tuple(map(Visit, known)))
        halves = (self._half(order, given) for order in known)
        visits = tuple(Visit(order, self._locker(order, given)) for order in halves)
        half = self._model.orders[visits[0].order].half
        return stop._replace(visits=visits, locker=visits[0].locker, half=half)

    def _is_collection(self, given: v1.Stop, stop: ReportedStop, index: int) -> bool:
        order = self._model.orders[index]
        if given.kind != _KINDS.STOP_KIND_PICKUP or order.half or given.locker:
            return False
        return given.location in self._breakdowns or stop.location not in (None, order.location)

    def _half(self, order: int, stop: v1.Stop) -> int:
        """Where the stop's kind does not say, a shipment is picked up when it is first named."""
        if self._model.orders[order].half is None:
            return order
        half = _HALVES.get(stop.kind, Half.DELIVERY if order in self._picked_up else Half.PICKUP)
        self._picked_up.add(order)
        return order if half is Half.PICKUP else self._model.partners[order]

    def _locker(self, index: int, stop: v1.Stop) -> int | None:
        """A stop needs no `locker` if its location, or else its order, leaves only one."""
        model, order = self._model, self._model.orders[index]
        if stop.locker or not order.lockers:
            return self._lockers.get(stop.locker)
        places = {at: model.location_ids[model.lockers[at].location] for at in order.lockers}
        there = [at for at, place in places.items() if place == stop.location]
        at_home = order.location is not None and model.location_ids[order.location] == stop.location
        if len(there) == 1 and not at_home:
            return there[0]
        return order.lockers[0] if order.location is None and len(order.lockers) == 1 else None
