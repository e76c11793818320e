"""Checks that a plan keeps every rule, and that every figure in it is right."""

import itertools
import math

from routekiln import v1
from tests.reference import clock
from tests.reference.locks import locks_of
from tests.reference.rules import DELIVERY, Rules, breaks_of, count_of, trips_of, visits_of
from tests.reference.timetables import limit_of


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-5)


def rank(problem, plan):
    vehicles = len(plan.routes) if problem.objective.fewest_vehicles else 0
    wanted = *problem.orders, *problem.shipments
    weights = {at.id: 100**at.priority for at in wanted if not at.HasField("skip_penalty")}
    missing = sum(weights.get(each.order, 0) for each in plan.unassigned)
    longest = [round(plan.summary.workload.longest_day_seconds, 4)]
    return missing, vehicles, *longest * problem.objective.shortest_longest_day, plan.summary.cost


def check_plan(problem, plan, initial_plan=None):
    rules = Rules(problem)
    served = [visit for route in plan.routes for visit in visits_of(route) if visit[0]]
    named = [order for order, _ in served if not order.endswith(DELIVERY)]
    assert sorted(named + [each.order for each in plan.unassigned]) == sorted(rules.wanted)
    assert all(locker in rules.options(order) for order, locker in served)
    assert rules.lockers_hold(rules.parcels(served))
    assert rules.keeps_relations([visits_of(route) for route in plan.routes])
    assert all(
        each.reasons and all(r.code and r.message for r in each.reasons) for each in plan.unassigned
    )
    routes = {(route.vehicle, route.vehicle_index): route for route in plan.routes}
    assert len(routes) == len(plan.routes)
    locks = locks_of(rules, initial_plan)
    assert all(key in routes for key, lock in locks.items() if lock.visits)
    for key, route in routes.items():
        _check_route(rules, route, locks.get(key))
        others = {order for at, lock in locks.items() if at != key for order in lock.orders}
        assert not others & {order for order, _ in visits_of(route)}
    _check_summary(plan, penalties=rules.left_out(named)[1])


def _check_summary(plan, penalties):
    summary = plan.summary
    assert summary.vehicles_used == len(plan.routes)
    for figure in ("distance_meters", "duration_seconds"):
        assert close(getattr(summary, figure), sum(getattr(route, figure) for route in plan.routes))
    parts = "driving", "service", "waiting", "parking", "break"
    assert close(sum(getattr(summary, f"{x}_seconds") for x in parts), summary.duration_seconds)
    assert close(summary.cost, penalties + sum(route.cost for route in plan.routes))
    assert close(summary.cost, sum(part for _, part in summary.cost_breakdown.ListFields()))
    if days := [route.duration_seconds for route in plan.routes]:
        assert close(summary.workload.shortest_day_seconds, min(days))
        assert close(summary.workload.mean_day_seconds, sum(days) / len(days))
        assert close(summary.workload.longest_day_seconds, max(days))


def _check_route(rules, route, lock):
    vehicle, visits = rules.vehicles[route.vehicle], visits_of(route)
    stops = [stop for stop in route.stops if stop.kind != v1.StopKind.STOP_KIND_BREAK]
    assert 0 <= route.vehicle_index < count_of(vehicle)
    first, *further = trips_of(visits)
    assert all(further)
    assert first or visits[0].depot != vehicle.start_location
    places = rules.places(vehicle, visits)
    legs = rules.legs(vehicle, places)
    assert [stop.location for stop in stops] == [place.location for place in places]
    kinds = [v1.StopKind.Name(stop.kind).removeprefix("STOP_KIND_") for stop in stops]
    assert kinds == _kinds(rules, visits)
    assert close(route.distance_meters, sum(leg[0] for leg in legs))
    for dimension in range(len(stops[0].load)):
        loads = [load for trip in trips_of(visits) for load in rules.loads(trip, dimension)]
        assert all(map(close, (stop.load[dimension] for stop in stops), [*loads, loads[-1]]))
    if clock.goes_by_clock(rules, vehicle, visits):
        _check_by_clock(rules, route, stops, places)
        return
    assert close(route.cost, rules.route_cost(vehicle, visits, lock))
    departed = lock if route.departed else None
    lateness = _check_times(route, places, legs, departed) + _check_breaks(route, vehicle, departed)
    _check_limits(route, vehicle)
    best = rules.timetable(vehicle, visits, lock)
    assert close(best.cost, lateness + vehicle.cost_per_second * route.duration_seconds)
    assert close(best.working, route.duration_seconds)


def _check_by_clock(rules, route, stops, places):
    """Its own times keep every rule, and give its cost. Whether they are the best is not asked."""
    vehicle, visits = rules.vehicles[route.vehicle], visits_of(route)
    assert rules.fits(vehicle, visits)
    assert all(rules.on_board(trip) == set() for trip in trips_of(visits))
    standing, calls = 0, iter(places)
    for stop in route.stops:
        assert stop.arrival_seconds <= stop.start_seconds + 1e-6
        standing += stop.start_seconds - stop.arrival_seconds
        if stop.kind != clock.BREAK:
            place = next(calls)
            assert standing > place.parking - 1e-6
            assert close(stop.departure_seconds, stop.start_seconds + place.service)
            standing = 0
    clock.check_ways(rules, route)
    clock.check_break_rules(vehicle, route)
    clock.check_rides(rules, route)
    assert sum(clock.driving_of(route)) <= limit_of(vehicle, "max_driving_seconds") + 1e-5
    _check_limits(route, vehicle)
    lateness = sum(_lateness(stop, place.spans) for stop, place in zip(stops, places, strict=True))
    lateness += _check_breaks(route, vehicle, None)
    assert close(route.cost, clock.cost_but_for_lateness(rules, route) + lateness)


def _kinds(rules, visits):
    def kind(order, locker):
        if order.endswith(DELIVERY) or order + DELIVERY in rules.orders:
            return "DELIVERY" if order.endswith(DELIVERY) else "PICKUP"
        return "LOCKER" if locker else "HOME"

    trips = ([kind(*stop[0]) for stop in rules.stops(trip)] for trip in trips_of(visits))
    return ["START", *[each for trip in trips for each in ["RELOAD", *trip]][1:], "END"]


def _lateness(stop, spans):
    """What its start costs, in a window that it may have been meant for."""
    start = stop.start_seconds
    return min(
        span.lateness(start)
        for span in spans
        if span.opens - 1e-6 <= start <= span.closes + 1e-6
        and close(stop.late_seconds, max(start - span.due, 0))
    )


def _check_times(route, places, legs, departed):
    """Returns the cost of lateness, that of breaks aside."""
    stops = route.stops
    calls = [at for at, stop in enumerate(stops) if stop.kind != v1.StopKind.STOP_KIND_BREAK]
    held = [at for at in calls if stops[at].orders][: route.locked_stops][-1:] if departed else []
    for (left, at), place, leg in zip(itertools.pairwise(calls), places[1:], legs, strict=True):
        way = list(itertools.pairwise(stops[left : at + 1]))
        drives = [stop.arrival_seconds - before.departure_seconds for before, stop in way]
        standing = [stop.start_seconds - stop.arrival_seconds for _, stop in way]
        assert min(drives + standing) > -1e-6
        assert close(sum(drives), leg[1])
        assert sum(standing) > place.parking - 1e-6
        stop = stops[at]
        done = max(stop.start_seconds + place.service, departed.resumes if at in held else 0)
        assert close(stop.departure_seconds, done)
        # It waits for a window alone. A reload may be put off, to save waiting on the next trip.
        if len(way) == 1 and stop.kind != v1.StopKind.STOP_KIND_RELOAD:
            moments = stop.arrival_seconds + place.parking, *(span.opens for span in place.spans)
            assert any(close(stop.start_seconds, moment) for moment in moments)
    return sum(_lateness(stops[at], place.spans) for at, place in zip(calls, places, strict=True))


def _check_breaks(route, vehicle, departed):
    """Returns the cost of their lateness."""
    taken = {stop.break_index: stop for stop in route.stops if stop.HasField("break_index")}
    assert list(taken) == sorted(taken)
    begins = departed.resumes if departed else route.stops[0].departure_seconds
    lateness = 0
    for index, each in enumerate(breaks_of(vehicle)):
        if stop := taken.get(index):
            assert close(stop.departure_seconds, stop.start_seconds + each.service)
            limits = zip(stop.load, vehicle.breaks[index].max_load, strict=False)
            assert all(load <= most + 1e-6 for load, most in limits)
            lateness += _lateness(stop, each.spans)
        else:
            over = all(span.closes <= begins + 1e-6 for span in each.spans)
            ends = route.stops[-1].arrival_seconds
            assert over or all(
                ends <= span.opens + 1e-6 for span in each.spans if span.closes > begins
            )
    return lateness


def _check_limits(route, vehicle):
    stops = route.stops
    assert close(route.duration_seconds, stops[-1].arrival_seconds - stops[0].departure_seconds)
    assert route.duration_seconds <= limit_of(vehicle, "max_duration_seconds") + 1e-5
    depots = [at for at, stop in enumerate(stops) if not (stop.orders or stop.kind == clock.BREAK)]
    for out, back in itertools.pairwise(depots):
        # A break at the depot is no part of the trip before it.
        while stops[back].kind != v1.StopKind.STOP_KIND_END and (
            stops[back - 1].kind == v1.StopKind.STOP_KIND_BREAK
            and stops[back - 1].location == stops[back].location
        ):
            back -= 1
        trip = stops[back].arrival_seconds - stops[out].departure_seconds
        assert trip <= limit_of(vehicle, "max_trip_seconds") + 1e-5
