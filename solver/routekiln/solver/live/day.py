"""Cuts the past off a day, and leaves a model of the rest with the routes planned for it."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from routekiln.solver.evaluator.relations import of_relations
from routekiln.solver.evaluator.replanning import (
    Commitment,
    is_feasible,
    is_in_any,
    least_of,
    locked_routes,
    with_locks,
)
from routekiln.solver.evaluator.rules import Rule, Violation
from routekiln.solver.evaluator.timetable import timed_route
from routekiln.solver.evaluator.violations import of_route
from routekiln.solver.live.compartments import left_by
from routekiln.solver.live.figures import figures_of
from routekiln.solver.live.goods import Whereabouts, find_goods, head_of
from routekiln.solver.live.onward import History, anchor_of, eased, type_of
from routekiln.solver.live.outlook import outlook_of
from routekiln.solver.live.past import Past, has_left, past_of
from routekiln.solver.live.relations import past_memberships
from routekiln.solver.live.reports import Kind, Report, ReportedStop, commitment_of, route_of
from routekiln.solver.live.stand_ins import OrdersLeft
from routekiln.solver.live.waiting import from_now
from routekiln.solver.model.orders import Order, Role
from routekiln.solver.model.plan import Route, Routes, VehicleKey, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType

# A locked stop that is left so much later than it need be has had a delay.
_DELAY_SECONDS = 1.0
# Easing one rule may bring another to light.
_MOST_EASINGS = 64


class Day(NamedTuple):
    given: Model
    model: Model  # of the rest, with the plan's locks
    routes: Routes
    histories: Mapping[VehicleKey, History]
    eased: list[tuple[VehicleKey, Violation]]  # the rules that vehicles can no longer keep
    repeats: list[int]  # orders of `given` that are served, and planned once more
    served_twice: list[int]


def rest_of_day(model: Model, reports: Sequence[Report], now: float | None) -> Day:
    firsts = {report.key: report for report in reversed(reports) if report.key[1] >= 0}
    pasts = [past_of(model, each, now) for each in _under_way(model, [*firsts.values()], now)]
    if pasts:
        return _Cut(model, reports, pasts, now).day()
    rest = from_now(model, now)
    commitments = [commitment_of(rest, report) for report in reports]
    return Day(model, *_committed(rest, commitments), {}, [], [], [])


def _committed(model: Model, commitments: Sequence[Commitment]) -> tuple[Model, Routes]:
    binding = [each for each in commitments if each.visits or each.departure]
    routes = tuple(each.route for each in commitments if each.route.visits or each.departure)
    return with_locks(model, binding), routes


def _under_way(model: Model, reports: list[Report], now: float | None) -> list[Report]:
    """Without `now`, only those whose past says more than locks can."""
    if now is not None:
        return [at for at in reports if at.stranded_at is not None or has_left(model, at, now)]
    departed = [each for each in reports if each.departed]
    locked = with_locks(model, [commitment_of(model, each) for each in departed])
    return [
        report
        for report in reports
        if report.stranded_at is not None or (report.departed and _outgrows_locks(locked, report))
    ]


def _outgrows_locks(model: Model, report: Report) -> bool:
    made = report.stops[: report.last_locked + 1]
    if (
        not model.has_vehicle(report.key)
        or model.goes_by_clock(model.vehicles[report.key[0]].type)
        or any(model.orders[order].max_ride < math.inf for order in _orders_of(report))
        or any(each.undelivered for each in report.stops)
        or any(each.kind is Kind.COLLECTION for each in made)
    ):
        return True
    calls = [each for each in made if each.visits]
    if not any(each.moments.departure for each in calls[:-1]):
        return False
    route = least_of(model, route_of(report.key, report.stops))
    timed = timed_route(model, route)
    left = {
        order: times.departure
        for stop, times in zip(timed.stops, timed.times, strict=True)
        for order in stop.orders
    }
    delays = ((at.moments.departure or 0.0) - left[at.visits[0].order] for at in calls)
    return max(delays) > _DELAY_SECONDS and is_feasible(model, route)


def _orders_of(report: Report) -> Iterator[int]:
    return (order for stop in report.stops for order, _ in stop.visits)


def _at_odds(model: Model, routes: Routes) -> set[VehicleKey]:
    """The vehicles whose locked stops ahead are in a relation that locks break."""
    locked = locked_routes(model, routes) if model.has_relations else ()
    least = [least_of(model, route) for route in locked]
    broken = of_relations(model, [timed_route(model, route) for route in least if route.visits])
    orders = ((route.key, model.orders[order]) for route in least for order, _ in route.visits)
    return {key for key, at in orders if at.role is not Role.ANCHOR and is_in_any(at, broken)}


class _Cut:
    def __init__(
        self, model: Model, reports: Sequence[Report], pasts: list[Past], now: float | None
    ) -> None:
        self._given, self._reports, self._now = model, reports, now
        self._pasts = {past.report.key: past for past in pasts}
        self._goods = goods = find_goods(model, pasts, dict(self._halts()))
        stops = (stop for report in reports for stop in report.stops)
        planned = {order: at for stop in stops for order, at in stop.visits if at is not None}
        free = left_by(model, pasts)
        self._left = OrdersLeft(model, goods, planned, free)
        self._memberships = past_memberships(model, pasts, goods)
        self._histories = {past.report.key: self._history(past) for past in pasts}
        self._types = {key: type_of(model, each, now) for key, each in self._histories.items()}
        self._rest = dataclasses.replace(from_now(model, now), lockers=free.lockers())

    def day(self) -> Day:
        """A vehicle gives up its leg, and then a rule, only if it cannot keep it."""
        broken: list[tuple[VehicleKey, Violation]] = []
        for _ in range(_MOST_EASINGS):
            model, routes = self._build()
            own = {route.key: route for route in reversed(routes) if route.key in self._pasts}
            at_odds = _at_odds(model, routes)
            changes = [self._mend(model, route, broken, at_odds) for route in own.values()]
            if not any(changes):
                break
        twice = [order for order, times in self._goods.served.items() if times > 1]
        return Day(self._given, model, routes, self._histories, broken, self._repeats(), twice)

    def _mend(
        self,
        model: Model,
        route: Route,
        broken: list[tuple[VehicleKey, Violation]],
        at_odds: set[VehicleKey],
    ) -> bool:
        key, history = route.key, self._histories[route.key]
        if not (key in at_odds and history.outlook.finishes_leg) and (
            is_feasible(model, route) or is_feasible(model, least_of(model, route))
        ):
            return False
        if history.past.locked_ahead:
            # The caller's own locks are refused.
            return False
        if history.outlook.finishes_leg:
            outlook = outlook_of(self._given, history.past, self._now, None)
            self._histories[key] = history = history._replace(outlook=outlook)
            self._types[key] = type_of(self._given, history, self._now)
            return True
        timed = timed_route(model, least_of(model, route))
        first = next(of_route(model, timed, set()))
        self._types[key] = eased(self._types[key], timed, first)
        if first.rule is not Rule.LATE or timed.stops[first.stop_index or 0].rest is None:
            broken.append((key, first))
        return True

    def _build(self) -> tuple[Model, Routes]:
        orders, commitments = list(map(self._timed_from_its_trip, self._left.orders)), []
        types: dict[VehicleKey, VehicleType] = {}
        for report in self._reports:
            history = self._histories.get(report.key)
            if history is None or history.past.report is not report:
                stops = tuple(map(self._left.translated, report.stops))
                commitments.append(commitment_of(self._rest, report._replace(stops=stops)))
                continue
            anchor = ReportedStop(Kind.CALL, visits=(Visit(len(orders)),))
            types[report.key] = kind = self._types[report.key]
            on_board = self._goods.on_board[report.key]
            cargo = tuple(self._given.orders[each.order].goods for each in on_board)
            orders.append(anchor_of(history, kind, cargo, self._memberships[report.key]))
            ahead, locked = self._ahead(history)
            if locked and kind.lock and kind.under_way:
                # The locked stops keep others off the closed trip.
                lock = kind.lock._replace(under_way=kind.under_way._replace(is_closed=False))
                types[report.key] = kind._replace(lock=lock)
            commitments.append(Commitment(route_of(report.key, [anchor, *ahead]), 1 + locked, None))
        own_types = {**self._rest.own_types, **types}
        model = dataclasses.replace(self._rest, orders=tuple(orders), own_types=own_types)
        return _committed(model, commitments)

    def _timed_from_its_trip(self, order: Order) -> Order:
        """What is on board has the moment by which its ride must end in place of its limit."""
        if order.role is not Role.ON_BOARD or order.max_ride == math.inf or not order.hold:
            return order
        since = self._histories[order.hold.vehicle].since
        return dataclasses.replace(order, max_ride=order.max_ride - since)

    def _ahead(self, history: History) -> tuple[list[ReportedStop], int]:
        """Its stops to come, and how many of their visits are locked."""
        past = history.past
        if history.outlook.is_last_trip:
            return [], 0
        stops = list(map(self._left.translated, past.ahead))
        locked = past.ahead.index(past.goal) + 1 if history.outlook.finishes_leg else 0
        return stops, sum(len(each.visits) for each in stops[: max(locked, past.locked_ahead)])

    def _history(self, past: Past) -> History:
        model, key = self._given, past.report.key
        loads = self._goods.loads[key]
        # Goods of orders that have been cancelled are still on board.
        for index, each in enumerate(past.stops):
            if len(reported := each.reported.load) == model.dimensions:
                is_last = index == len(loads) - 1
                loads[index] = tuple(map(max, reported, loads[index])) if is_last else reported
        cargo = [each.order for each in self._goods.on_board[key] if not each.is_return]
        outlook = outlook_of(model, past, self._now, self._place_of(past.goal))
        return History(past, figures_of(model, past), loads, cargo, outlook)

    def _place_of(self, stop: ReportedStop) -> int | None:
        if not (visits := self._left.translated(stop).visits):
            return None
        if visits[0].locker is not None:
            return self._given.lockers[visits[0].locker].location
        return self._given.place_of(self._left.orders[visits[0].order])

    def _halts(self) -> Iterator[tuple[VehicleKey, Whereabouts]]:
        for key, past in self._pasts.items():
            kind, place = self._given.vehicles[key[0]].type, past.report.stranded_at
            if place is None:
                place = past.goal.depot_for(kind)
            arrived = outlook_of(self._given, past, self._now, None).arrived
            if place is not None and arrived is not None:
                yield key, Whereabouts(key, place, arrived)

    def _repeats(self) -> list[int]:
        ahead = (
            past.ahead if (past := self._pasts.get(report.key)) else report.stops
            for report in self._reports
        )
        calls = (stop for stops in ahead for stop in stops if stop.kind is Kind.CALL)
        heads = (head_of(self._given, order) for stop in calls for order, _ in stop.visits)
        return [order for order in dict.fromkeys(heads) if order in self._goods.served]
