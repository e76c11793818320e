"""What the rules that need a search of timetables cost, in steps a second."""

from collections.abc import Callable

from benchmarks import generated
from benchmarks.service import warm_server
from routekiln import v1
from routekiln.client import Client

_SECONDS, _HOUR = 2.0, 3600
_CAPACITIES = {"15 stops": 75, "60 stops": 300}


def _with_a_break(problem: v1.Problem) -> None:
    lunch = problem.vehicles[0].breaks.add(duration_seconds=_HOUR / 2)
    lunch.time_windows.add(start_seconds=3 * _HOUR, end_seconds=5 * _HOUR)


def _with_soft_ends(problem: v1.Problem) -> None:
    for order in problem.orders:
        window = order.time_windows[0]
        window.soft_end_seconds, window.cost_per_late_second = window.end_seconds - _HOUR, 1


def _with_two_windows(problem: v1.Problem) -> None:
    for order in problem.orders:
        opens = order.time_windows[0].start_seconds + 3 * _HOUR
        order.time_windows.add(start_seconds=opens, end_seconds=opens + _HOUR)


_RULES: dict[str, Callable[[v1.Problem], None]] = {
    "a break": _with_a_break,
    "soft ends": _with_soft_ends,
    "two windows": _with_two_windows,
}


def run(seed: int) -> bool:
    """It has no target to miss."""
    print("\nrules: how many times as long a step takes as with one hard window and no break")
    print(f"{'routes of':12}{'steps/s':>10}" + "".join(f"{name:>13}" for name in _RULES))
    with warm_server() as (address, _), Client(address) as client:

        def speed(capacity: int, change: Callable[[v1.Problem], None] | None) -> float:
            problem = generated.rich()
            problem.vehicles[0].capacity[0] = capacity
            for order in problem.orders:
                del order.lockers[:]
            if change:
                change(problem)
            counts = client.optimize(problem, time_limit=_SECONDS, seed=seed).statistics
            return counts.iterations / counts.search_seconds

        for label, capacity in _CAPACITIES.items():
            plain = speed(capacity, None)
            ratios = (plain / speed(capacity, change) for change in _RULES.values())
            print(f"{label:12}{plain:10.0f}" + "".join(f"{each:13.1f}" for each in ratios))
    return True
