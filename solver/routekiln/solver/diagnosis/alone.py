"""Which rule of the clock keeps an order from being served even on a route of its own."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.evaluator.rules import Rule, Violation, vehicle_name
from routekiln.solver.evaluator.timetable import timed_route
from routekiln.solver.evaluator.violations import of_route
from routekiln.solver.model.orders import Role
from routekiln.solver.model.plan import Route, Visit
from routekiln.solver.model.problem import Model


class Finding(NamedTuple):
    cause: Cause
    text: str  # what the best vehicle would do wrong


def clock_finding(model: Model, index: int) -> Finding | None:
    """None if some vehicle could serve it, or would fail without these rules too."""
    order = model.orders[index]
    last = model.orders[model.partners[index]] if order.half else order
    if last.max_ride == math.inf and not any(map(model.goes_by_clock, model.fleet)):
        return None
    failures = []
    for route in _routes(model, index):
        if not (broken := _violations(model, route)):
            return None
        if not any(each.rule is Rule.CAPACITY for each in broken):
            failures.append((min(broken, key=lambda each: each.excess), route))
    failures.sort(key=lambda each: each[0].excess)
    for cause, eased in _easings(model):
        for first, route in failures:
            if not _violations(eased, route):
                return Finding(cause, f"{vehicle_name(model, route.key)} {first.text}")
    return None


def _routes(model: Model, index: int) -> Iterator[Route]:
    """For each vehicle that is unlike the others: after its locked stops, and at each place."""
    order = model.orders[index]
    places = [None] * (order.location is not None) + [*order.lockers]
    drop = [Visit(model.partners[index])] if order.half else []
    able = (at for at in model.fleet if at.may_serve(order.needs))
    for kind in {at._replace(key=None, entry=None): at for at in able}.values():
        key, locked = next(model.vehicles_of(kind)), []
        if kind.lock:
            held = ((each.hold, at, each) for at, each in enumerate(model.orders) if each.hold)
            own = ((hold, at, each) for hold, at, each in held if hold.vehicle == key)
            locked = [Visit(at) for _, at, each in own if each.role is Role.ANCHOR]
        reloads = (len(locked),) if locked and order.from_depot and not order.hold else ()
        for place in places:
            yield Route(*key, (*locked, Visit(index, place), *drop), reloads)


def _violations(model: Model, route: Route) -> list[Violation]:
    broken = of_route(model, timed_route(model, route), set())
    return [each for each in broken if each.rule is not Rule.TIE]


def _easings(model: Model) -> Iterator[tuple[Cause, Model]]:
    """Without one more rule each time."""
    model = model.amended(has_rides=False)
    yield Cause.RIDE_TIME, model
    vehicles = (
        dataclasses.replace(at, type=at.type._replace(break_rules=())) for at in model.vehicles
    )
    own = {key: kind._replace(break_rules=()) for key, kind in model.own_types.items()}
    model = model.amended(vehicles=tuple(vehicles), own_types=own)
    yield Cause.BREAK_RULE, model
    profiles = tuple(map(model.travel, range(len(model.profiles))))
    yield Cause.TRAFFIC, model.amended(profiles=profiles, traffic={})
