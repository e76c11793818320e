"""Large fleets whose vehicles are all equal, or each a little better than that."""

from collections.abc import Callable, Sequence

import numpy as np

from benchmarks import generated
from routekiln import v1

VEHICLES = 2000
_MOST_GAIN, _RATES = 0.005, 20
# Betters a vehicle by a gain, which is a fraction of the figure that it changes.
Difference = Callable[[v1.Vehicle, float], None]


def equal_fleet(orders: int, vehicles: int = VEHICLES) -> v1.Problem:
    """Orders with windows, from coordinates, and one entry for all vehicles."""
    problem = generated.windowed(orders)
    van = problem.vehicles[0]
    van.count, van.fixed_cost, van.cost_per_meter, van.cost_per_second = vehicles, 30, 0.0003, 0.006
    # After the first windows open, so that an earlier start is a real gain.
    van.shift.start_seconds = 600
    return problem


def unlike_fleet(
    orders: int, differences: Sequence[Difference], vehicles: int = VEHICLES
) -> v1.Problem:
    """An entry for each vehicle. None is worse than an equal one, or better by over 0.5%."""
    problem, numbers = equal_fleet(orders, vehicles), np.random.default_rng(5)
    equal = problem.vehicles.pop()
    for index in range(vehicles):
        vehicle = problem.vehicles.add()
        vehicle.CopyFrom(equal)
        vehicle.id, vehicle.count = f"van-{index}", 1
        for better in differences:
            better(vehicle, numbers.uniform(0, _MOST_GAIN))
    return problem


def _capacity(vehicle: v1.Vehicle, gain: float) -> None:
    vehicle.capacity[0] *= 1 + gain


def _shift_start(vehicle: v1.Vehicle, gain: float) -> None:
    vehicle.shift.start_seconds -= gain * (vehicle.shift.end_seconds - vehicle.shift.start_seconds)


def _fixed_cost(vehicle: v1.Vehicle, gain: float) -> None:
    vehicle.fixed_cost *= 1 - gain


def _own_rate(vehicle: v1.Vehicle, gain: float) -> None:
    """The wage stays, or all rates would be multiples of one."""
    vehicle.cost_per_meter *= 1 - gain


def _shared_rate(vehicle: v1.Vehicle, gain: float) -> None:
    step = _MOST_GAIN / _RATES
    _own_rate(vehicle, gain // step * step)


DIFFERENCES: dict[str, Sequence[Difference]] = {
    "capacity": (_capacity,),
    "shift start": (_shift_start,),
    "fixed cost": (_fixed_cost,),
    f"all three, {_RATES} rates": (_capacity, _shift_start, _fixed_cost, _shared_rate),
    "all three, own rates": (_capacity, _shift_start, _fixed_cost, _own_rate),
}
