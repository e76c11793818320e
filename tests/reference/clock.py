"""Replays a route's own times against traffic, break rules, pay and ride times."""

import itertools
import math

from routekiln import v1
from tests.reference.rules import DELIVERY, visits_at, visits_of
from tests.reference.timetables import limit_of

BREAK = v1.StopKind.STOP_KIND_BREAK
_SLACK = 1e-5


def goes_by_clock(rules, vehicle, visits):
    wanted = (rules.wanted.get(order) for order, _ in visits)
    return (
        rules.roads.profile_of(vehicle).HasField("traffic")
        or any(each and each.HasField("max_ride_seconds") for each in wanted)
        or any(each.unpaid for each in vehicle.breaks)
        or bool(vehicle.break_rules or vehicle.fixed_start or vehicle.min_paid_seconds)
        or vehicle.HasField("overtime")
        or any(each.max_load for each in vehicle.breaks)
    )


def driving_of(route):
    return [b.arrival_seconds - a.departure_seconds for a, b in itertools.pairwise(route.stops)]


def check_ways(rules, route, first=0):
    """Each way that begins at the stop `first` or later takes just as long as the traffic says."""
    vehicle, stops = rules.vehicles[route.vehicle], route.stops
    calls = [at for at, stop in enumerate(stops) if stop.kind != BREAK]
    for left, at in itertools.pairwise(each for each in calls if each >= first):
        pairs = itertools.pairwise(stops[left : at + 1])
        spans = [(before.departure_seconds, stop.arrival_seconds) for before, stop in pairs]
        assert all(start <= end + _SLACK for start, end in spans)
        ends = stops[left].location, stops[at].location
        assert abs(rules.roads.shortfall(vehicle, *ends, spans)) < _SLACK


def stretches_of(route, rule):
    """Between the breaks that are long enough."""
    by_driving, lengths = rule.HasField("after_driving_seconds"), [0]
    for before, stop in itertools.pairwise(route.stops):
        lengths[-1] += (
            stop.arrival_seconds if by_driving else stop.start_seconds
        ) - before.departure_seconds
        stay = stop.departure_seconds - stop.start_seconds
        if stop.kind == BREAK and stay > rule.duration_seconds - _SLACK:
            lengths.append(0)
        elif not by_driving:
            lengths[-1] += stay
    return lengths


def check_break_rules(vehicle, route):
    for rule in vehicle.break_rules:
        limit = rule.after_driving_seconds or rule.after_working_seconds
        assert max(stretches_of(route, rule)) <= limit + _SLACK
    for stop in route.stops:
        if stop.HasField("break_rule_index"):
            length = vehicle.break_rules[stop.break_rule_index].duration_seconds
            assert math.isclose(stop.departure_seconds - stop.start_seconds, length, abs_tol=_SLACK)


def check_rides(rules, route, first=0):
    """Of those that end at the stop `first` or later, and began on this route."""
    boarded, set_out = {}, 0
    for index, stop in enumerate(route.stops):
        if stop.kind in (v1.StopKind.STOP_KIND_START, v1.StopKind.STOP_KIND_RELOAD):
            set_out = stop.departure_seconds
        for name, _ in visits_at(stop) if stop.orders else ():
            wanted = rules.wanted.get(name.removesuffix(DELIVERY))
            if stop.kind == v1.StopKind.STOP_KIND_PICKUP:
                boarded[name] = stop.departure_seconds
            elif wanted and index >= first:
                ride = stop.start_seconds - boarded.get(wanted.id, set_out)
                assert ride <= limit_of(wanted, "max_ride_seconds") + _SLACK


def unpaid_seconds(vehicle, route):
    def is_unpaid(stop):
        if stop.HasField("break_rule_index"):
            return vehicle.break_rules[stop.break_rule_index].unpaid
        return stop.HasField("break_index") and vehicle.breaks[stop.break_index].unpaid

    return sum(at.departure_seconds - at.start_seconds for at in route.stops if is_unpaid(at))


def wage_of(vehicle, route):
    begins = vehicle.shift.start_seconds if vehicle.fixed_start else route.stops[0].start_seconds
    paid = route.stops[-1].arrival_seconds - begins - unpaid_seconds(vehicle, route)
    overtime = vehicle.overtime.cost_per_second * max(paid - vehicle.overtime.after_seconds, 0)
    return vehicle.cost_per_second * max(paid, vehicle.min_paid_seconds) + overtime


def cost_but_for_lateness(rules, route):
    vehicle, visits = rules.vehicles[route.vehicle], visits_of(route)
    least = sum(leg[1] for leg in rules.legs(vehicle, rules.places(vehicle, visits)))
    has_rates = any(field.name.startswith("cost_per_") for field, _ in vehicle.ListFields())
    price = vehicle.cost_per_driving_second if has_rates else rules.roads.by_time(vehicle)
    delay = price * (sum(driving_of(route)) - least)
    return rules.cost_without_time(vehicle, visits) + delay + wage_of(vehicle, route)
