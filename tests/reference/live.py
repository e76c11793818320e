"""Checks a re-plan of a day under way, from the messages alone."""

import itertools
from collections import Counter

from routekiln import v1
from tests.reference import clock
from tests.reference.checker import close
from tests.reference.rules import (
    DELIVERY,
    Rules,
    breaks_of,
    depots_of,
    reload_places,
    trips_of,
    visits_of,
)
from tests.reference.timetables import limit_of, spans_of

KINDS = v1.StopKind
_SLACK = 1e-5


def past_of(route, now):
    """Its stops that have begun. An end may yet become a reload."""
    return list(itertools.takewhile(lambda stop: stop.start_seconds <= now, route.stops[:-1]))


def check_replan(problem, before, result):
    """Limits and breaks are only held to where the result does not warn that they are lost."""
    rules, now, plan = Rules(problem), problem.now_seconds, result.plan
    pasts = {(each.vehicle, each.vehicle_index): past_of(each, now) for each in before.routes}
    routes = {(each.vehicle, each.vehicle_index): each for each in plan.routes}
    assert len(routes) == len(plan.routes)
    assert all(key in routes for key, past in pasts.items() if past)
    _check_orders(rules, plan)
    if not any(route.stranded_at for route in plan.routes):
        _check_company(rules, plan)
    warnings = " ".join(result.warnings)
    for key, route in routes.items():
        past = pasts.get(key, [])
        assert list(route.stops[: len(past)]) == past
        assert route.departed == bool(past) or route.stranded_at
        _check_ahead(rules, route, len(past), now)
        if not (route.stranded_at or "no way to keep a rule" in warnings):
            _check_limits(rules, route, max(len(past) - 1, 0))
        if not (route.stranded_at or "is missed" in warnings):
            _check_breaks(rules, route)
        _check_goods(rules, plan, route, len(past))
        if not route.stranded_at:
            clock.check_ways(rules, route, len(past) + bool(past))
            clock.check_rides(rules, route, len(past))
    summary = plan.summary
    assert close(summary.cost, sum(part for _, part in summary.cost_breakdown.ListFields()))
    penalties = summary.cost_breakdown.skip_penalties
    assert close(summary.cost, penalties + sum(route.cost for route in plan.routes))


def _check_orders(rules, plan):
    stops = [stop for route in plan.routes for stop in route.stops]
    served = [name for at in stops if at.kind != KINDS.STOP_KIND_PICKUP for name in at.orders]
    named = Counter(served + [each.order for each in plan.unassigned])
    assert {name: named[name] for name in rules.wanted} == dict.fromkeys(rules.wanted, 1)
    parcels = [(name, at.locker) for at in stops for name in at.orders if name in rules.orders]
    assert rules.lockers_hold(rules.parcels(parcels))


def _check_company(rules, plan):
    """Relations, goods and depots, over the whole day."""
    assert rules.keeps_relations([visits_of(route) for route in plan.routes])
    for route in plan.routes:
        vehicle, visits = rules.vehicles[route.vehicle], visits_of(route)
        depots = depots_of(vehicle, visits)
        assert set(depots[1:]) <= set(reload_places(vehicle))
        for trip, depot in zip(trips_of(visits), depots, strict=True):
            known = [visit for visit in trip if visit[0] in rules.orders]
            assert rules.keeps_goods_apart(known)
            loaded = (rules.orders[name] for name, _ in known if rules.is_loaded(name))
            assert all(depot in order.depots for order in loaded if order.depots)


def _is_collection(rules, stop):
    if stop.kind != KINDS.STOP_KIND_PICKUP:
        return False
    name = stop.orders[0]
    return name + DELIVERY not in rules.orders or rules.orders[name].location != stop.location


def _check_ahead(rules, route, first, now):
    vehicle, stops = rules.vehicles[route.vehicle], route.stops
    calls = [at for at, stop in enumerate(stops) if stop.kind != KINDS.STOP_KIND_BREAK]
    assert all(stop.start_seconds >= now - _SLACK for stop in stops[first:-1])
    for left, at in itertools.pairwise(calls):
        stop = stops[at]
        if at < first or (route.stranded_at and stop is stops[-1]):
            continue
        resting = sum(each.departure_seconds - each.start_seconds for each in stops[left + 1 : at])
        way = rules.leg(vehicle, stops[left].location, stop.location)[1]
        assert stop.start_seconds >= stops[left].departure_seconds + resting + way - _SLACK
        assert stops[at - 1].departure_seconds - _SLACK <= stop.arrival_seconds
        assert stop.arrival_seconds <= stop.start_seconds + _SLACK
        orders = [rules.orders[name] for name in stop.orders]
        assert all(set(order.skills) <= set(vehicle.skills) for order in orders)
        if orders and not _is_collection(rules, stop) and not _may_be_collection(rules, stop):
            name = stop.orders[0] + DELIVERY * (stop.kind == KINDS.STOP_KIND_DELIVERY)
            place = rules.lockers[stop.locker] if stop.locker else rules.orders[name]
            assert place.location == stop.location
            spans = spans_of(place.time_windows)
            assert any(
                at.opens - _SLACK <= stop.start_seconds <= at.closes + _SLACK for at in spans
            )


def _may_be_collection(rules, stop):
    return stop.kind == KINDS.STOP_KIND_PICKUP and stop.departure_seconds == stop.start_seconds


def _check_limits(rules, route, first):
    vehicle, stops = rules.vehicles[route.vehicle], route.stops
    (shift,) = spans_of([vehicle.shift])
    assert stops[-1].arrival_seconds <= shift.closes + _SLACK
    assert close(route.duration_seconds, stops[-1].arrival_seconds - stops[0].departure_seconds)
    assert route.duration_seconds <= limit_of(vehicle, "max_duration_seconds") + _SLACK
    assert route.distance_meters <= limit_of(vehicle, "max_distance_meters") + _SLACK
    assert sum(bool(stop.orders) for stop in stops) <= limit_of(vehicle, "max_stops")
    assert sum(stop.kind == KINDS.STOP_KIND_RELOAD for stop in stops) < (vehicle.max_trips or 1)
    places = [stop.location for stop in stops if stop.kind != KINDS.STOP_KIND_BREAK]
    legs = [rules.leg(vehicle, *ends) for ends in itertools.pairwise(places)]
    assert close(route.distance_meters, sum(leg[0] for leg in legs))
    assert sum(leg[1] for leg in legs) <= limit_of(vehicle, "max_driving_seconds") + _SLACK
    for stop in stops[first:]:
        assert all(a <= b + _SLACK for a, b in zip(stop.load, vehicle.capacity, strict=False))


def _check_breaks(rules, route):
    taken = {stop.break_index: stop for stop in route.stops if stop.HasField("break_index")}
    begins, ends = route.stops[0].departure_seconds, route.stops[-1].arrival_seconds
    for index, each in enumerate(breaks_of(rules.vehicles[route.vehicle])):
        opens, closes = min(at.opens for at in each.spans), max(at.closes for at in each.spans)
        assert index in taken or closes <= begins + _SLACK or ends <= opens + _SLACK


def _check_goods(rules, plan, route, first):
    """Each stop to come changes the load by its orders, and goods are collected where they wait."""
    waiting = {
        (name, other.stranded_at or stop.location)
        for other in plan.routes
        for stop in other.stops
        for name in (*stop.undelivered, *(stop.orders if other.stranded_at else ()))
    }
    for before, stop in itertools.pairwise(route.stops[max(first - 1, 0) :]):
        if not stop.orders:
            continue
        if _is_collection(rules, stop):
            assert (stop.orders[0], stop.location) in waiting
            continue
        suffix = DELIVERY * (stop.kind == KINDS.STOP_KIND_DELIVERY)
        orders = [rules.orders[name + suffix] for name in stop.orders]
        for at, (old, new) in enumerate(zip(before.load, stop.load, strict=True)):
            change = sum(sum(x.pickup[at : at + 1]) - sum(x.delivery[at : at + 1]) for x in orders)
            assert close(new, old + change)
            assert new >= -_SLACK
