"""For brute force under the clock. The evaluator times each route, and has twins of its own."""

import math

from benchmarks.replay import model_of
from routekiln.solver.evaluator.timetable import timed_route
from routekiln.solver.evaluator.violations import of_route
from routekiln.solver.model.plan import Route, Visit
from tests.reference.rules import Rules, trips_of


class EvaluatedRules(Rules):
    def __init__(self, problem):
        super().__init__(problem)
        self._model = model_of(problem)
        self._numbers = [
            {name: index for index, name in enumerate(each)}
            for each in (self.vehicles, self.orders, self.lockers)
        ]

    def route_cost(self, vehicle, visits, lock=None):
        assert lock is None
        vehicles, orders, lockers = self._numbers
        trips = [[Visit(orders[x], lockers.get(at)) for x, at in each] for each in trips_of(visits)]
        timed = timed_route(self._model, Route.of_trips(vehicles[vehicle.id], 0, trips))
        return math.inf if any(of_route(self._model, timed, set())) else timed.cost
