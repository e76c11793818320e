"""What a vehicle has driven so far, and what that has cost."""

import math
from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.assignments import familiarity, locker_cost
from routekiln.solver.evaluator.costs import Costs, standby_seconds, travel_costs
from routekiln.solver.evaluator.ways import ways_along
from routekiln.solver.live.past import Past, PastStop
from routekiln.solver.live.reports import Kind
from routekiln.solver.model.problem import Model


class Figures(NamedTuple):
    meters: float
    driving_seconds: float
    traffic_seconds: float
    paid_beyond_work: float  # seconds before the departure, less those of unpaid breaks
    stops: int
    served_load: float  # as a workload
    late: list[float]  # for each stop
    costs: Costs  # but for its working time, and its fixed cost


def figures_of(model: Model, past: Past) -> Figures:
    key = past.report.key
    kind, places = model.vehicles[key[0]].type, np.array(past.places)
    legs = model.travel(kind.profile).legs(places[:-1], places[1:])
    left = [each.times.departure for each in past.stops if each.stop.rest is None]
    ways = zip(ways_along(model, kind.profile, past.places), left, strict=False)
    delay = math.fsum(way.duration(departure) - way.seconds for way, departure in ways)
    unpaid = math.fsum(at.times.departure - at.times.start for at in past.stops if at.stop.unpaid)
    standby = standby_seconds(kind, left[0])
    served = [
        (model.orders[order], each.stop)
        for each in past.stops
        for order, _ in each.reported.visits
        if each.reported.kind is Kind.CALL
    ]
    calls = (each for each in past.stops if each.reported.names)
    late = [_lateness(each, model.time_tolerance) for each in past.stops]
    costs = travel_costs(model, kind, legs, delay, -unpaid)._replace(
        standby=kind.per_second * standby,
        service=kind.service_rate * math.fsum(at.stop.service_seconds for at in calls),
        lockers=math.fsum(locker_cost(order, stop.locker) for order, stop in served),
        lateness=math.fsum(cost for cost, _ in late),
        familiarity=familiarity(
            model, key, kind, [(order, stop.location or 0) for order, stop in served]
        ),
    )
    loads = (order.delivery[0] + max(order.pickup[0], 0) for order, _ in served if order.pickup)
    return Figures(
        math.fsum(legs.meters.tolist()),
        math.fsum(legs.seconds.tolist()) + delay,
        delay,
        standby - unpaid,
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
