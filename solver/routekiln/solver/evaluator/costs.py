"""The parts of a route's cost, and what its meters and seconds make of them."""

import math
from typing import NamedTuple

from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Legs
from routekiln.solver.model.vehicles import VehicleType


class Costs(NamedTuple):
    distance: float = 0.0
    time: float = 0.0
    fixed: float = 0.0
    lockers: float = 0.0
    lateness: float = 0.0
    familiarity: float = 0.0
    stability: float = 0.0
    standby: float = 0.0
    guarantee: float = 0.0
    overtime: float = 0.0
    service: float = 0.0


def travel_costs(model: Model, kind: VehicleType, legs: Legs, delay: float, paid: float) -> Costs:
    """`legs` are at top speed, and lose `delay` in traffic. Of the route, `paid` seconds count."""
    meters, delayed = math.fsum(legs.meters.tolist()), model.delay_price(kind) * delay
    if kind.rates is None:
        return Costs(
            meters, 0.0 if meters else math.fsum(legs.cost[legs.cost < math.inf]) + delayed
        )
    driving = kind.rates.per_driving_second * math.fsum(legs.seconds.tolist()) + delayed
    return Costs(kind.rates.per_meter * meters, kind.rates.per_second * paid + driving)


def standby_seconds(kind: VehicleType, departure: float) -> float:
    return max(departure - kind.pay.paid_from, 0.0)


def with_pay_rules(costs: Costs, kind: VehicleType, departure: float, paid: float) -> Costs:
    """`paid` are the seconds from the departure on."""
    standby, pay = standby_seconds(kind, departure), kind.pay
    return costs._replace(
        standby=kind.per_second * standby,
        guarantee=kind.per_second * max(pay.min_paid - standby - paid, 0.0),
        overtime=pay.overtime_rate * max(standby + paid - pay.overtime_after, 0.0),
    )
