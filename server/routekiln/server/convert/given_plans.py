"""Reads a caller's plan. Whatever does not fit the problem is noted, and never refused."""

from collections import Counter
from typing import NamedTuple

from routekiln import v1
from routekiln.solver.evaluator.replanning import Commitment, Departure, with_locks
from routekiln.solver.model.plan import Route, Routes, VehicleKey, Visit
from routekiln.solver.model.problem import Half, Model

_KINDS = v1.StopKind
_HALVES = {_KINDS.STOP_KIND_PICKUP: Half.PICKUP, _KINDS.STOP_KIND_DELIVERY: Half.DELIVERY}


class GivenPlan(NamedTuple):
    model: Model  # with the plan's locks
    routes: Routes
    unknown: list[tuple[str, str]]  # a noun and an id, each once
    unmentioned: list[int]  # required orders
    places: dict[VehicleKey, int]  # where in the caller's plan each vehicle first has a route


def read_given_plan(model: Model, plan: v1.Plan) -> GivenPlan:
    reader = _StopReader(model)
    vehicles = {vehicle.id: index for index, vehicle in enumerate(model.vehicles)}
    if len(model.vehicles) == 1:
        vehicles[""] = 0
    numbered = {route.vehicle for route in plan.routes if route.vehicle_index}
    turns: Counter[int] = Counter()
    routes, commitments = [], []
    places: dict[VehicleKey, int] = {}
    for place, given in enumerate(plan.routes):
        if (vehicle := vehicles.get(given.vehicle)) is None:
            reader.unknown.append(("vehicle", given.vehicle))
            continue
        index = given.vehicle_index if given.vehicle in numbered else turns[vehicle]
        commitment = reader.read_route(given, vehicle, index)
        if commitment.visits or commitment.departure:
            commitments.append(commitment)
        if commitment.route.visits or commitment.departure:
            routes.append(commitment.route)
            places.setdefault(commitment.route.key, place)
            turns[vehicle] += 1

    named = {name for route in plan.routes for stop in route.stops for name in stop.orders}
    named.update(unassigned.order for unassigned in plan.unassigned)
    unmentioned = [
        index
        for name, index in reader.orders.items()
        if name not in named and model.orders[index].required
    ]
    unknown = list(dict.fromkeys(reader.unknown))
    return GivenPlan(with_locks(model, commitments), tuple(routes), unknown, unmentioned, places)


def _is_break(stop: v1.Stop) -> bool:
    return not stop.orders and (stop.kind == _KINDS.STOP_KIND_BREAK or stop.HasField("break_index"))


class _StopReader:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.orders = {
            order.id: index
            for index, order in enumerate(model.orders)
            if order.half is not Half.DELIVERY
        }
        self._lockers = {locker.id: index for index, locker in enumerate(model.lockers)}
        self._picked_up: set[int] = set()
        self.unknown: list[tuple[str, str]] = []

    def read_route(self, route: v1.Route, vehicle: int, index: int) -> Commitment:
        kind = self._model.vehicles[vehicle].type
        depot, moment = self._model.location_ids[kind.start], kind.shift.start
        if route.stops and not route.stops[0].orders and not _is_break(route.stops[0]):
            moment = route.stops[0].departure_seconds or moment
        trips: list[list[Visit]] = [[]]
        departure, stops, visits = Departure(moment, moment, ()), 0, 0
        breaks: list[int | None] = []
        for stop in route.stops:
            if _is_break(stop):
                breaks.append(stop.break_index if stop.HasField("break_index") else None)
            elif stop.kind == _KINDS.STOP_KIND_RELOAD or (
                stop.location == depot and not stop.orders
            ):
                trips.append([])
            made = self._visits(stop)
            trips[-1] += made
            stops += bool(stop.orders)
            if stop.orders and stops <= route.locked_stops:
                visits += len(made)
                departure = Departure(moment, max(moment, stop.departure_seconds), tuple(breaks))
        planned = Route.of_trips(vehicle, index, trips)
        return Commitment(planned, visits, departure if route.departed else None)

    def _visits(self, stop: v1.Stop) -> list[Visit]:
        self.unknown += [("order", name) for name in stop.orders if name not in self.orders]
        if stop.locker and stop.locker not in self._lockers:
            self.unknown.append(("locker", stop.locker))
            return []
        known = (self._half(self.orders[name], stop) for name in stop.orders if name in self.orders)
        return [Visit(order, self._locker(order, stop)) for order in known]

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
