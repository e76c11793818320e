"""The cheapest way to add one order to a plan, by trying every position."""

import itertools
import math

from tests.reference.locks import locks_of
from tests.reference.rules import RELOAD, Reload, Rules, count_of, reload_places, visits_of


def insertions(rules, plan, name):
    """Each vehicle and index, with its visits before and after."""
    routes = {(route.vehicle, route.vehicle_index): visits_of(route) for route in plan.routes}
    everything = [visit for visits in routes.values() for visit in visits]
    for locker in rules.options(name):
        new = name, locker
        if not rules.lockers_hold(rules.parcels([*everything, new])):
            continue
        for key, visits in routes.items():
            for longer in _with_visit(rules.vehicles[key[0]], visits, new):
                if rules.keeps_relations([longer]):
                    yield key, visits, longer
        for vehicle in rules.problem.vehicles:
            keys = ((vehicle.id, number) for number in range(count_of(vehicle)))
            if idle := next((key for key in keys if key not in routes), None):
                yield from ((idle, [], longer) for longer in _with_visit(vehicle, [], new))


def _with_visit(vehicle, visits, new):
    """In a trip, or on one of its own, after which the next may begin elsewhere."""
    reloads = [Reload(depot) for depot in reload_places(vehicle)]
    fetches = [[], *([each] for each in reloads if each.depot != vehicle.start_location)]
    # The way to another depot is no trip to join.
    skipped = int(visits[:1] == [RELOAD])
    for at in range(skipped, len(visits) + 1) if visits else ():
        yield [*visits[:at], new, *visits[at:]]
    rest = visits[skipped:]
    for before, reload in itertools.product(fetches, reloads):
        yield [*before, new, *[reload] * bool(rest), *rest]
    for at in (at for at in range(1, len(visits)) if visits[at] == RELOAD):
        for before, reload in itertools.product(reloads, reloads):
            yield [*visits[:at], before, new, reload, *visits[at + 1 :]]
    yield from ([*visits, each, new] for each in reloads if visits)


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
