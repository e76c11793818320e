"""Problems for the suites that need no public data."""

import numpy as np

from routekiln import v1
from routekiln.client import matrix_profile

_ORDERS, _LOCKERS, _HOUR = 1000, 20, 3600


def plain(orders: int = _ORDERS) -> v1.Problem:
    """Points and capacity alone."""
    numbers = np.random.default_rng(1)
    spots = numbers.uniform(0, 20_000, (1 + orders + _LOCKERS, 2))
    line = v1.StraightLine(rounding=v1.Rounding.ROUNDING_NEAREST)
    return v1.Problem(
        locations=[
            v1.Location(id=str(index), point=v1.Point(x=x, y=y))
            for index, (x, y) in enumerate(spots)
        ],
        profiles=[v1.Profile(straight_line=line)],
        vehicles=[
            v1.Vehicle(id="van", count=max(100, orders // 10), start_location="0", capacity=[150])
        ],
        orders=[
            v1.Order(id=str(index), location=str(index), delivery=[int(numbers.integers(1, 10))])
            for index in range(1, orders + 1)
        ],
    )


def windowed(orders: int) -> v1.Problem:
    """Points, capacity, and a window of two hours on each order."""
    problem, numbers = plain(orders), np.random.default_rng(2)
    problem.profiles[0].straight_line.speed_meters_per_second = 15
    problem.vehicles[0].shift.end_seconds = 11 * _HOUR
    for order in problem.orders:
        opens = int(numbers.integers(0, 7)) * _HOUR
        order.service_seconds = 180
        order.time_windows.add(start_seconds=opens, end_seconds=opens + 2 * _HOUR)
    return problem


def rich(orders: int = _ORDERS) -> v1.Problem:
    """Two asymmetric matrices, windows, and a locker that every second order may go to."""
    problem, numbers = plain(orders), np.random.default_rng(2)
    spots = np.array([complex(each.point.x, each.point.y) for each in problem.locations])
    lines = np.abs(spots[:, None] - spots)
    meters = (lines * numbers.uniform(1.2, 1.4, lines.shape)).round()
    problem.profiles[0].CopyFrom(
        matrix_profile(distances_meters=meters, durations_seconds=(meters / 9).round())
    )
    problem.vehicles[0].shift.end_seconds = 10 * _HOUR
    for index in range(_LOCKERS):
        problem.lockers.add(id=f"L{index}", location=str(1 + orders + index), visit_seconds=240)
    for index, order in enumerate(problem.orders, start=1):
        opens = int(numbers.integers(0, 7)) * _HOUR
        order.service_seconds = 180
        order.time_windows.add(start_seconds=opens, end_seconds=opens + 2 * _HOUR)
        if index % 2:
            order.lockers.append(f"L{meters[index, -_LOCKERS:].argmin()}")
    return problem
