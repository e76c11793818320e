"""The largest requests that the service takes. They are checked before anything is built."""

from collections.abc import Iterator, Sized

import grpc

from routekiln import v1
from routekiln.server.faults import Refusal
from routekiln.solver.model import Rates

MAX_REQUEST_BYTES = 512 * 2**20
MAX_SECONDS = 86_400
MAX_THREADS = 64
MAX_SIZES = 16
MAX_ROSTER_DAYS = 366
_ORDERS = "orders (a shipment counts as two)"


def check_size(problem: v1.Problem, initial_plan: v1.Plan) -> None:
    _at_most(10_000, _stop_count(problem), _ORDERS)
    check_evaluation_size(problem, initial_plan, "initial_plan")
    vehicles = problem.vehicles
    depots = {place for each in vehicles for place in (each.start_location, each.end_location)}
    sites = _stop_count(problem) + len(problem.lockers) + len(depots - {""})
    profiles = min(len({vehicle.profile for vehicle in vehicles}), max(len(problem.profiles), 1))
    rates = {given_rates(vehicle) for vehicle in vehicles}
    layers = min(
        profiles * len(rates), len({(each.profile, given_rates(each)) for each in vehicles})
    )
    _at_most(130_000_000, layers * sites**2, "pairs of stops over all profiles and rates in use")


def check_evaluation_size(problem: v1.Problem, plan: v1.Plan, name: str = "plan") -> None:
    """The evaluator builds no matrix, so it takes more than a search does."""
    orders, vehicles = problem.orders, problem.vehicles
    _at_most(100_000, len(problem.locations), "locations")
    _at_most(100_000, _stop_count(problem), _ORDERS)
    _at_most(1_000, len(problem.lockers), "lockers")
    _at_most(2_000, len(vehicles), "entries in vehicles")
    _at_most(100, len(problem.profiles), "profiles")
    _at_most(100_000, sum(len(order.lockers) for order in orders), "locker choices over all orders")
    loads = [load for order in orders for load in (order.delivery, order.pickup)]
    loads += [vehicle.capacity for vehicle in vehicles]
    loads += [shipment.amount for shipment in problem.shipments]
    _at_most(16, max(map(len, loads), default=0), "dimensions of load")
    sizes = max((len(locker.compartments) for locker in problem.lockers), default=0)
    _at_most(MAX_SIZES, sizes, "sizes of compartment")
    skills = sum(len(each.skills) for each in orders) + sum(len(each.skills) for each in vehicles)
    skills += sum(len(each.skills) for each in problem.shipments)
    _at_most(500_000, skills, "skills over all orders and vehicles")
    _at_most(8, max((len(each.breaks) for each in vehicles), default=0), "breaks of one vehicle")
    _at_most(32, max(map(len, _window_lists(problem)), default=0), "time windows in one list")
    _at_most(100_000, len(plan.routes), f"routes in {name}")
    _at_most(100_000, sum(len(route.stops) for route in plan.routes), f"stops in {name}")
    planned = sum(len(stop.orders) for route in plan.routes for stop in route.stops)
    _at_most(100_000, planned + len(plan.unassigned), f"orders in {name}")


def check_roster_size(request: v1.PlanRosterRequest) -> None:
    _at_most(1_000, len(request.couriers), "couriers")
    _at_most(1_000, len(request.plan.routes), "duties")
    _at_most(100_000, sum(len(each.unavailable_days) for each in request.couriers), "absences")
    names = [*(each.id for each in request.couriers), *(r.vehicle for r in request.plan.routes)]
    # The answer repeats each of them for every day.
    _at_most(200, max((len(name.encode()) for name in names), default=0), "bytes in one id")


def _stop_count(problem: v1.Problem) -> int:
    return len(problem.orders) + 2 * len(problem.shipments)


def _window_lists(problem: v1.Problem) -> Iterator[Sized]:
    yield from (order.time_windows for order in problem.orders)
    yield from (locker.time_windows for locker in problem.lockers)
    yield from (each.time_windows for vehicle in problem.vehicles for each in vehicle.breaks)
    for shipment in problem.shipments:
        yield from (shipment.pickup.time_windows, shipment.delivery.time_windows)


def given_rates(vehicle: v1.Vehicle) -> Rates | None:
    is_set = vehicle.HasField("cost_per_meter") or vehicle.HasField("cost_per_second")
    return Rates(vehicle.cost_per_meter, vehicle.cost_per_second) if is_set else None


def _at_most(limit: int, count: int, things: str) -> None:
    if count > limit:
        raise Refusal(
            grpc.StatusCode.RESOURCE_EXHAUSTED,
            f"The request has {count:,} {things}, and the limit is {limit:,}. "
            "Split it into smaller problems.",
        )
