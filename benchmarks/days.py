"""Working days with several rules at once, beside their best known plans."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.figures import Figure, report
from benchmarks.generated_days import KINDS
from benchmarks.service import peak_bytes, warm_server
from benchmarks.solves import evaluated_cost, timed_solve
from benchmarks.suites import DAYS, Instance
from routekiln.client import Client

# In percent, for each limit in seconds.
MOST_GAPS = {1.0: 4.0, 10.0: 0.5}
FIRST_PLAN_SECONDS, SEEDS = 0.3, 3
_MOST_MEGABYTES = 100


def run(data: Path, seed: int) -> bool:
    print(f"\ndays: one thread, {SEEDS} seeds; a plan that leaves an order out has an infinite gap")
    return report("days", _figures(DAYS.instances(data), seed))


def _figures(instances: list[Instance], seed: int) -> Iterator[Figure]:
    with warm_server() as (address, _), Client(address) as client:
        for kind in KINDS:
            files = [each for each in instances if each.path.stem.startswith(kind)]
            yield from _kind(client, kind, files, range(seed, seed + SEEDS))
    yield _memory(instances, seed)


def _kind(client: Client, kind: str, files: list[Instance], seeds: range) -> Iterator[Figure]:
    solves = []
    for seconds, most in MOST_GAPS.items():
        gaps = []
        for instance in files:
            problem, name = instance.problem(), f"{instance.path.stem} at {seconds:g} s"
            runs = [timed_solve(client, problem, seconds, seed) for seed in seeds]
            costs = [evaluated_cost(client, problem, each.result.plan) for each in runs]
            solves += runs
            gaps.append(mean(map(instance.gap, costs)))
            yield Figure(f"{name}: mean gap, %", gaps[-1])
            # Best known costs are given in hundredths.
            if round(min(costs), 2) < instance.best_known:
                yield Figure(f"{name}: beats {instance.best_known:.2f} with", min(costs))
        yield Figure(f"{kind} at {seconds:g} s: mean gap, %", mean(gaps), most)
    first = max(each.first_plan_seconds for each in solves)
    yield Figure(f"{kind}: the latest first plan, s", first, FIRST_PLAN_SECONDS)
    whole = max(each.first_whole_plan_seconds for each in solves)
    yield Figure(f"{kind}: the same with all orders served, s", whole)


def _memory(instances: list[Instance], seed: int) -> Figure:
    problem = max((each.problem() for each in instances), key=lambda each: len(each.orders))
    with warm_server() as (address, process), Client(address) as client:
        idle = process.memory_info().rss
        timed_solve(client, problem, max(MOST_GAPS), seed)
        added = (peak_bytes(process) - idle) / 1e6
    return Figure(f"{len(problem.orders):,} orders: memory added, MB", added, _MOST_MEGABYTES)
