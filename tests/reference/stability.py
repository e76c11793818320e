"""The best stable re-plan of a tiny problem. Each timetable is a linear program."""

import math

import highspy

from tests.reference.brute_force import best_among, cheapest_routes
from tests.reference.rules import RELOAD, Rules, breaks_of, count_of, trips_of, visits_at
from tests.reference.timetables import choices, limit_of


def best_stable_rank(problem, initial_plan):
    """The promised and the other required orders left out, vehicles if they count, and cost."""
    offers = []
    for vehicle in problem.vehicles:
        for number in range(count_of(vehicle)):
            rules = SteadyRules(problem, initial_plan, (vehicle.id, number))
            offers.append((cheapest_routes(rules, vehicle, rules.orders.keys(), None), True))
    missing, *others = best_among(SteadyRules(problem, initial_plan, None), offers)
    return *missing, *others


class SteadyRules(Rules):
    """For one vehicle of the fleet."""

    def __init__(self, problem, initial_plan, driver):
        super().__init__(problem)
        self._driver, self._prices = driver, problem.objective.stability
        self._promises = {
            order: ((route.vehicle, route.vehicle_index), stop.start_seconds)
            for route in initial_plan.routes
            for stop in route.stops
            for order, _ in visits_at(stop)
            if order in self.orders
        }

    def left_out(self, served):
        promised = self._promises.keys() & self.wanted.keys()
        required, penalties = super().left_out(served)
        dropped = [self.wanted[name] for name in promised - set(served)]
        required -= sum(not order.HasField("skip_penalty") for order in dropped)
        return (len(dropped), required), penalties

    def route_cost(self, vehicle, visits, lock=None):
        if (cost := super().route_cost(vehicle, visits)) == math.inf:
            return cost
        promises = (self._promises.get(order) for order, _ in visits if order in self.wanted)
        moved = sum(driver != self._driver for driver, _ in filter(None, promises))
        if self._prices.cost_per_shifted_second:
            cost = self.cost_without_time(vehicle, visits) + self._steadiest(vehicle, visits)
        return cost + moved * self._prices.vehicle_change_cost

    def _steadiest(self, vehicle, visits):
        stops = (stop for trip in trips_of(visits) for stop in self.stops(trip) if stop != RELOAD)
        steps = [
            step._replace(promised=self._starts(next(stops))) if step.kind == "stop" else step
            for step in self.steps(vehicle, visits)
        ]
        tried = choices(vehicle, steps, breaks_of(vehicle))
        return min(_least_cost(vehicle, day, spans, self._prices) for day, spans in tried)

    def _starts(self, stop):
        starts = (self._promises.get(order, (None, 0))[1] for order, _ in stop)
        return tuple(filter(None, starts))


def _least_cost(vehicle, day, spans, prices):
    program = highspy.Highs()
    program.silent()
    starts = [program.addVariable(span.opens, span.closes + 1e-7) for span in spans]
    cost = vehicle.cost_per_second * (starts[-1] - starts[0])

    def charge(price, *excesses):
        over = program.addVariable(0)
        for excess in excesses:
            program.addConstr(over >= excess)
        return price * over

    program.addConstr(starts[-1] - starts[0] <= limit_of(vehicle, "max_duration_seconds"))
    left = rested = out = 0
    for at, (step, span, start) in enumerate(zip(day, spans, starts, strict=True)):
        if at:
            program.addConstr(start - starts[at - 1] >= day[at - 1].service)
        if step.kind == "break":
            rested += step.service
        elif at:
            program.addConstr(start - starts[left] >= day[left].service + rested + step.way)
            left, rested = at, 0
        if step.kind == "back":
            longest = limit_of(vehicle, "max_trip_seconds")
            program.addConstr(start - starts[out] <= day[out].service + longest)
        out = at if step.kind == "reload" else out
        if span.price:
            cost += charge(span.price, start - span.due)
        for promised in step.promised:
            free = prices.free_shift_seconds
            excesses = start - (promised + free), (promised - free) - start
            cost += charge(prices.cost_per_shifted_second, *excesses)
    program.minimize(cost)
    is_solved = program.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return program.getObjectiveValue() if is_solved else math.inf
