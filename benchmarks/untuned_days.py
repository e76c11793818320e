"""Generated days, beside a longer run and beside themselves with a restriction taken off."""

from collections.abc import Iterator
from statistics import mean

from benchmarks.days import FIRST_PLAN_SECONDS, MOST_GAPS, SEEDS
from benchmarks.figures import Figure, report
from benchmarks.generated_days import KINDS, day
from benchmarks.loosening import looser_days
from benchmarks.service import warm_server
from benchmarks.solves import evaluated_cost, ratio, solved_cost, timed_solve
from routekiln.client import Client

_DAYS, _LONG_SECONDS = 2, 40.0
_LOOSER_SECONDS, _NOISE = 3.0, 0.01


def run(seed: int) -> bool:
    print(
        f"\ndays-generated: one thread, {SEEDS} seeds; gaps are to a run of {_LONG_SECONDS:g} s. "
        f"Looser days have {_LOOSER_SECONDS:g} s, and {_NOISE:.0%} is allowed for noise"
    )
    with warm_server() as (address, _), Client(address) as client:
        figures = (
            figure
            for measure in (_gaps, _looser)
            for kind in KINDS
            for figure in measure(client, kind, seed)
        )
        return report("days-generated", figures)


def _gaps(client: Client, kind: str, seed: int) -> Iterator[Figure]:
    gaps: dict[float, list[float]] = {seconds: [] for seconds in MOST_GAPS}
    first_plans: list[float] = []
    for number in range(seed, seed + _DAYS):
        problem = day(kind, number)
        # A seed of its own, or a short run might be the long one's beginning.
        best = solved_cost(client, problem, _LONG_SECONDS, seed + SEEDS)
        yield Figure(f"{kind} {number} at {_LONG_SECONDS:g} s: cost", best)
        for seconds, column in gaps.items():
            runs = [timed_solve(client, problem, seconds, seed + each) for each in range(SEEDS)]
            cost = mean(evaluated_cost(client, problem, each.result.plan) for each in runs)
            column.append(100 * (ratio(cost, best) - 1))
            first_plans += (each.first_plan_seconds for each in runs)
            yield Figure(f"{kind} {number} at {seconds:g} s: mean gap, %", column[-1])
    for seconds, most in MOST_GAPS.items():
        yield Figure(f"{kind} at {seconds:g} s: mean gap, %", mean(gaps[seconds]), most)
    yield Figure(f"{kind}: the latest first plan, s", max(first_plans), FIRST_PLAN_SECONDS)


def _looser(client: Client, kind: str, seed: int) -> Iterator[Figure]:
    problem, ratios = day(kind, seed), []
    tighter = solved_cost(client, problem, _LOOSER_SECONDS, seed)
    for name, looser in looser_days(problem).items():
        ratios.append(ratio(solved_cost(client, looser, _LOOSER_SECONDS, seed), tighter))
        yield Figure(f"{kind}, {name}: cost over the day's", ratios[-1])
    yield Figure(f"{kind}: the dearest looser day, over the day", max(ratios), 1 + _NOISE)
