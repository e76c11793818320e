"""The last layer of random problems: rules between orders, and between orders and vehicles."""

import itertools
import random

from routekiln import v1
from tests.random_problems import random_clock, random_day_rules

KINDS = v1.RelationKind
# Fields that only make sense together are one rule.
VEHICLE_RULES = [
    *("shift fixed_start", "max_duration_seconds", "max_trip_seconds", "max_distance_meters"),
    *("max_stops", "max_driving_seconds", "breaks", "break_rules", "territory", "fixed_cost"),
    "max_trips reload_seconds reload_locations",
    "cost_per_second min_paid_seconds overtime",
]
ORDER_RULES = [
    *("time_windows", "release_seconds", "pickup", "skills", "skip_penalty", "vehicle", "depots"),
    *("setup_seconds", "max_ride_seconds", "preferred_vehicles other_vehicle_cost"),
]


def random_company(seed, stops, draw=random_day_rules):
    """By chance, also relations, goods, priorities, depots and times of service by vehicle."""
    problem, rng = draw(seed, stops), random.Random(f"company {seed}")
    adders = add_relations, add_goods, add_priorities, add_depots, add_service_times
    for add in rng.sample(adders, rng.choice([1, 1, 2, 2, 3, 5])):
        add(problem, rng)
    return problem


def random_everything(seed, stops):
    """Every third goes by the clock, and may have breaks that need a light load."""
    problem = random_company(seed, stops, random_clock if seed % 3 == 0 else random_day_rules)
    rng = random.Random(f"break loads {seed}")
    for vehicle in problem.vehicles if seed % 6 == 0 else ():
        for each in vehicle.breaks:
            each.max_load.extend(rng.choice([0, 4, 8]) for _ in vehicle.capacity)
    return problem


def random_longest_day(seed, stops):
    problem = random_everything(seed, stops)
    problem.objective.shortest_longest_day = True
    return problem


def random_few_rules(seed, stops):
    """Most rules are struck out, so that plain vehicles and short cuts get their turn."""
    problem, rng = random_everything(seed, stops), random.Random(f"few rules {seed}")
    for vehicle in problem.vehicles:
        _strike_out([vehicle], VEHICLE_RULES, rng, kept=rng.choice([0, 0.2, 0.5]))
    _strike_out(problem.orders, ORDER_RULES, rng, kept=0.3)
    _strike_out([problem], ["shipments relations"], rng, kept=0.4)
    return problem


def _strike_out(messages, rules, rng, kept):
    for rule in (each for each in rules if rng.random() >= kept):
        for message, field in itertools.product(messages, rule.split()):
            message.ClearField(field)


def add_relations(problem, rng):
    """Those of a hidden plan, so that they do not contradict each other."""
    work = [*problem.orders, *problem.shipments]
    rng.shuffle(work)
    routes = {}
    for each in work:
        routes.setdefault(each.vehicle or rng.randrange(2 + len(work) // 6), []).append(each.id)
    routes = list(routes.values())
    for _ in range(rng.randint(1, 2 + len(work) // 4)):
        kind, route = rng.randint(1, 4), rng.choice(routes)
        size, first = rng.randint(2, 3), rng.randrange(max(len(route) - 1, 1))
        if kind == KINDS.RELATION_KIND_DIFFERENT_VEHICLES:
            orders = [rng.choice(each) for each in rng.sample(routes, min(size, len(routes)))]
        elif kind == KINDS.RELATION_KIND_DIRECT_SEQUENCE:
            orders = route[first : first + size]
        else:
            orders = sorted(rng.sample(route, min(size, len(route))), key=route.index)
        problem.relations.add(kind=kind, orders=orders)


def relate_those_left(problem, whole):
    """Give a part of a problem the relations of the whole, among the orders that it has."""
    known = {each.id for each in (*problem.orders, *problem.shipments)}
    relations = [(at.kind, [name for name in at.orders if name in known]) for at in whole.relations]
    del problem.relations[:]
    problem.relations.extend(v1.Relation(kind=kind, orders=orders) for kind, orders in relations)


def add_goods(problem, rng):
    for each in (*problem.orders, *problem.shipments):
        each.goods = rng.choice(["", "food", "food", "acid", "soap"])
    problem.incompatible_goods.add(goods=["food", "acid"])
    if rng.random() < 0.5:
        problem.incompatible_goods.add(goods=rng.choice([["food", "soap"], ["acid", "soap"]]))


def add_priorities(problem, rng):
    for vehicle in problem.vehicles:
        vehicle.count = (vehicle.count + 2) // 3
    for each in (*problem.orders, *problem.shipments):
        each.priority = rng.randint(0, 2) * (not each.HasField("skip_penalty"))


def add_depots(problem, rng):
    places = ["depot", "yard", "L0"]
    for vehicle in problem.vehicles:
        if rng.random() < 0.8:
            vehicle.max_trips = rng.choice([2, 2, 3])
            vehicle.reload_locations.extend(rng.sample(places, rng.randint(1, 2)))
    for order in problem.orders:
        if rng.random() < 0.4:
            order.depots.extend(rng.sample(places, rng.randint(1, 2)))


def add_service_times(problem, rng):
    for vehicle in problem.vehicles:
        vehicle.service_factor, vehicle.type = rng.choice([0.5, 1, 2]), rng.choice(["bike", "van"])
    if rng.random() < 0.4:
        for vehicle in problem.vehicles:
            vehicle.cost_per_meter, vehicle.cost_per_service_second = 1, rng.choice([0, 0.5, 2])
    halves = [half for each in problem.shipments for half in (each.pickup, each.delivery)]
    for stop in (*problem.orders, *halves):
        if rng.random() < 0.4:
            seconds = (rng.choice([None, rng.randint(0, 25)]) for _ in range(2))
            times = dict(zip(("service_seconds", "setup_seconds"), seconds, strict=True))
            stop.service_by_type.add(type=rng.choice(problem.vehicles).type, **times)
