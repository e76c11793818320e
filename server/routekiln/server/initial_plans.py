"""Reads an `initial_plan`. Whatever no longer fits the problem earns a warning, not a refusal."""

from routekiln import v1
from routekiln.server.faults import quoted
from routekiln.solver.model import Model, Route, Routes, Visit
from routekiln.solver.schedule import schedule

_EXAMPLES = 3
_LONGEST_EXAMPLE = 200


def read_initial_plan(model: Model, plan: v1.Plan, warnings: list[str]) -> Routes:
    orders = {order.id: index for index, order in enumerate(model.orders)}
    lockers = {locker.id: index for index, locker in enumerate(model.lockers)}
    vehicles = {vehicle.id: index for index, vehicle in enumerate(model.vehicles)}
    stale: list[str] = []
    routes = []
    for route in plan.routes:
        if route.vehicle not in vehicles:
            stale.append(f"vehicle {quoted(route.vehicle)}")
            continue
        depot = model.location_ids[model.vehicles[vehicles[route.vehicle]].type.start]
        trips: list[list[Visit]] = [[]]
        for stop in route.stops:
            if stop.kind == v1.StopKind.STOP_KIND_RELOAD or (
                stop.location == depot and not stop.orders
            ):
                trips.append([])
            stale += [f"order {quoted(name)}" for name in stop.orders if name not in orders]
            if stop.locker and stop.locker not in lockers:
                stale.append(f"locker {quoted(stop.locker)}")
                continue
            at = lockers.get(stop.locker)
            trips[-1] += [_visit(model, orders[name], at) for name in stop.orders if name in orders]
        routes.append(Route.of_trips(vehicles[route.vehicle], route.vehicle_index, trips))

    named = {name for route in plan.routes for stop in route.stops for name in stop.orders}
    named.update(unassigned.order for unassigned in plan.unassigned)
    missing = [quoted(name) for name in orders if name not in named]
    for findings, complaint in (
        (list(dict.fromkeys(stale)), "names what is not in the problem, which is dropped"),
        (missing, "lacks orders, which are added where they fit"),
        (schedule(model, tuple(routes)).violations, "is infeasible, and is repaired"),
    ):
        if findings:
            examples = "; ".join(finding[:_LONGEST_EXAMPLE] for finding in findings[:_EXAMPLES])
            more = f"; and {len(findings) - _EXAMPLES} more" * (len(findings) > _EXAMPLES)
            warnings.append(f"initial_plan: {complaint}: {examples}{more}.")
    return tuple(routes)


def _visit(model: Model, index: int, locker: int | None) -> Visit:
    """An order with one place to go needs no `locker` in its stop."""
    order = model.orders[index]
    if locker is None and order.location is None and len(order.lockers) == 1:
        locker = order.lockers[0]
    return Visit(index, locker)
