"""Keeps the numbers of equal vehicles from plan to plan, so that one can be followed."""

import itertools
from collections import Counter

from routekiln import v1


def renumber_like(plan: v1.Plan, before: v1.Plan) -> None:
    """Each route takes the number of the earlier one that it shares the most orders with."""
    numbers = {
        (route.vehicle, name): route.vehicle_index
        for route in before.routes
        for stop in route.stops
        for name in stop.orders
    }
    shared = Counter(
        (place, numbers[route.vehicle, name])
        for place, route in enumerate(plan.routes)
        for stop in route.stops
        for name in stop.orders
        if (route.vehicle, name) in numbers
    )
    given: dict[int, int] = {}
    taken: set[tuple[str, int]] = set()
    for (place, number), _ in shared.most_common():
        if place not in given and (key := (plan.routes[place].vehicle, number)) not in taken:
            given[place] = number
            taken.add(key)
    for place, route in enumerate(plan.routes):
        free = (number for number in itertools.count() if (route.vehicle, number) not in taken)
        route.vehicle_index = given[place] if place in given else next(free)
        taken.add((route.vehicle, route.vehicle_index))
    entries = {name: at for at, name in enumerate(dict.fromkeys(r.vehicle for r in plan.routes))}
    plan.routes.sort(key=lambda route: (entries[route.vehicle], route.vehicle_index))
