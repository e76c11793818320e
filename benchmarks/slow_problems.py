"""Problems on which a first plan, or the reason why an order is left out, takes long to find."""

import numpy as np

from benchmarks import generated
from routekiln import v1

_MINUTE, _HOUR = 60, 3600
# The most that a server takes by default.
_WINDOWS, _BREAKS = 32, 8


def soft_ends(orders: int = 1000) -> v1.Problem:
    """One route, on which each order has a soft end and a price of its own."""
    problem, numbers = _one_vehicle(orders), np.random.default_rng(3)
    for order in problem.orders:
        opens = numbers.uniform(0, orders * _MINUTE)
        order.time_windows.add(
            start_seconds=opens,
            soft_end_seconds=opens + numbers.uniform(0, orders * _MINUTE),
            cost_per_late_second=numbers.uniform(0.01, 1),
        )
    return problem


def many_windows(orders: int = 60) -> v1.Problem:
    """One route, on which each order and each of 8 breaks has 32 windows with soft ends."""
    problem, numbers = _one_vehicle(orders), np.random.default_rng(4)
    for order in problem.orders:
        order.time_windows.extend(_windows(numbers, 0, 24 * _HOUR))
    for index in range(_BREAKS):
        windows = _windows(numbers, index * _HOUR, 8 * _HOUR)
        problem.vehicles[0].breaks.add(duration_seconds=10 * _MINUTE, time_windows=windows)
    return problem


def shipments(count: int = 2000) -> v1.Problem:
    """One vehicle, with room for all of them at once."""
    problem = _one_vehicle(2 * count)
    for sender, receiver in zip(problem.orders[:count], problem.orders[count:], strict=True):
        problem.shipments.add(
            id=sender.id,
            amount=sender.delivery,
            pickup=v1.ShipmentStop(location=sender.location, service_seconds=_MINUTE),
            delivery=v1.ShipmentStop(location=receiver.location, service_seconds=_MINUTE),
        )
    del problem.orders[:]
    return problem


def make_optional(problem: v1.Problem) -> None:
    """Every second order is hardly worth a detour, so its reason needs the price of one."""
    for index, order in enumerate(_orders(problem)):
        order.skip_penalty = 1e9 if index % 2 else 1


def pay_time(problem: v1.Problem) -> None:
    problem.vehicles[0].cost_per_meter, problem.vehicles[0].cost_per_second = 1, 5


def need_trips(problem: v1.Problem) -> None:
    """The goods fill the vehicle five times."""
    loads = [each.delivery[0] for each in problem.orders]
    loads += (each.amount[0] for each in problem.shipments)
    van = problem.vehicles[0]
    van.capacity[0], van.max_trips, van.reload_seconds = max(sum(loads) / 5, *loads), 8, 5 * _MINUTE


def plan_as_listed(problem: v1.Problem) -> v1.Plan:
    """An initial plan that heeds no rule, and may need much repair."""
    visits = [*_orders(problem), *problem.shipments]
    stops = [v1.Stop(orders=[each.id]) for each in visits]
    return v1.Plan(routes=[v1.Route(vehicle=problem.vehicles[0].id, stops=stops)])


def _one_vehicle(orders: int) -> v1.Problem:
    problem = generated.plain(orders)
    problem.profiles[0].straight_line.speed_meters_per_second = 15
    van = problem.vehicles[0]
    van.count, van.capacity[0] = 1, sum(order.delivery[0] for order in problem.orders)
    for order in problem.orders:
        order.service_seconds = _MINUTE
    return problem


def _windows(numbers: np.random.Generator, start: float, span: float) -> list[v1.TimeWindow]:
    period = span / _WINDOWS
    return [
        v1.TimeWindow(
            start_seconds=opens,
            soft_end_seconds=opens + period / 5,
            end_seconds=opens + period / 2,
            cost_per_late_second=numbers.uniform(0.01, 1),
        )
        for opens in start + period * (np.arange(_WINDOWS) + numbers.uniform(0, 0.4, _WINDOWS))
    ]


def _orders(problem: v1.Problem) -> list[v1.Order | v1.Shipment]:
    return [*problem.orders, *problem.shipments]
