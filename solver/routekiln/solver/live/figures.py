"""What a vehicle has driven so far, and what that has cost."""

import math
from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.assignments import familiarity, locker_cost
from routekiln.solver.evaluator.timetable import Costs, travel_costs
from routekiln.solver.live.past import Past, PastStop
from routekiln.solver.live.reports import Kind
from routekiln.solver.model.problem import Model


class Figures(NamedTuple):
    meters: float
    driving_seconds: float
    stops: int
    served_load: float  # as a workload
    late: list[float]  # for each stop
    costs: Costs  # but for its working time, and its fixed cost


def figures_of(model: Model, past: Past) -> Figures:
    key = past.report.key
    kind, places = model.vehicles[key[0]].type, np.array(past.places)
    legs = model.profiles[kind.profile].legs(places[:-1], places[1:])
    served = [
        (model.orders[order], each.stop)
        for each in past.stops
        for order, _ in each.reported.visits
        if each.reported.kind is Kind.CALL
    ]
    late = [_lateness(each, model.time_tolerance) for each in past.stops]
    costs = Costs(
        *travel_costs(kind, legs, 0.0),
        fixed=0.0,
        lockers=math.fsum(locker_cost(order, stop.locker) for order, stop in served),
        lateness=math.fsum(cost for cost, _ in late),
        familiarity=familiarity(
            model, key, kind, [(order, stop.location or 0) for order, stop in served]
        ),
        stability=0.0,
    )
    loads = (order.delivery[0] + max(order.pickup[0], 0) for order, _ in served if order.pickup)
    return Figures(
        math.fsum(legs.meters.tolist()),
        math.fsum(legs.seconds.tolist()),
        sum(bool(each.reported.names) for each in past.stops),
        math.fsum(loads),
        [seconds for _, seconds in late],
        costs,
    )


def _lateness(past: PastStop, tolerance: float) -> tuple[float, float]:
    """Its cost and its seconds: in the cheapest window that held, or else the last that opened."""
    start = past.times.start
    opened = [each for each in past.stop.windows if each.start <= start + tolerance]
    held = [each for each in opened if start <= each.end + tolerance] or opened[-1:]
    overs = ((start - each.soft_end, each.late_cost) for each in held)
    priced = ((price * over, over) if over > tolerance else (0.0, 0.0) for over, price in overs)
    return min(priced, default=(0.0, 0.0))
