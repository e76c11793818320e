"""Reads a caller's plan. Whatever does not fit the problem is noted, and never refused."""

from collections import Counter
from typing import NamedTuple

from routekiln import v1
from routekiln.server.faults import quoted
from routekiln.solver.model import Model, Route, Routes, Visit
from routekiln.solver.schedule import schedule

_EXAMPLES = 3
_LONGEST_EXAMPLE = 200


class GivenPlan(NamedTuple):
    routes: Routes
    unknown: list[tuple[str, str]]  # a noun and an id, each once
    unmentioned: list[int]  # required orders


def read_given_plan(model: Model, plan: v1.Plan) -> GivenPlan:
    orders = {order.id: index for index, order in enumerate(model.orders)}
    lockers = {locker.id: index for index, locker in enumerate(model.lockers)}
    vehicles = {vehicle.id: index for index, vehicle in enumerate(model.vehicles)}
    if len(model.vehicles) == 1:
        vehicles[""] = 0
    numbered = {route.vehicle for route in plan.routes if route.vehicle_index}
    turns: Counter[int] = Counter()
    unknown, routes = [], []
    for route in plan.routes:
        if (vehicle := vehicles.get(route.vehicle)) is None:
            unknown.append(("vehicle", route.vehicle))
            continue
        depot = model.location_ids[model.vehicles[vehicle].type.start]
        trips: list[list[Visit]] = [[]]
        for stop in route.stops:
            at_depot = stop.location == depot and not stop.orders
            if stop.kind == v1.StopKind.STOP_KIND_RELOAD or at_depot:
                trips.append([])
            unknown += [("order", name) for name in stop.orders if name not in orders]
            if stop.locker and stop.locker not in lockers:
                unknown.append(("locker", stop.locker))
                continue
            known = (orders[name] for name in stop.orders if name in orders)
            trips[-1] += (
                _visit(model, each, lockers.get(stop.locker), stop.location) for each in known
            )
        if any(trips):
            index = route.vehicle_index if route.vehicle in numbered else turns[vehicle]
            routes.append(Route.of_trips(vehicle, index, trips))
            turns[vehicle] += 1

    named = {name for route in plan.routes for stop in route.stops for name in stop.orders}
    named.update(unassigned.order for unassigned in plan.unassigned)
    unmentioned = [
        index
        for name, index in orders.items()
        if name not in named and model.orders[index].required
    ]
    return GivenPlan(tuple(routes), list(dict.fromkeys(unknown)), unmentioned)


def read_initial_plan(model: Model, plan: v1.Plan, warnings: list[str]) -> Routes:
    routes, unknown, unmentioned = read_given_plan(model, plan)
    stale = [f"{noun} {quoted(name)}" for noun, name in unknown]
    missing = [quoted(model.orders[index].id) for index in unmentioned]
    broken = [violation.text for violation in schedule(model, routes).violations]
    for findings, complaint in (
        (stale, "names what is not in the problem, which is dropped"),
        (missing, "lacks orders, which are added where they fit"),
        (broken, "is infeasible, and is repaired"),
    ):
        if findings:
            examples = "; ".join(finding[:_LONGEST_EXAMPLE] for finding in findings[:_EXAMPLES])
            more = f"; and {len(findings) - _EXAMPLES} more" * (len(findings) > _EXAMPLES)
            warnings.append(f"initial_plan: {complaint}: {examples}{more}.")
    return routes


def _visit(model: Model, index: int, locker: int | None, location: str) -> Visit:
    """A stop needs no `locker` if its location, or else its order, leaves only one."""
    order = model.orders[index]
    if locker is None and order.lockers:
        places = {at: model.location_ids[model.lockers[at].location] for at in order.lockers}
        there = [at for at, place in places.items() if place == location]
        at_home = order.location is not None and model.location_ids[order.location] == location
        if len(there) == 1 and not at_home:
            locker = there[0]
        elif order.location is None and len(order.lockers) == 1:
            locker = order.lockers[0]
    return Visit(index, locker)
