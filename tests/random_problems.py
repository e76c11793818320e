"""Seeded random problems, in layers that each add further rules."""

import math
import random

import numpy as np

from routekiln import v1
from routekiln.client import matrix_profile
from tests.problems import window


def random_problem(seed, orders):
    """Windows and scarce lockers, and by chance each other rule and each kind of matrix."""
    rng = random.Random(seed)

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def some_window(chance):
        start = round(rng.uniform(0, 150), 1)
        return maybe(chance, [window(start, start + round(rng.uniform(5, 120), 1))], [])

    def load(least, most):
        return [round(rng.uniform(least, most), 1) for _ in range(dimensions)]

    dimensions, scale = rng.choice([0, 1, 1, 2]), math.ceil(orders / 7)
    lockers = [f"L{index}" for index in range(rng.randint(1, 2 * scale))]
    names = ["depot", "yard", *lockers, *map(str, range(orders))]
    problem = v1.Problem(objective=v1.Objective(fewest_vehicles=rng.random() < 0.25))
    for name in names:
        problem.locations.add(id=name, point=v1.Point(x=rng.randint(0, 50), y=rng.randint(0, 50)))
    problem.profiles.extend(_random_profile(rng, name, len(names)) for name in ("slow", "quick"))
    for name in lockers:
        problem.lockers.add(
            id=name,
            location=name,
            compartments=maybe(0.85, [rng.randint(0, 3)], []),
            time_windows=some_window(0.4),
            visit_seconds=rng.randint(0, 15),
        )
    for name in map(str, range(orders)):
        choice = rng.random()
        problem.orders.add(
            id=name,
            location=name if choice > 0.2 else None,
            lockers=rng.sample(lockers, rng.randint(1, min(2, len(lockers))))
            if choice < 0.55
            else [],
            delivery=load(0, 5),
            service_seconds=rng.randint(0, 10),
            time_windows=some_window(0.7),
        )
    for index in range(rng.choice([1, 1, 2])):
        problem.vehicles.add(
            id=f"van{index}",
            count=rng.randint(1, 3 * scale),
            profile=maybe(0.3, "quick"),
            start_location=maybe(0.2, "yard", "depot"),
            end_location=maybe(0.2, "yard"),
            capacity=load(4, 16),
            shift=window(rng.randint(0, 20), maybe(0.6, rng.randint(150, 350))),
            max_duration_seconds=maybe(0.35, rng.randint(80, 220)),
        )
    return problem


def random_days(seed, orders):
    """A random problem with, by chance, trips, limits on them, release times and rates."""
    problem, rng = random_problem(seed, orders), random.Random(-seed - 1)
    for vehicle in problem.vehicles:
        if rng.random() < 0.8:
            vehicle.count = math.ceil(vehicle.count / 2)
            vehicle.max_trips, vehicle.reload_seconds = rng.randint(2, 3), rng.choice([0, 0, 7.5])
        if rng.random() < 0.4:
            vehicle.max_trip_seconds = rng.randint(60, 140)
        if rng.random() < 0.5:
            vehicle.cost_per_meter, vehicle.cost_per_second = rng.choice([(0, 1), (2, 0.5), (3, 0)])
            vehicle.cost_per_driving_second = 0.75 * (seed % 3 == 0)
    for order in problem.orders:
        if rng.random() < 0.25:
            order.release_seconds = round(rng.uniform(0, 90), 1)
    return problem


def random_rules(seed, orders):
    """A random problem in which each further rule has its own chance to appear."""
    problem = (random_days if seed % 2 else random_problem)(seed, orders)
    rng = random.Random(f"rules {seed}")

    def some(things, chance=0.5):
        return [each for each in things if rng.random() < chance] * (rng.random() < 0.45)

    for vehicle in some(problem.vehicles, 0.8):
        vehicle.fixed_cost = rng.randint(1, 60)
    for vehicle in some(problem.vehicles):
        vehicle.end_location, vehicle.open_end = "", True
    for vehicle in some(problem.vehicles):
        vehicle.max_distance_meters = rng.randint(60, 160)
    for vehicle in some(problem.vehicles):
        vehicle.max_stops = rng.randint(1, 4)
    for thing in some([*problem.vehicles, *problem.vehicles, *problem.orders]):
        thing.skills.append(rng.choice(["cold", "lift"]))
    for order in some(problem.orders):
        order.skip_penalty = rng.randint(0, 70)
    for order in some(problem.orders):
        order.pickup.extend(round(rng.uniform(0, 6), 1) for _ in order.delivery)
        del order.delivery[: rng.choice([0, 9])]
    for order in some(problem.orders):
        order.locker_cost = rng.randint(1, 25)
    for order in some(problem.orders):
        order.parcel_size = rng.randint(1, 2)
    for locker in some(problem.lockers, 0.8):
        locker.compartments.extend(rng.randint(0, 2) for _ in range(2))
    for locker in some(problem.lockers, 0.8):
        locker.parcel_seconds = rng.randint(1, 20)
    for location in some(problem.locations):
        location.parking_seconds = rng.randint(1, 15)
    for order in some(problem.orders, 0.4):
        order.location = order.location and rng.choice(["0", "1", "L0"])
    return problem


def random_day_rules(seed, stops):
    """By chance, also several windows, soft ends, breaks, shipments, ties and familiar drivers."""
    rng = random.Random(f"day rules {seed}")
    pairs = rng.randint(1, stops // 2) * (rng.random() < 0.45)
    problem = random_rules(seed, stops)

    def some(things, chance=0.5):
        return [each for each in things if rng.random() < chance] * (rng.random() < 0.5)

    def some_window(longest):
        start = round(rng.uniform(0, 200), 1)
        return window(start, start + round(rng.uniform(0, longest), 1))

    for vehicle in some(problem.vehicles, 0.8):
        opens = 0
        for _ in range(rng.randint(1, 2)):
            opens, seconds = opens + rng.randint(0, 110), rng.randint(1, 25)
            hours = window(opens, opens + rng.randint(0, 60))
            vehicle.breaks.add(duration_seconds=seconds, time_windows=[hours])
            opens += seconds
    rests = [each for vehicle in problem.vehicles for each in vehicle.breaks]
    for thing in some([*problem.orders, *problem.lockers, *rests], min(0.4, 3 / stops)):
        thing.time_windows.append(some_window(40))
    windows = [
        at for each in (*problem.orders, *problem.lockers, *rests) for at in each.time_windows
    ]
    for at in some([*windows, *(vehicle.shift for vehicle in problem.vehicles)]):
        at.soft_end_seconds = min(at.start_seconds + rng.randint(0, 40), at.end_seconds or math.inf)
        at.cost_per_late_second = rng.choice([0.1, 1, 3])
        if rng.random() < 0.5:
            at.ClearField("end_seconds")
    for order in some(problem.orders, 0.3):
        order.vehicle = rng.choice(problem.vehicles).id
    for _ in range(pairs):
        problem.shipments.append(_shipment(problem.orders.pop(), problem.orders.pop()))
    for vehicle in some(problem.vehicles):
        vehicle.max_driving_seconds = rng.randint(40, 160)
    halves = [half for each in problem.shipments for half in (each.pickup, each.delivery)]
    for stop in some([*problem.orders, *halves], 0.7):
        stop.setup_seconds = rng.randint(1, 25)
        stop.location = stop.location and rng.choice([stop.location, "0", "1"])
    for order in some([*problem.orders, *problem.shipments]):
        order.preferred_vehicles.append(rng.choice(problem.vehicles).id)
        order.other_vehicle_cost = rng.randint(1, 40)
    for vehicle in some(problem.vehicles):
        vehicle.territory.center_location = rng.choice(problem.locations).id
        vehicle.territory.cost_per_meter = rng.choice([0.1, 0.5])
    return problem


def random_tangled_breaks(seed, stops):
    """Breaks whose windows are nested or interleaved, and may lie outside the shift."""
    problem, rng = random_day_rules(seed, stops), random.Random(f"tangled breaks {seed}")
    for vehicle in problem.vehicles:
        del vehicle.breaks[:]
        vehicle.shift.start_seconds += rng.choice([0, 40]) * (not vehicle.shift.soft_end_seconds)
        free_from = 0
        for _ in range(rng.randint(2, 3)):
            closes = free_from + round(rng.uniform(1, rng.choice([40, 250])), 2)
            opens, seconds = round(rng.uniform(0, closes), 2), rng.randint(1, 12)
            vehicle.breaks.add(duration_seconds=seconds, time_windows=[window(opens, closes)])
            free_from = max(free_from, opens) + seconds
    return problem


def random_clock(seed, stops, draw=random_day_rules):
    """By chance, also traffic, break rules, rules of pay and ride times."""
    problem, rng = draw(seed, stops), random.Random(f"clock {seed}")
    adders = add_traffic, add_break_rules, add_pay, add_rides
    for add in rng.sample(adders, rng.choice([1, 1, 2, 2, 3, 4])):
        add(problem, rng)
    return problem


def add_traffic(problem, rng):
    ways = len(problem.locations) ** 2
    for traffic in (profile.traffic for profile in problem.profiles):
        moments = sorted(rng.sample(range(250), rng.randint(2, 5)))
        if rng.random() < 0.3:
            usual = [rng.uniform(3, 30) for _ in range(ways)]
            for moment in moments:
                seconds = [round(each * rng.uniform(0.6, 2), 1) for each in usual]
                traffic.snapshots.add(departure_seconds=moment, durations_seconds=seconds)
            continue
        traffic.period_starts_seconds.extend(moments)
        for _ in range(curves := rng.choice([1, 3])):
            traffic.curves.add(factors=[rng.choice([0.4, 0.7, 1, 1, 1.5]) for _ in moments])
        traffic.curve_of_way.extend(rng.randrange(curves) for _ in range(ways * (curves > 1)))


def add_break_rules(problem, rng):
    for vehicle in problem.vehicles:
        for _ in range(rng.choice([1, 1, 2, 3])):
            limit = rng.choice(["after_driving_seconds", "after_working_seconds"])
            after = rng.randint(20, 70) + 25 * ("working" in limit)
            rule = {limit: after, "duration_seconds": rng.randint(3, 25)}
            vehicle.break_rules.add(**rule, unpaid=rng.random() < 0.3)


def add_pay(problem, rng):
    for vehicle in problem.vehicles:
        vehicle.cost_per_meter, vehicle.cost_per_second = rng.choice([(0, 1), (1, 0.5)])
        vehicle.fixed_start = rng.random() < 0.4
        vehicle.min_paid_seconds = rng.choice([0, rng.randint(40, 160)])
        if rng.random() < 0.5:
            vehicle.overtime.after_seconds = rng.randint(30, 140)
            vehicle.overtime.cost_per_second = rng.choice([0.25, 2])
        for each in vehicle.breaks:
            each.unpaid = rng.random() < 0.6


def add_rides(problem, rng):
    for each in problem.orders:
        if rng.random() < 0.4:
            each.max_ride_seconds = rng.randint(20, 100)
    for each in problem.shipments:
        each.max_ride_seconds = rng.randint(15, 80)


def _shipment(first, second):
    pickup, delivery = (
        v1.ShipmentStop(
            location=order.location or order.id,
            service_seconds=order.service_seconds,
            time_windows=order.time_windows,
        )
        for order in sorted(
            (first, second), key=lambda at: [each.start_seconds for each in at.time_windows]
        )
    )
    return v1.Shipment(
        id=first.id,
        amount=first.delivery or first.pickup,
        pickup=pickup,
        delivery=delivery,
        skills=first.skills,
        skip_penalty=first.skip_penalty * 2 if first.HasField("skip_penalty") else None,
        vehicle=first.vehicle,
    )


def on_straight_lines(draw):
    """A ride's scan stops early, which is only exact if detours are longer."""

    def drawn(seed, stops):
        problem = draw(seed, stops)
        for profile in problem.profiles if problem.shipments else ():
            profile.straight_line.SetInParent()
        return problem

    return drawn


def midday(solve, seed, stops, draw=random_day_rules):
    """A problem, and a poor plan for some of its orders that is locked here and there."""
    problem, rng = draw(seed, stops), random.Random(seed)
    morning = v1.Problem()
    morning.CopyFrom(problem)
    del morning.orders[: rng.randint(0, stops // 3)]
    plan = solve(morning, max_iterations=0).plan
    for route in plan.routes:
        route.locked_stops = rng.randint(0, sum(bool(stop.orders) for stop in route.stops))
        route.departed = rng.random() < 0.5
    return problem, plan


def any_problem(seed, orders):
    """Plain for even seeds."""
    further = random_day_rules if seed % 8 == 7 else random_rules
    return (random_problem, random_days, random_problem, further)[seed % 4](
        seed // 4 + seed % 4 // 2 * 1000, orders
    )


def _random_profile(rng, name, size):
    if rng.random() < 0.5:
        line = v1.StraightLine(speed_meters_per_second=rng.choice([1, 1.5]))
        return v1.Profile(id=name, straight_line=line)
    # Asymmetric, heedless of the triangle inequality, and at times with roads missing.
    numbers = np.random.default_rng(rng.getrandbits(32))
    meters, seconds = numbers.uniform(1, 50, (2, size, size)).round(1)
    meters[numbers.random((size, size)) < rng.choice([0, 0, 0.25])] = np.inf
    return matrix_profile(id=name, distances_meters=meters, durations_seconds=seconds)
