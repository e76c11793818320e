"""Checks that a plan keeps every rule, and that every figure in it is right."""

import math
from collections import Counter

from routekiln import v1
from tests.reference.rules import Rules, count_of


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-5)


def rank(problem, plan):
    vehicles = len(plan.routes) if problem.objective.fewest_vehicles else 0
    return len(plan.unassigned), vehicles, plan.summary.cost


def check_plan(problem, plan):
    rules = Rules(problem)
    served = [
        (order, stop.locker)
        for route in plan.routes
        for stop in route.stops
        for order in stop.orders
    ]
    named = [order for order, _ in served] + [each.order for each in plan.unassigned]
    assert sorted(named) == sorted(rules.orders)
    assert all(locker in rules.options(order) for order, locker in served)
    for locker, parcels in Counter(locker for _, locker in served if locker).items():
        assert parcels <= rules.compartments(locker)
    assert all(
        each.reasons and all(r.code and r.message for r in each.reasons) for each in plan.unassigned
    )
    assert len({(route.vehicle, route.vehicle_index) for route in plan.routes}) == len(plan.routes)
    for route in plan.routes:
        _check_route(rules, route)
    summary = plan.summary
    assert summary.vehicles_used == len(plan.routes)
    for figure in ("cost", "distance_meters", "duration_seconds"):
        assert close(getattr(summary, figure), sum(getattr(route, figure) for route in plan.routes))
    parts = summary.driving_seconds + summary.service_seconds + summary.waiting_seconds
    assert close(parts, summary.duration_seconds)


def _check_route(rules, route):
    vehicle, stops = rules.vehicles[route.vehicle], route.stops
    assert 0 <= route.vehicle_index < count_of(vehicle)
    visits = [(order, stop.locker) for stop in stops for order in stop.orders]
    assert visits
    assert close(route.cost, rules.route_cost(vehicle, visits))
    places = rules.places(vehicle, visits)
    legs = rules.legs(vehicle, places)
    assert [stop.location for stop in stops] == [place.location for place in places]
    kinds = ["START", *("LOCKER" if stop.locker else "HOME" for stop in stops[1:-1]), "END"]
    assert [v1.StopKind.Name(stop.kind) for stop in stops] == [
        f"STOP_KIND_{kind}" for kind in kinds
    ]
    assert close(route.distance_meters, sum(leg[0] for leg in legs))
    assert close(route.duration_seconds, rules.shortest_day(places, legs))
    assert close(route.duration_seconds, stops[-1].arrival_seconds - stops[0].departure_seconds)
    for before, stop, leg in zip(stops, stops[1:], legs, strict=False):
        assert close(stop.arrival_seconds, before.departure_seconds + leg[1])
    for index, (stop, place) in enumerate(zip(stops, places, strict=True)):
        assert close(stop.start_seconds, max(stop.arrival_seconds, place.opens))
        assert close(stop.departure_seconds, stop.start_seconds + place.service)
        assert stop.start_seconds <= place.closes + 1e-6
        aboard = [
            rules.orders[order].delivery for later in stops[index + 1 :] for order in later.orders
        ]
        for dimension, load in enumerate(stop.load):
            assert close(load, sum(each[dimension] for each in aboard if each))
