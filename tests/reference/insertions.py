"""The cheapest way to add one order to a plan, by trying every position."""

import math

from tests.reference.locks import locks_of
from tests.reference.rules import RELOAD, Rules, count_of, trips_of, visits_of


def insertions(rules, plan, name):
    """Each vehicle and index, with its visits before and after."""
    routes = {(route.vehicle, route.vehicle_index): visits_of(route) for route in plan.routes}
    everything = [visit for visits in routes.values() for visit in visits]
    for locker in rules.options(name):
        new = name, locker
        if not rules.lockers_hold(rules.parcels([*everything, new])):
            continue
        for key, visits in routes.items():
            for at in range(len(visits) + 1):
                for added in ([new], [new, RELOAD], [RELOAD, new]):
                    longer = [*visits[:at], *added, *visits[at:]]
                    if all(trips_of(longer)) and (len(added) == 1 or [new] in trips_of(longer)):
                        yield key, visits, longer
        for vehicle in rules.problem.vehicles:
            keys = ((vehicle.id, number) for number in range(count_of(vehicle)))
            if idle := next((key for key in keys if key not in routes), None):
                yield idle, [], [new]


def least_added_cost(problem, plan, name, rules_of=Rules):
    """`problem` has the order. Infinite if it fits nowhere."""
    rules, best = rules_of(problem), (math.inf, math.inf)
    locks = locks_of(rules, plan)
    for key, before, after in insertions(rules, plan, name):
        vehicle, lock = rules.vehicles[key[0]], locks.get(key)
        if (cost := rules.route_cost(vehicle, after, lock)) < math.inf:
            cost -= rules.route_cost(vehicle, before, lock) if before else 0
            best = min(best, (problem.objective.fewest_vehicles and not before, cost))
    return best[1]
