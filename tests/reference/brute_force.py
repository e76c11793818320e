"""The best plan of a tiny problem, by trying every route and every way to combine them."""

import functools
import math
import operator
from collections import Counter

from routekiln import v1
from tests.reference.locks import locks_of
from tests.reference.rules import RELOAD, Reload, Rules, count_of, reload_places, trips_of
from tests.reference.timetables import SLACK, limit_of

_APART = v1.RelationKind.RELATION_KIND_DIFFERENT_VEHICLES


def best_rank(problem, initial_plan=None, rules_of=Rules):
    """Required orders left out, vehicles if they count, and cost; before that, any longest day."""
    rules = rules_of(problem)
    locks = locks_of(rules, initial_plan)
    if not problem.objective.shortest_longest_day:
        return best_among(rules, _offers(rules, locks))
    plans = _best_plans(rules, _offers(rules, locks, _shortest_routes), max)
    missing, vehicles, longest = min((rules.left_out(key[0])[0], *at) for key, at in plans.items())
    within = functools.partial(cheapest_routes, longest=longest + 1e-6)
    return missing, vehicles, longest, best_among(rules, _offers(rules, locks, within))[-1]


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


def _best_plans(rules, offers, combine=operator.add):
    together = [{*at.orders} for at in rules.problem.relations if at.kind != _APART]
    fit = functools.cache(lambda parcels: rules.lockers_hold(Counter(parcels)))
    # A plan is known by the orders that it serves and by its parcels in each locker.
    plans = {(frozenset(), ()): (0, 0.0)}
    for routes, may_idle in offers:
        before, plans = plans, plans.copy() if may_idle else {}
        for (served, parcels), (vehicles, cost) in before.items():
            for (more, more_parcels), more_cost in routes.items():
                if any(each & served and each & more for each in together):
                    continue
                if not served & more and fit(filled := tuple(sorted(parcels + more_parcels))):
                    rank = (
                        vehicles + rules.problem.objective.fewest_vehicles,
                        combine(cost, more_cost),
                    )
                    key = served | more, filled
                    plans[key] = min(plans.get(key, rank), rank)
    return plans


def _offers(rules, locks, best_routes=None):
    """For each vehicle: its cheapest routes, and whether it may do without any."""
    best_routes = best_routes or cheapest_routes
    free = rules.orders.keys() - {order for lock in locks.values() for order in lock.orders}
    for vehicle in rules.problem.vehicles:
        own = [lock for (name, _), lock in locks.items() if name == vehicle.id]
        for lock in own:
            yield best_routes(rules, vehicle, free | lock.orders, lock), not lock.visits
        if count := min(count_of(vehicle) - len(own), len(rules.orders)):
            yield from [(best_routes(rules, vehicle, free, None), True)] * count


def _shortest_routes(rules, vehicle, orders, lock):
    shortest = {}
    for _, key, visits in _routes(rules, vehicle, orders, lock.visits if lock else []):
        if rules.route_cost(vehicle, visits, lock) < math.inf:
            shortest[key] = min(shortest.get(key, math.inf), rules.working(vehicle, visits, lock))
    return shortest


def cheapest_routes(rules, vehicle, orders, lock, longest=math.inf):
    """Timetables are slow to find, so routes are priced in the sequence of a lower bound."""
    cheapest = {}
    routes = _routes(rules, vehicle, orders, lock.visits if lock else [])
    for bound, key, visits in sorted(routes, key=lambda route: route[0]):
        least = cheapest.get(key, math.inf)
        if bound >= least - 1e-9 or (cost := rules.route_cost(vehicle, visits, lock)) >= least:
            continue
        if longest == math.inf or rules.working(vehicle, visits, lock) <= longest:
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
    if visits and visits[-1] != RELOAD and not owed and len(bounds) == len(legs):
        key = served, tuple(sorted(parcels.elements()))
        yield rules.cost_without_time(vehicle, visits) + bounds[-1], key, visits
    may_reload = not owed and visits[-1:] != [RELOAD] and len(served) < len(orders)
    for depot in reload_places(vehicle) if may_reload and vehicle.max_trips > 1 else ():
        if visits or depot != vehicle.start_location:
            yield from _routes(rules, vehicle, orders, [*visits, Reload(depot)])
    has_sequence = rules.problem.relations or rules.problem.incompatible_goods
    for order in orders - served:
        for locker in rules.options(order):
            # Otherwise the parcels of one stop have none.
            is_twin = visits and locker and locker == visits[-1][1] and order < visits[-1][0]
            if has_sequence or not is_twin:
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
