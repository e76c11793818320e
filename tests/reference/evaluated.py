"""For brute force under the clock. The evaluator times each route, and has twins of its own."""

import math

from benchmarks.replay import model_of
from routekiln.solver.evaluator.timetable import timed_route
from routekiln.solver.evaluator.violations import violations
from routekiln.solver.model.plan import Route, Visit
from tests.reference.rules import Rules, depots_of, trips_of


class EvaluatedRules(Rules):
    def __init__(self, problem):
        super().__init__(problem)
        self._model = model_of(problem)
        self._numbers = [
            {name: index for index, name in enumerate(each)}
            for each in (self.vehicles, self.orders, self.lockers)
        ]

    def route_cost(self, vehicle, visits, lock=None):
        timed = self._timed(vehicle, visits, lock)
        return math.inf if any(violations(self._model, [timed])) else timed.cost

    def working(self, vehicle, visits, lock=None):
        return self._timed(vehicle, visits, lock).working_seconds

    def _timed(self, vehicle, visits, lock):
        assert lock is None
        vehicles, orders, lockers = self._numbers
        trips = [[Visit(orders[x], lockers.get(at)) for x, at in each] for each in trips_of(visits)]
        start, *reloads = map(self._model.location_ids.index, depots_of(vehicle, visits))
        depots = [None if each == start else each for each in reloads]
        return timed_route(self._model, Route.of_trips(vehicles[vehicle.id], 0, trips, depots))
