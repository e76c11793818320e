"""Whether the time limit holds where there is hardly time for a first plan."""

from collections.abc import Callable, Iterator, Sequence

from benchmarks import slow_problems
from benchmarks.figures import Figure, report
from benchmarks.service import warm_server
from benchmarks.slow_problems import make_optional, need_trips, pay_time, plan_as_listed
from benchmarks.solves import timed_solve
from routekiln import v1
from routekiln.client import Client

_SECONDS, _MOST_LATE_SECONDS = 1.0, 0.3
_PROBLEMS: dict[str, Callable[[], v1.Problem]] = {
    "soft ends": slow_problems.soft_ends,
    "many windows": slow_problems.many_windows,
    "shipments": slow_problems.shipments,
}
# The changes to the problem, and whether it comes with an initial plan.
_VARIANTS: dict[str, tuple[Sequence[Callable[[v1.Problem], None]], bool]] = {
    "plain": ((), False),
    "optional": ((make_optional,), False),
    "paid time": ((pay_time,), False),
    "trips": ((need_trips,), False),
    "initial plan": ((), True),
    "all of these": ((make_optional, pay_time, need_trips), True),
}


def run(seed: int) -> bool:
    print(f"\ntime-limit: one vehicle and a limit of {_SECONDS:g} s, on the caller's clock")
    with warm_server() as (address, _), Client(address) as client:
        return report("time-limit", _figures(client, seed))


def _figures(client: Client, seed: int) -> Iterator[Figure]:
    violations = 0
    for name, build in _PROBLEMS.items():
        for variant, (changes, has_plan) in _VARIANTS.items():
            problem, label = build(), f"{name}, {variant}"
            for change in changes:
                change(problem)
            initial_plan = plan_as_listed(problem) if has_plan else None
            solve = timed_solve(client, problem, _SECONDS, seed, initial_plan)
            yield Figure(
                f"{label}: over the limit, s", solve.seconds - _SECONDS, _MOST_LATE_SECONDS
            )
            plan, orders = solve.result.plan, len(problem.orders) + len(problem.shipments)
            yield Figure(f"{label}: served, of {orders:,}", orders - len(plan.unassigned))
            violations += len(client.evaluate(problem, plan).violations)
    yield Figure("rules broken by these plans", violations, 0)
