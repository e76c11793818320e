"""Checks that a plan keeps every rule, and that every figure in it is right."""

import itertools
import math

from routekiln import v1
from tests.reference.rules import Rules, count_of, trips_of, visits_of


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-5)


def rank(problem, plan):
    vehicles = len(plan.routes) if problem.objective.fewest_vehicles else 0
    optional = {order.id for order in problem.orders if order.HasField("skip_penalty")}
    return sum(each.order not in optional for each in plan.unassigned), vehicles, plan.summary.cost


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
    assert rules.lockers_hold(rules.parcels(served))
    assert all(
        each.reasons and all(r.code and r.message for r in each.reasons) for each in plan.unassigned
    )
    assert len({(route.vehicle, route.vehicle_index) for route in plan.routes}) == len(plan.routes)
    for route in plan.routes:
        _check_route(rules, route)
    summary = plan.summary
    assert summary.vehicles_used == len(plan.routes)
    for figure in ("distance_meters", "duration_seconds"):
        assert close(getattr(summary, figure), sum(getattr(route, figure) for route in plan.routes))
    parts = summary.driving_seconds + summary.service_seconds + summary.waiting_seconds
    assert close(parts + summary.parking_seconds, summary.duration_seconds)
    _, penalties = rules.left_out({order for order, _ in served})
    assert close(summary.cost, penalties + sum(route.cost for route in plan.routes))
    assert close(summary.cost, sum(part for _, part in summary.cost_breakdown.ListFields()))
    if days := [route.duration_seconds for route in plan.routes]:
        assert close(summary.workload.shortest_day_seconds, min(days))
        assert close(summary.workload.mean_day_seconds, sum(days) / len(days))
        assert close(summary.workload.longest_day_seconds, max(days))


def _check_route(rules, route):
    vehicle, stops = rules.vehicles[route.vehicle], route.stops
    assert 0 <= route.vehicle_index < count_of(vehicle)
    visits = visits_of(route)
    assert all(trips_of(visits))
    assert close(route.cost, rules.route_cost(vehicle, visits))
    places = rules.places(vehicle, visits)
    legs = rules.legs(vehicle, places)
    assert [stop.location for stop in stops] == [place.location for place in places]
    kinds = ["LOCKER" if stop.locker else "HOME" if stop.orders else "RELOAD" for stop in stops]
    kinds[0], kinds[-1] = "START", "END"
    assert [v1.StopKind.Name(stop.kind) for stop in stops] == [
        f"STOP_KIND_{kind}" for kind in kinds
    ]
    assert close(route.distance_meters, sum(leg[0] for leg in legs))
    assert close(route.duration_seconds, rules.shortest_day(places, legs))
    assert close(route.duration_seconds, stops[-1].arrival_seconds - stops[0].departure_seconds)
    for before, stop, leg in zip(stops, stops[1:], legs, strict=False):
        assert close(stop.arrival_seconds, before.departure_seconds + leg[1])
    for index, (stop, place) in enumerate(zip(stops, places, strict=True)):
        ready = max(stop.arrival_seconds + place.parking, place.opens)
        # A reload may be put off, to save waiting on the next trip.
        assert close(stop.start_seconds, ready) or (
            kinds[index] == "RELOAD" and stop.start_seconds > ready
        )
        assert close(stop.departure_seconds, stop.start_seconds + place.service)
        assert stop.start_seconds <= place.closes + 1e-6
    for dimension in range(len(stops[0].load)):
        loads = [load for trip in trips_of(visits) for load in rules.loads(trip, dimension)]
        assert all(map(close, (stop.load[dimension] for stop in stops), [*loads, loads[-1]]))
    if vehicle.HasField("max_trip_seconds"):
        for out, back in itertools.pairwise(stop for stop in stops if not stop.orders):
            assert back.arrival_seconds - out.departure_seconds <= vehicle.max_trip_seconds + 1e-5
