"""What rules and long routes cost, in the time of a step."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import mean, median

from benchmarks import generated
from benchmarks.figures import Figure, report
from benchmarks.service import warm_server
from benchmarks.solves import Solve, ratio, timed_solve
from routekiln import v1
from routekiln.client import Client

_SECONDS, _ROUNDS, _HOUR = 2.0, 3, 3600
_ORDERS, _STOPS = 900, (15, 60, 150)
_MOST_FOR_ONE, _MOST_FOR_ALL, _MOST_FOR_LENGTH = 2, 3, 3
_Rule = Callable[[v1.Problem], None]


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


_NONE, _ALL = "no rule", "all three"
_RULES: dict[str, Sequence[_Rule]] = {
    _NONE: (),
    "a break": (_with_a_break,),
    "soft ends": (_with_soft_ends,),
    "two windows": (_with_two_windows,),
    _ALL: (_with_a_break, _with_soft_ends, _with_two_windows),
}


def _routes_of(stops: int, rules: Sequence[_Rule]) -> v1.Problem:
    """The fleet is too small for shorter routes, and its capacity for much longer ones."""
    problem = generated.windowed(_ORDERS)
    van = problem.vehicles[0]
    van.count, van.capacity[0] = _ORDERS // stops, math.ceil(1.1 * stops)
    for order in problem.orders:
        # Service fills the same part of the day, however many stops share it.
        order.delivery[0], order.service_seconds = 1, 2 * _HOUR / stops
    for rule in rules:
        rule(problem)
    return problem


def run(seed: int) -> bool:
    print(
        f"\nrules: {_ORDERS} orders with one hard window each, and then further rules; "
        f"the median of {_ROUNDS} runs of {_SECONDS:g} s"
    )
    problems = {
        (stops, name): _routes_of(stops, _RULES[name]) for stops in _STOPS for name in _RULES
    }
    solves: dict[tuple[int, str], list[Solve]] = {case: [] for case in problems}
    with warm_server() as (address, _), Client(address) as client:
        # In turns, so that a slow spell of the machine is shared out.
        for turn in range(_ROUNDS):
            for case, problem in problems.items():
                solves[case].append(timed_solve(client, problem, _SECONDS, seed + turn))
    return report("rules", _figures(solves))


def _figures(solves: dict[tuple[int, str], list[Solve]]) -> Iterator[Figure]:
    steps = {case: median(each.step_seconds for each in runs) for case, runs in solves.items()}
    for (stops, name), runs in solves.items():
        label, step = f"{stops} stops, {name}", steps[stops, name]
        length = mean(_mean_stops(each.result.plan) for each in runs)
        yield Figure(f"{label}: mean stops of a route", length, least=0.95 * stops)
        if name == _NONE:
            yield Figure(f"{label}: a step, microseconds", 1e6 * step)
        else:
            most = _MOST_FOR_ALL if name == _ALL else _MOST_FOR_ONE
            yield Figure(
                f"{label}: a step over one without", ratio(step, steps[stops, _NONE]), most
            )
    short, long = min(_STOPS), max(_STOPS)
    for name in _NONE, _ALL:
        growth = ratio(steps[long, name], steps[short, name])
        yield Figure(
            f"{name}: a step on {long} stops over one on {short}", growth, _MOST_FOR_LENGTH
        )


def _mean_stops(plan: v1.Plan) -> float:
    stops = sum(bool(stop.orders) for route in plan.routes for stop in route.stops)
    return stops / max(1, len(plan.routes))
