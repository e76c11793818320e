"""What a backend tells of a day as it goes: new orders, cancellations, delays and breakdowns."""

import random
from collections import Counter
from typing import TypeVar

from google.protobuf.message import Message

from routekiln import v1

M = TypeVar("M", bound=Message)

_PICKUP = v1.StopKind.STOP_KIND_PICKUP
# About 300 m.
_SCATTER_DEGREES = 0.003


def copy_of(message: M) -> M:
    return type(message).FromString(message.SerializeToString())


def new_order(problem: v1.Problem, rng: random.Random) -> tuple[v1.Order, v1.Location]:
    """One like another of the problem, at a place of its own near a third."""
    homes = [each for each in problem.orders if each.location]
    order, neighbour = copy_of(rng.choice(homes)), rng.choice(homes).location
    place = copy_of(next(each for each in problem.locations if each.id == neighbour))
    order.id = order.location = place.id = f"new {rng.getrandbits(48):x}"
    del order.preferred_vehicles[:]
    place.lat_lng.latitude += rng.gauss(0, _SCATTER_DEGREES)
    place.lat_lng.longitude += rng.gauss(0, _SCATTER_DEGREES)
    return order, place


def add_orders(problem: v1.Problem, count: int, rng: random.Random) -> list[v1.Order]:
    for _ in range(count):
        order, place = new_order(problem, rng)
        problem.orders.append(order)
        problem.locations.append(place)
    return problem.orders[len(problem.orders) - count :]


def tell_news(problem: v1.Problem, plan: v1.Plan, now: float, rng: random.Random) -> None:
    """Three new orders for later, of which two are collections; a cancellation; two delays."""
    problem.now_seconds = now
    for number, order in enumerate(add_orders(problem, 3, rng)):
        del order.time_windows[:]
        order.time_windows.add(start_seconds=now + 1800, end_seconds=now + 4 * 3600)
        if number:
            order.pickup[:] = order.delivery or order.pickup
            del order.delivery[:]
    stops = [stop for route in plan.routes for stop in route.stops]
    begun = {name for stop in stops if stop.start_seconds <= now for name in stop.orders}
    if waiting := [at for at, each in enumerate(problem.orders) if each.id not in begun]:
        del problem.orders[rng.choice(waiting)]
    busy = [at for at in stops if at.orders and at.start_seconds <= now < at.departure_seconds]
    for stop in rng.sample(busy, min(2, len(busy))):
        stop.departure_seconds = round(stop.departure_seconds + rng.uniform(300, 1200))


def break_down(plan: v1.Plan, now: float) -> v1.Route:
    """The vehicle that has the most stops to go, at its last one."""
    out = [each for each in plan.routes if each.stops[1].start_seconds <= now]
    route = max(out, key=lambda each: sum(at.start_seconds > now for at in each.stops))
    made = [stop for stop in route.stops if stop.start_seconds <= now and stop.location]
    route.stranded_at = made[-1].location
    return route


def miscounted(problem: v1.Problem, plan: v1.Plan) -> int:
    """Orders that are lost, or served twice."""
    stops = (stop for route in plan.routes for stop in route.stops if stop.kind != _PICKUP)
    named = Counter(name for stop in stops for name in stop.orders)
    named.update(each.order for each in plan.unassigned)
    return sum(named[each.id] != 1 for each in problem.orders)


def rewritten(before: v1.Plan, after: v1.Plan, now: float) -> int:
    """Past stops that have changed."""
    routes = {(each.vehicle, each.vehicle_index): each.stops for each in after.routes}
    return sum(
        stop != next(iter(routes.get((route.vehicle, route.vehicle_index), [])[at:]), None)
        for route in before.routes
        for at, stop in enumerate(route.stops[:-1])
        if stop.start_seconds <= now
    )


def drivers(plan: v1.Plan) -> dict[str, tuple[str, int]]:
    return {
        name: (route.vehicle, route.vehicle_index)
        for route in plan.routes
        for stop in route.stops
        if stop.kind != _PICKUP
        for name in stop.orders
    }


def running_cost(plan: v1.Plan) -> float:
    """Without the prices that only steer the search."""
    parts = plan.summary.cost_breakdown
    return plan.summary.cost - parts.stability - parts.familiarity
