"""The best plan of a tiny problem, by trying every route and every way to combine them."""

import math

from tests.reference.rules import RELOAD, Rules, count_of


def best_rank(problem):
    """Unassigned orders, vehicles if they count, and cost."""
    plans = _best_plans(problem)
    return min((len(problem.orders) - len(served), *rank) for (served, _), rank in plans.items())


def ever_served(problem):
    """The orders that some feasible plan serves."""
    return set().union(*(served for served, _ in _best_plans(problem)))


def _best_plans(problem):
    rules = Rules(problem)
    limits = [rules.compartments(locker) for locker in rules.lockers]
    # A plan is known by the orders that it serves and by its parcels in each locker.
    plans = {(frozenset(), (0,) * len(limits)): (0, 0.0)}
    for vehicle in problem.vehicles:
        routes = _cheapest_routes(rules, vehicle)
        for _ in range(min(count_of(vehicle), len(rules.orders))):
            for (served, parcels), (vehicles, cost) in list(plans.items()):
                for (more, more_parcels), more_cost in routes.items():
                    if served & more:
                        continue
                    filled = tuple(map(sum, zip(parcels, more_parcels, strict=True)))
                    if all(count <= limit for count, limit in zip(filled, limits, strict=True)):
                        rank = vehicles + problem.objective.fewest_vehicles, cost + more_cost
                        key = served | more, filled
                        plans[key] = min(plans.get(key, rank), rank)
    return plans


def _cheapest_routes(rules, vehicle):
    cheapest = {}

    def extend(visits):
        served = frozenset(order for order, _ in visits if order)
        parcels = tuple(sum(at == locker for _, at in visits) for locker in rules.lockers)
        if any(n > rules.compartments(at) for n, at in zip(parcels, rules.lockers, strict=True)):
            return
        places = rules.places(vehicle, visits)[:-1]
        legs = rules.legs(vehicle, places)
        late = rules.arrival(places, legs, places[0].opens) == math.inf
        if late or not rules.fits(vehicle, visits) or any(leg[2] == math.inf for leg in legs):
            return
        can_end = visits and visits[-1] != RELOAD
        if can_end and len(served) < len(rules.orders):
            extend([*visits, RELOAD])
        if can_end and (cost := rules.route_cost(vehicle, visits)) < cheapest.get(
            (served, parcels), math.inf
        ):
            cheapest[served, parcels] = cost
        for order in rules.orders.keys() - served:
            for locker in rules.options(order):
                # The parcels of one stop have no sequence.
                if not (visits and locker and locker == visits[-1][1] and order < visits[-1][0]):
                    extend([*visits, (order, locker)])

    extend([])
    return cheapest
