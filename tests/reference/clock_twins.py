"""Slow and plain ways to a route's best timetable, each for some rules of the clock."""

import itertools
import math

import highspy

from tests.reference.rules import DELIVERY, breaks_of, trips_of
from tests.reference.timetables import choices, limit_of


def by_linear_programs(rules, vehicle, visits):
    """The least cost of pay and lateness, with rules of pay and ride times."""
    steps, breaks = rules.steps(vehicle, visits), breaks_of(vehicle)
    breaks = [
        at._replace(promised=(it.unpaid,)) for at, it in zip(breaks, vehicle.breaks, strict=True)
    ]
    rides = list(_rides(rules, steps, visits))
    tried = choices(vehicle, steps, breaks)
    return min((_least_cost(vehicle, day, spans, rides) for day, spans in tried), default=math.inf)


def _rides(rules, steps, visits):
    """Each has two places among the steps, and a limit."""
    places = (at for at, step in enumerate(steps) if step.kind != "back")
    for trip in trips_of(visits):
        set_out, made = next(places), {}
        for stop in rules.stops(trip):
            place = next(places)
            for name, _ in stop:
                made[name], wanted = place, rules.wanted[name.removesuffix(DELIVERY)]
                if name + DELIVERY not in rules.orders:
                    first = made[wanted.id] if name.endswith(DELIVERY) else set_out
                    yield first, place, limit_of(wanted, "max_ride_seconds")


def _least_cost(vehicle, day, spans, rides):
    program = highspy.Highs()
    program.silent()
    starts = [program.addVariable(span.opens, span.closes + 1e-7) for span in spans]

    def beyond(figure):
        over = program.addVariable(0)
        program.addConstr(over >= figure)
        return over

    calls = [at for at, step in enumerate(day) if step.kind != "break"]
    program.addConstr(starts[-1] - starts[0] <= limit_of(vehicle, "max_duration_seconds"))
    for at in range(1, len(day)):
        program.addConstr(starts[at] - starts[at - 1] >= day[at - 1].service)
    out = 0
    for left, at in itertools.pairwise(calls):
        standing = sum(step.service for step in day[left:at])
        program.addConstr(starts[at] - starts[left] >= standing + day[at].way)
        if day[at].kind == "back":
            longest = limit_of(vehicle, "max_trip_seconds")
            program.addConstr(starts[at] - starts[out] <= day[out].service + longest)
        out = at if day[at].kind == "reload" else out
    for first, last, limit in rides:
        first, last = calls[first], calls[last]
        program.addConstr(starts[last] - starts[first] <= day[first].service + limit)
    paid = starts[-1] - (vehicle.shift.start_seconds if vehicle.fixed_start else starts[0])
    paid -= sum(step.service for step in day if any(step.promised))
    cost = vehicle.cost_per_second * beyond(paid - vehicle.min_paid_seconds)
    cost += vehicle.overtime.cost_per_second * beyond(paid - vehicle.overtime.after_seconds)
    for span, start in zip(spans, starts, strict=True):
        if span.price:
            cost += span.price * beyond(start - span.due)
    program.minimize(cost)
    if program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return math.inf
    return program.getObjectiveValue() + vehicle.cost_per_second * vehicle.min_paid_seconds


def second_by_second(rules, vehicle, visits, horizon):
    """The least working time under break rules, where all is in whole seconds.

    In each second a driver may drive, wait, or begin a stop or a break of any rule.
    """
    steps = rules.steps(vehicle, visits)
    limits = [at.after_driving_seconds or at.after_working_seconds for at in vehicle.break_rules]
    fresh, least = (0,) * len(limits), math.inf
    # For each moment and state, the latest departure that leads there.
    states = [{} for _ in range(horizon + 1)]

    def reach(moment, departure, index, left, counts):
        if moment <= horizon and all(map(lambda a, b: a <= b, counts, limits)):
            own = states[int(moment)]
            own[index, left, counts] = max(own.get((index, left, counts), 0), departure)

    def after(counts, seconds, driving=False, rest=0):
        return tuple(
            0
            if rule.duration_seconds <= rest
            else count + seconds * (driving or rule.HasField("after_working_seconds"))
            for count, rule in zip(counts, vehicle.break_rules, strict=True)
        )

    for now in range(int(steps[0].spans[0].opens), horizon + 1):
        reach(now, now, 1, steps[1].way, fresh)
        for (index, left, counts), departure in states[now].items():
            step = steps[index]
            reach(now + 1, departure, index, max(left - 1, 0), after(counts, 1, left > 0))
            for length in {rule.duration_seconds for rule in vehicle.break_rules}:
                reach(now + length, departure, index, left, after(counts, length, rest=length))
            if left == 0 and any(span.opens <= now <= span.closes for span in step.spans):
                if index == len(steps) - 1:
                    least = min(least, now - departure)
                else:
                    way, counts = steps[index + 1].way, after(counts, step.service)
                    reach(now + step.service, departure, index + 1, way, counts)
    return least


def leaving_at(rules, vehicle, visits, departure):
    """The cost of pay and lateness in traffic, for a route of one trip and single windows."""
    places, clock, lateness = rules.places(vehicle, visits), departure, 0
    for before, place in itertools.pairwise(places):
        clock = rules.roads.arrival(
            vehicle, before.location, place.location, clock + before.service
        )
        (span,) = place.spans
        if (clock := max(clock + place.parking, span.opens)) > span.closes + 1e-9:
            return math.inf
        lateness += span.lateness(clock)
    if departure < places[0].opens or clock - departure > limit_of(vehicle, "max_duration_seconds"):
        return math.inf
    return lateness + vehicle.cost_per_second * (clock - departure)
