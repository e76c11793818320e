"""The best plan of a tiny problem, by trying every route and every way to combine them."""

import functools
import math
from collections import Counter

from tests.reference.rules import RELOAD, Rules, count_of


def best_rank(problem):
    """Required orders left out, vehicles if they count, and cost."""
    rules, ranks = Rules(problem), []
    for (served, _), (vehicles, cost) in _best_plans(rules).items():
        missing, penalties = rules.left_out(served)
        ranks.append((missing, vehicles, cost + penalties))
    return min(ranks)


def ever_served(problem):
    """The orders that some feasible plan serves."""
    return set().union(*(served for served, _ in _best_plans(Rules(problem))))


def _best_plans(rules):
    fit = functools.cache(lambda parcels: rules.lockers_hold(Counter(parcels)))
    # A plan is known by the orders that it serves and by its parcels in each locker.
    plans = {(frozenset(), ()): (0, 0.0)}
    for vehicle in rules.problem.vehicles:
        routes = _cheapest_routes(rules, vehicle)
        for _ in range(min(count_of(vehicle), len(rules.orders))):
            for (served, parcels), (vehicles, cost) in list(plans.items()):
                for (more, more_parcels), more_cost in routes.items():
                    if not served & more and fit(filled := tuple(sorted(parcels + more_parcels))):
                        rank = vehicles + rules.problem.objective.fewest_vehicles, cost + more_cost
                        key = served | more, filled
                        plans[key] = min(plans.get(key, rank), rank)
    return plans


def _cheapest_routes(rules, vehicle):
    cheapest = {}

    def extend(visits):
        served, parcels = frozenset(order for order, _ in visits if order), rules.parcels(visits)
        if not (rules.lockers_hold(parcels) and rules.fits(vehicle, visits)):
            return
        places = rules.places(vehicle, visits)[:-1]
        legs = rules.legs(vehicle, places)
        late = rules.arrival(places, legs, places[0].opens) == math.inf
        if late or any(leg[2] == math.inf for leg in legs):
            return
        if visits and visits[-1] != RELOAD:
            key = served, tuple(sorted(parcels.elements()))
            if (cost := rules.route_cost(vehicle, visits)) < cheapest.get(key, math.inf):
                cheapest[key] = cost
            if len(served) < len(rules.orders) and vehicle.max_trips > 1:
                extend([*visits, RELOAD])
        for order in rules.orders.keys() - served:
            for locker in rules.options(order):
                # The parcels of one stop have no sequence.
                if not (visits and locker and locker == visits[-1][1] and order < visits[-1][0]):
                    extend([*visits, (order, locker)])

    extend([])
    return cheapest
