"""The best plan of a tiny problem, by trying every route and every way to combine them."""

import functools
import math
from collections import Counter

from tests.reference.locks import locks_of
from tests.reference.rules import RELOAD, Rules, count_of, trips_of
from tests.reference.timetables import SLACK, limit_of


def best_rank(problem, initial_plan=None, rules_of=Rules):
    """Required orders left out, vehicles if they count, and cost."""
    rules = rules_of(problem)
    return best_among(rules, _offers(rules, locks_of(rules, initial_plan)))


def best_among(rules, offers):
    ranks = []
    for (served, _), (vehicles, cost) in _best_plans(rules, offers).items():
        missing, penalties = rules.left_out(served)
        ranks.append((missing, vehicles, cost + penalties))
    return min(ranks)


def ever_served(problem, rules_of=Rules):
    """The orders that some feasible plan serves."""
    rules = rules_of(problem)
    return set().union(*(served for served, _ in _best_plans(rules, _offers(rules, {}))))


def _best_plans(rules, offers):
    fit = functools.cache(lambda parcels: rules.lockers_hold(Counter(parcels)))
    # A plan is known by the orders that it serves and by its parcels in each locker.
    plans = {(frozenset(), ()): (0, 0.0)}
    for routes, may_idle in offers:
        before, plans = plans, plans.copy() if may_idle else {}
        for (served, parcels), (vehicles, cost) in before.items():
            for (more, more_parcels), more_cost in routes.items():
                if not served & more and fit(filled := tuple(sorted(parcels + more_parcels))):
                    rank = vehicles + rules.problem.objective.fewest_vehicles, cost + more_cost
                    key = served | more, filled
                    plans[key] = min(plans.get(key, rank), rank)
    return plans


def _offers(rules, locks):
    """For each vehicle: its cheapest routes, and whether it may do without any."""
    free = rules.orders.keys() - {order for lock in locks.values() for order in lock.orders}
    for vehicle in rules.problem.vehicles:
        own = [lock for (name, _), lock in locks.items() if name == vehicle.id]
        for lock in own:
            yield cheapest_routes(rules, vehicle, free | lock.orders, lock), not lock.visits
        if count := min(count_of(vehicle) - len(own), len(rules.orders)):
            yield from [(cheapest_routes(rules, vehicle, free, None), True)] * count


def cheapest_routes(rules, vehicle, orders, lock):
    """Timetables are slow to find, so routes are priced in the sequence of a lower bound."""
    cheapest = {}
    routes = _routes(rules, vehicle, orders, lock.visits if lock else [])
    for bound, key, visits in sorted(routes, key=lambda route: route[0]):
        least = cheapest.get(key, math.inf)
        if bound < least - 1e-9 and (cost := rules.route_cost(vehicle, visits, lock)) < least:
            cheapest[key] = cost
    return cheapest


def _routes(rules, vehicle, orders, visits):
    """Those that begin with these visits, unless they plainly break a rule."""
    served, parcels = frozenset(order for order, _ in visits if order), rules.parcels(visits)
    owed = rules.on_board(trips_of(visits)[-1])
    if owed is None or not (rules.lockers_hold(parcels) and rules.fits(vehicle, visits)):
        return
    places = rules.places(vehicle, visits)
    legs = rules.legs(vehicle, places)
    bounds = list(_least_cost_of_time(vehicle, places, legs))
    if len(bounds) < len(legs) - 1:
        return
    if visits and visits[-1] != RELOAD and not owed:
        if len(bounds) == len(legs):
            key = served, tuple(sorted(parcels.elements()))
            yield rules.cost_without_time(vehicle, visits) + bounds[-1], key, visits
        if len(served) < len(orders) and vehicle.max_trips > 1:
            yield from _routes(rules, vehicle, orders, [*visits, RELOAD])
    for order in orders - served:
        for locker in rules.options(order):
            # The parcels of one stop have no sequence.
            if not (visits and locker and locker == visits[-1][1] and order < visits[-1][0]):
                yield from _routes(rules, vehicle, orders, [*visits, (order, locker)])


def _least_cost_of_time(vehicle, places, legs):
    """Up to each place after the start, for as long as it can be reached in time."""
    clock, busy, lateness = places[0].opens, 0, 0
    for before, place, (_, seconds, cost) in zip(places, places[1:], legs, strict=False):
        step = before.service + seconds + place.parking
        clock, busy = clock + step, busy + step
        spans = [span for span in place.spans if clock <= span.closes + SLACK]
        if (
            not spans
            or cost == math.inf
            or busy > limit_of(vehicle, "max_duration_seconds") + SLACK
        ):
            return
        lateness += min(span.lateness(clock) for span in spans)
        clock = max(clock, min(span.opens for span in spans))
        yield lateness + vehicle.cost_per_second * busy
