"""Why an order is not in a plan."""

import math
import time
from collections import Counter, defaultdict
from functools import cached_property

import numpy as np

from routekiln.solver.diagnosis.alone import clock_finding
from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.diagnosis.company import why_no_vehicle, without_company
from routekiln.solver.diagnosis.reach import Reach
from routekiln.solver.jit.tables import Flags, Ids
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Model
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NO_COMPARTMENT
from routekiln.solver.ruin_recreate.offers import Offers
from routekiln.solver.search.budget import Budget

# For so long at a time, orders are judged on routes of their own.
_MOST_SECONDS = 0.2
# So many are tried without relations and goods.
_MOST_TRIED = 300


class Obstacles:
    """What keeps orders from being served at their sites, whatever the plan."""

    def __init__(self, model: Model, network: Network) -> None:
        self._model, self._network = model, network
        load = np.maximum(network.delivery, network.pickup)
        carries = np.array([(load <= capacity).all(axis=1) for capacity in network.capacity])
        # An order that fails with all vehicles is judged by all, to show any second cause.
        # These are indexed [type, order].
        self._carries: Flags = carries & _or_all(network.skilled)
        self._owners = np.repeat(np.arange(network.order_count), np.diff(network.first_option))
        by_road, in_time = self._usable_options(Reach(network, shortcuts=False))
        has_shortcuts = model.has_setups or model.has_shortcuts
        if has_shortcuts and not in_time.all():
            by_road, in_time = self._usable_options(Reach(network, shortcuts=True))
        self._by_road, self._in_time = by_road, in_time
        self.servable = self._servable()
        self._by_clock: dict[int, Cause | None] = {}
        if network.has_clock and len(self.servable) and _alone_is_easiest(model):
            self._rule_out_by_clock()

    def _rule_out_by_clock(self) -> None:
        """The search would spend much of its time on an order that it cannot place."""
        orders, budget = self.servable.tolist(), Budget(math.inf)
        prices = Offers(self._model, self._network, self.servable).cheapest((), orders, budget)
        began = time.monotonic()
        doubtful = (order for order, price in zip(orders, prices, strict=False) if price == np.inf)
        hopeless = [order for order in doubtful if self._clock_causes(order, began)]
        self.servable = np.setdiff1d(self.servable, hopeless).astype(np.uint32)

    def _clock_causes(self, order: int, began: float) -> list[Cause]:
        if order not in self._by_clock and time.monotonic() - began < _MOST_SECONDS:
            finding = clock_finding(self._model, order)
            self._by_clock[order] = finding.cause if finding else None
        return [cause] if (cause := self._by_clock.get(order)) else []

    def _servable(self) -> Ids:
        """The orders that no proof rules out. A shipment's pickup stands for its delivery."""
        network = self._network
        sizes, lockers = (
            network.orders["size"][self._owners],
            network.options.astype(np.intp) - network.order_count,
        )
        parcels = (lockers >= 0) & (sizes != NO_COMPARTMENT)
        usable = self._in_time.copy()
        usable[parcels] &= network.room_for[lockers[parcels], sizes[parcels]] > 0
        orders = np.unique(self._owners[usable])
        orders = orders[network.orders["head"][orders] == orders]
        able = (self._carries & network.skilled)[:, orders].any(axis=0)
        return np.asarray(orders[able], np.uint32)

    @cached_property
    def _offers(self) -> Offers:
        return Offers(self._model, self._network, self.servable)

    def causes(self, routes: Routes, unassigned: list[int], budget: Budget) -> list[list[Cause]]:
        """The causes for each of a plan's unassigned orders."""
        model, blocked = self._model, self._blocked(routes) if unassigned else {}
        causes = {order: self._causes(order, blocked) for order in unassigned}
        began = time.monotonic()
        for order in unassigned if self._network.has_clock else ():
            causes[order] = causes[order] or self._clock_causes(order, began)
        optional = [
            each for each in unassigned if not (causes[each] or model.orders[each].required)
        ]
        if optional:
            offers = self._offers.cheapest(routes, optional, budget)
            for order, price in zip(optional, offers, strict=False):
                # The margin covers the rounding of single precision.
                if model.orders[order].skip_penalty * (1 - 1e-6) - 1e-6 <= price < np.inf:
                    causes[order] = [Cause.NOT_WORTH_COST]
        causes |= self._by_company(routes, [at for at in unassigned if not causes[at]], budget)
        served = (model.orders[order].priority for route in routes for order, _ in route.visits)
        top = max(served, default=0)
        outranked = {
            at for at in unassigned if model.orders[at].required and model.orders[at].priority < top
        }
        return [
            causes[order] or [Cause.NO_ROOM, *[Cause.PRIORITY] * (order in outranked)]
            for order in unassigned
        ]

    def _by_company(
        self, routes: Routes, orders: list[int], budget: Budget
    ) -> dict[int, list[Cause]]:
        """For those that would fit but for relations or goods."""
        model, found = self._model, dict[int, list[Cause]]()
        orders.sort(key=lambda at: not (model.orders[at].memberships or model.orders[at].goods))
        del orders[_MOST_TRIED:]
        orders = orders if len(self.servable) else []
        tries = [([], self._offers), *self._eased_offers] if orders and self._eased_offers else []
        for causes, offers in tries:
            if not orders:
                break
            prices = list(zip(orders, offers.cheapest(routes, orders, budget), strict=False))
            found |= {order: causes for order, price in prices if price < np.inf}
            orders = [order for order, price in prices if price == np.inf]
        return found

    @cached_property
    def _eased_offers(self) -> list[tuple[list[Cause], Offers]]:
        eased = without_company(self._network)
        return [(causes, Offers(self._model, each, self.servable)) for causes, each in eased]

    def _usable_options(self, reach: Reach) -> tuple[Flags, Flags]:
        """Those that some vehicle has roads to, and those that it can serve in time."""
        judges, heads = _or_all(self._carries), self._network.orders["head"][self._owners]
        by_road, in_time = np.zeros((2, len(heads)), np.bool_)
        doubtful = np.arange(len(heads))
        for vehicle_type, judged in enumerate(judges):
            if len(options := doubtful[judged[heads[doubtful]]]):
                roads, on_time = reach.of(vehicle_type, options)
                by_road[options] |= roads
                in_time[options] |= on_time
                # A shipment's halves are judged together.
                doubtful = doubtful[np.isin(heads[doubtful], heads[doubtful[~in_time[doubtful]]])]
        return by_road, in_time

    def _options(self, order: int) -> slice:
        return slice(*self._network.first_option[order : order + 2])

    def _is_shut_out(self, order: int, blocked: dict[int, int]) -> bool:
        options, size = self._options(order), self._network.orders["size"][order]
        sites = self._network.options[options][self._in_time[options]].tolist()
        return all(site in blocked and blocked[site] <= size for site in sites)

    def _blocked(self, routes: Routes) -> dict[int, int]:
        """For a locker's site, the least size from which it is full of parcels that are stuck.

        A parcel is stuck if it is required, and can go nowhere but to other such lockers.
        """
        model = self._model
        parcels: dict[int, list[int]] = defaultdict(list)
        for order, at in (visit for route in routes for visit in route.visits):
            parcel = model.orders[order]
            if at is not None and parcel.required and not parcel.is_return:
                parcels[at].append(order)
        while True:
            blocked = {}
            for index, locker in enumerate(model.lockers):
                sizes = Counter(dict.fromkeys(range(self._network.room_for.shape[1]), 0))
                sizes.update(model.orders[order].parcel_size for order in parcels[index])
                if full := [size for size, over in locker.surplus(sizes).items() if over >= 0]:
                    blocked[len(model.orders) + index] = full[0]
            stuck = {
                index: [order for order in parcels[index] if self._is_shut_out(order, blocked)]
                for index in range(len(model.lockers))
            }
            if all(len(orders) == len(parcels[index]) for index, orders in stuck.items()):
                return blocked
            parcels.update(stuck)

    def _causes(self, order: int, blocked: dict[int, int]) -> list[Cause]:
        causes = []
        if not self._network.skilled[:, order].any():
            causes.append(why_no_vehicle(self._model, self._model.orders[order]))
            if causes == [Cause.NO_VEHICLES]:
                return causes
        causes += [Cause.TOO_HEAVY] * (not self._carries[:, order].any())
        if self._is_shut_out(order, blocked):
            options = self._options(order)
            by_road, in_time = self._by_road[options], self._in_time[options]
            causes += [Cause.UNREACHABLE] * (not by_road.all())
            causes += [Cause.TIME_WINDOW] * bool((by_road & ~in_time).any())
            causes += [Cause.LOCKER_FULL] * bool(in_time.any())
        return causes


def _alone_is_easiest(model: Model) -> bool:
    """Otherwise a further stop may be a shortcut, or keep the vehicle out of the rush hour."""
    minds_driving = any(
        kind.max_driving < math.inf or any(rule.by_driving for rule in kind.break_rules)
        for kind in model.fleet
        if kind.profile in model.traffic
    )
    has_other_ways = model.has_shortcuts or any(kind.chooses_depots for kind in model.fleet)
    return not (has_other_ways or model.has_setups or model.locked or minds_driving)


def _or_all(able: Flags) -> Flags:
    return np.asarray(able | ~able.any(axis=0))
