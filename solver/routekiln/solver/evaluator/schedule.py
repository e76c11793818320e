"""The evaluator: times, loads, costs and broken rules of any plan, in the caller's numbers.

It prices every plan that leaves the service. A shipment is unassigned by its pickup alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from routekiln.solver.evaluator.rules import Violation
from routekiln.solver.evaluator.timetable import TimedRoute, timed_route
from routekiln.solver.evaluator.violations import violations
from routekiln.solver.model.orders import Half
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Measure, Model
from routekiln.solver.model.rank import Rank, rank_of, weighed


@dataclass(frozen=True)
class Schedule:
    routes: list[TimedRoute]
    unassigned: list[int]
    skip_penalties: float
    rank: Rank
    violations: list[Violation]


def schedule(model: Model, routes: Routes) -> Schedule:
    timed = [timed_route(model, route) for route in routes if route.visits]
    served = {visit.order for route in routes for visit in route.visits}
    unassigned = [
        index
        for index, order in enumerate(model.orders)
        if index not in served and order.half is not Half.DELIVERY
    ]
    skipped = [order for order in map(model.orders.__getitem__, unassigned) if not order.required]
    penalties = math.fsum(order.skip_penalty for order in skipped)
    cost = math.fsum([penalties, *(route.cost for route in timed)])
    levels = np.array([model.level_of(model.orders[order]) for order in unassigned], np.intp)
    days = (at.workload(model, Measure.WORKING_TIME) for at in timed if model.shortest_longest_day)
    missing, longest = weighed(np.bincount(levels)[1:]), max(days, default=0.0)
    rank = rank_of(missing, len(timed), cost, model.fewest_vehicles, longest)
    return Schedule(timed, unassigned, penalties, rank, list(violations(model, timed)))
