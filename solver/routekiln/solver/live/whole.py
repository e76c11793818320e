"""Joins the schedule of a day's rest to its past."""

import dataclasses
import math
import operator
from itertools import pairwise

from routekiln.solver.evaluator.costs import Costs
from routekiln.solver.evaluator.rules import Violation
from routekiln.solver.evaluator.schedule import Schedule
from routekiln.solver.evaluator.stops import Stop, Times
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.live.day import Day
from routekiln.solver.live.onward import History, time_cost
from routekiln.solver.live.reports import Kind
from routekiln.solver.model.orders import Half, Order, Role
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import Lock

# The start and the anchor, which the past replaces.
_CUT = 2


def whole_day(day: Day, model: Model, rest: Schedule) -> tuple[Model, Schedule]:
    """For writing out. `model` is the day's, in any numbering, and its orders keep their index."""
    if not day.histories:
        return dataclasses.replace(model, vehicles=day.given.vehicles), rest
    joint = _Joint(day, model)
    routes = [joint.route(timed) for timed in rest.routes]
    own_types = dict(model.own_types)
    for key, history in day.histories.items():
        report = history.past.report
        locked = sum(bool(each.names) for each in history.past.ahead[: history.past.locked_ahead])
        lock = Lock(history.figures.stops + locked, 0, 1, stranded_at=report.stranded_at)
        own_types[key] = day.given.vehicles[key[0]].type._replace(lock=lock, key=key)
    whole = dataclasses.replace(
        day.given, orders=tuple(joint.orders), own_types=own_types, stability=None
    )
    return whole, dataclasses.replace(
        rest,
        routes=routes,
        unassigned=[each for each in rest.unassigned if not is_left_behind(model.orders[each])],
        violations=[_moved(day, rest, each) for each in rest.violations],
    )


def is_left_behind(order: Order) -> bool:
    """Whether it stands for goods that were collected from a customer, and so is served."""
    return order.role is Role.COLLECTION and order.half is None


def _moved(day: Day, rest: Schedule, broken: Violation) -> Violation:
    if broken.route is None or broken.stop_index is None:
        return broken
    if (history := day.histories.get(rest.routes[broken.route].route.key)) is None:
        return broken
    return broken._replace(stop_index=len(history.past.stops) + max(broken.stop_index - _CUT, -1))


class _Joint:
    def __init__(self, day: Day, model: Model) -> None:
        self._day, self.orders = day, list(model.orders)

    def route(self, rest: TimedRoute) -> TimedRoute:
        if (history := self._day.histories.get(rest.route.key)) is None:
            return rest
        figures, past = history.figures, history.past.stops
        stops = [*self._past_stops(history), *self._stops_ahead(history, rest)]
        times = [*(each.times for each in past), *rest.times[_CUT:]]
        first = len(past)
        times[first] = _arriving(history, times[first], stops[first], first == len(stops) - 1)
        for index, (stop, at) in enumerate(zip(stops[: first + 1], times, strict=False)):
            parking = max(min(stop.parking_seconds, at.start - at.arrival), 0.0)
            stops[index] = stop._replace(parking_seconds=parking)
        kind = self._day.given.vehicles[rest.route.vehicle].type
        costs = Costs(*map(operator.add, figures.costs, rest.costs))
        loads = [each.reported.load or at for each, at in zip(past, history.loads, strict=True)]
        return TimedRoute(
            route=rest.route,
            stops=stops,
            times=times,
            late=figures.late + rest.late[_CUT:],
            loads=loads + rest.loads[_CUT:],
            cut_off=[],
            meters=figures.meters + rest.meters,
            driving_seconds=math.fsum(b.arrival - a.departure for a, b in pairwise(times)),
            working_seconds=times[-1].arrival - times[0].departure,
            costs=costs._replace(
                fixed=kind.fixed_cost, time=costs.time + time_cost(self._day.given, history)
            ),
            traffic_seconds=figures.traffic_seconds
            + rest.traffic_seconds
            - history.outlook.surplus,
        )

    def _past_stops(self, history: History) -> list[Stop]:
        stops = []
        for reported, stop, times in history.past.stops:
            half = Half.PICKUP if reported.kind is Kind.COLLECTION else reported.half
            stops.append(
                stop._replace(
                    orders=[self._named(name, half) for name in reported.names],
                    service_seconds=times.departure - times.start,
                    undelivered=self._left_over(reported.undelivered),
                )
            )
        return stops

    def _stops_ahead(self, history: History, rest: TimedRoute) -> list[Stop]:
        stops, end = list(rest.stops), rest.trips[0].next
        made = {self.orders[order].id for stop in stops[:end] for order in stop.orders}
        left = [each for each in history.cargo if self._day.given.orders[each].id not in made]
        stops[end] = stops[end]._replace(undelivered=self._left_over(left))
        if (place := history.past.report.stranded_at) is not None:
            stops[end] = stops[end]._replace(location=place)
        return stops[_CUT:]

    def _left_over(self, orders: tuple[int, ...] | list[int]) -> tuple[int, ...]:
        return tuple(self._named(self._day.given.orders[order].id, None) for order in orders)

    def _named(self, name: str, half: Half | None) -> int:
        self.orders.append(Order(name, None, (), (), half=half))
        return len(self.orders) - 1


def _arriving(history: History, times: Times, stop: Stop, is_end: bool) -> Times:
    """At the first stop ahead, whose leg the rest of the day has timed from its beginning."""
    arrived, past = history.outlook.arrived, history.past
    if arrived is not None and is_end and abs(arrived - times.arrival) < 1e-3:
        return Times(arrived, arrived, arrived)
    if arrived is not None and stop.location == past.ahead[0].location:
        return times._replace(arrival=min(arrived, times.start))
    return times._replace(arrival=min(max(times.arrival, past.left), times.start))
