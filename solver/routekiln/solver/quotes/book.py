"""A plan that is ready to be asked where an order fits. The evaluator prices each answer."""

import dataclasses
import logging
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.diagnosis.company import without_company
from routekiln.solver.evaluator.assignments import unfamiliar_cost
from routekiln.solver.evaluator.relations import of_relations
from routekiln.solver.evaluator.schedule import Schedule
from routekiln.solver.evaluator.timetable import timed_route
from routekiln.solver.evaluator.violations import of_route
from routekiln.solver.jit.rng import make_rng
from routekiln.solver.live.promises import singled_out
from routekiln.solver.model.orders import Order
from routekiln.solver.model.plan import Route, VehicleKey, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.quotes.causes import causes_of
from routekiln.solver.quotes.vacancy import Vacancy, with_vacancy
from routekiln.solver.ruin_recreate.construction import Haste, clear, load_tours, offer
from routekiln.solver.ruin_recreate.operators.tuning import tune
from routekiln.solver.ruin_recreate.rules.summaries import make_summaries
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, make_state
from routekiln.solver.ruin_recreate.solution.translation import to_tours

_log = logging.getLogger(__name__)


class Offer(NamedTuple):
    vehicle: VehicleKey
    locker: int | None
    start: float
    added_cost: float


class Book:
    """`plan` breaks no rule of `model`, which has a vehicle. Any thread may ask."""

    def __init__(self, model: Model, plan: Schedule, checkpoint: Callable[[], None]) -> None:
        self._routes = {timed.route.key: timed.route for timed in plan.routes}
        self._costs = {timed.route.key: timed.cost for timed in plan.routes}
        self.model = model = with_vacancy(singled_out(_told_apart(model), self._routes))
        self._vacancy = Vacancy(model, checkpoint)
        network = self._vacancy.network
        orders = np.arange(network.order_count, dtype=np.uint32)
        self._tuning = tune(network, orders)
        self._state = make_state(network, make_summaries(network), make_rng(0, 0))
        self._first_rng = self._state.rng.copy()
        clear(network, self._state)
        tours = to_tours(model, network, orders, tuple(self._routes.values()))
        load_tours(network, self._state, tours)
        self._kinds, self._lock = list(model.fleet), threading.Lock()
        self._parcels: dict[int, Counter[int]] = {}
        for order, at in (visit for route in self._routes.values() for visit in route.visits):
            if at is not None and not model.orders[order].is_return:
                self._parcels.setdefault(at, Counter())[model.orders[order].parcel_size] += 1

    def quote(
        self, model: Model, orders: Sequence[Order], checkpoint: Callable[[], None]
    ) -> list[Offer | list[Cause]]:
        """The best offer for each of `orders`, which are one order in several slots.

        `model` is the book's own, amended with any new location.
        """
        whole = max(orders, key=lambda order: order.location is not None)
        keys = [self._vehicle_for(kind, whole) for kind in self._kinds]
        answers: list[Offer | list[Cause]] = []
        at_lockers: dict[Route, Offer] = {}  # no slot binds there
        with self._lock:
            self._vacancy.fill(model, whole, keys)
            network_for = self._vacancy.in_slots(model, orders)
            for slot, order in enumerate(orders):
                checkpoint()
                network = network_for(slot)
                route = self._cheapest(network, keys)
                asked = model.amended(orders=(*model.orders[:-1], order))
                found = route and (at_lockers.get(route) or self._checked(asked, route))
                if route and found and found.locker is not None:
                    at_lockers[route] = found
                answers.append(found or self._causes(asked, network, keys))
        return answers

    def _causes(self, model: Model, network: Network, keys: list[VehicleKey]) -> list[Cause]:
        first, *others = causes_of(model, network, self._parcels)
        for causes, eased in without_company(network) if first is Cause.NO_ROOM else ():
            if self._cheapest(eased, keys):
                return causes + others
        return [first, *others]

    def _vehicle_for(self, kind: VehicleType, order: Order) -> VehicleKey:
        """Among idle ones that are alike, one that the order prefers."""
        first = kind.key or next(self.model.vehicles_of(kind))
        if kind.key or not unfamiliar_cost(order, *first):
            return first
        named = sorted((entry, at) for entry, at in order.preferred if at is not None)
        idle = (key for key in named if key not in self.model.own_types and key[0] == kind.entry)
        return next(filter(self.model.has_vehicle, idle), first)

    def _cheapest(self, network: Network, keys: list[VehicleKey]) -> Route | None:
        totals, order = self._state.totals[0], np.array([self._vacancy.order], np.uint32)
        fleets = [totals["vehicles"]] * self.model.fewest_vehicles + [len(self._state.plan.routes)]
        for vehicles in fleets:
            totals["max_vehicles"] = vehicles
            # Ties are broken alike each time. No position is below this price, so none is taken.
            self._state.rng[:], self._state.seen[:] = self._first_rng, 0
            haste, price = Haste(False, True, 0.0), np.full(1, -np.inf)
            offer(network, self._tuning, self._state, order, haste, price)
            if price[0] < np.inf:
                return self._found(network, keys)
        return None

    def _found(self, network: Network, keys: list[VehicleKey]) -> Route:
        site, after, kind, route, follows, *sites = map(int, self._state.found[0].tolist())
        plan, order = self._state.plan, self._vacancy.order
        visit = Visit(order, None if site == order else site - network.order_count)
        if after != NOWHERE:
            follows = plan.nodes["trip"][after]
            route = int(plan.trips["route"][follows])
        kind = int(plan.routes["type"][route]) if kind == NOWHERE else kind
        old = self._routes.get(keys[kind], Route(*keys[kind], ()))
        own = [(list(trip), old.depot_of(at)) for at, trip in enumerate(old.trips()) if trip]
        trips, depots = [trip for trip, _ in own], [depot for _, depot in own]
        number, trip = 0, plan.routes["first_trip"][route]
        while follows != NO_TRIP and trip != follows:
            number, trip = number + 1, plan.trips["next_trip"][trip]
        if after == NOWHERE:
            trips.insert(number := number + (follows != NO_TRIP), [visit])
            places = (int(network.places["location"][at]) for at in sites if at != NOWHERE)
            start = self._kinds[kind].start
            depots[number : number + 1] = [None if at == start else at for at in places]
        else:
            orders = [each.order for each in trips[number]]
            trips[number].insert(orders.index(after) + 1 if after in orders else 0, visit)
        return Route.of_trips(*keys[kind], [[], *trips], depots)

    def _checked(self, model: Model, route: Route) -> Offer | None:
        timed, order = timed_route(model, route), self._vacancy.order
        stop, times = next(
            each for each in zip(timed.stops, timed.times, strict=True) if order in each[0].orders
        )
        is_broken = any(of_route(model, timed, set())) or bool(of_relations(model, [timed]))
        if stop.locker is not None and not model.orders[order].is_return:
            held = self._parcels.get(stop.locker, Counter())
            is_broken |= not model.lockers[stop.locker].takes(model.orders[order].parcel_size, held)
        if is_broken:
            _log.error("Withheld an offer that breaks a rule.")
            return None
        added = timed.cost - self._costs.get(route.key, 0.0)
        return Offer(route.key, stop.locker, times.start, added)


def _told_apart(model: Model) -> Model:
    """An order may be tied to any entry of the vehicles."""
    vehicles = tuple(
        dataclasses.replace(each, type=each.type._replace(entry=entry))
        for entry, each in enumerate(model.vehicles)
    )
    own_types = {key: kind._replace(entry=key[0]) for key, kind in model.own_types.items()}
    return dataclasses.replace(model, vehicles=vehicles, own_types=own_types)
