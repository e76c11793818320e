"""Large problems: how soon the first plan comes, how good the last is, and the memory."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import generated
from benchmarks.figures import Figure, report
from benchmarks.runs import our_run
from benchmarks.service import peak_bytes, warm_server
from benchmarks.suites import XXL
from routekiln import v1
from routekiln.client import Client

_XXL_SECONDS, _GROWTH_SECONDS = 120.0, 10.0
_FIRST_PLAN_SECONDS = 5.0
_TRIES = 3


def run_xxl(data: Path, seconds: float | None, seed: int) -> bool:
    seconds = seconds or _XXL_SECONDS
    print(f"\nxxl: {seconds:g} s a file, two threads, from coordinates")
    return report("xxl", _xxl(data, seconds, seed))


def run_growth(seed: int) -> bool:
    print("\ngrowth: generated orders, on one thread and with the server's default limits")
    return report("growth", (*_growth(seed), *_full_matrices(seed)), "1,000")


def _xxl(data: Path, seconds: float, seed: int) -> Iterator[Figure]:
    for instance in XXL.instances(data):
        with warm_server("--cores", "2") as (address, process), Client(address) as client:
            run, name = our_run(client, instance, seconds, seed, threads=2), instance.path.stem
            yield Figure(f"{name}: first plan, s", run.gaps[0][0], _FIRST_PLAN_SECONDS)
            yield Figure(f"{name}: gap, %", run.gap, 0.8)
            yield Figure(f"{name}: the server's peak memory, MB", peak_bytes(process) / 1e6, 2000)


def _growth(seed: int) -> Iterator[Figure]:
    def measured(orders: int) -> tuple[float, float]:
        with warm_server() as (address, process), Client(address) as client:
            idle, problem = process.memory_info().rss, generated.plain(orders)
            *_, last = client.solve(problem, time_limit=_GROWTH_SECONDS, seed=seed)
            assert last.result
            work, added = last.result.statistics, peak_bytes(process) - idle
            return 1e6 * work.search_seconds / work.iterations, added / 1e6

    (step, memory), (large_step, large_memory) = measured(1000), measured(10_000)
    yield Figure("10,000 orders: a step, microseconds", large_step, 2 * step, step)
    yield Figure("10,000 orders: memory added, MB", large_memory, 10 * memory, memory)


def _full_matrices(seed: int) -> Iterator[Figure]:
    problem = generated.rich(5000)
    waits, unassigned, peaks = zip(
        *(_on_a_new_server(problem, seed) for _ in range(_TRIES)), strict=True
    )
    yield Figure("5,000 orders, matrices: first plan, s", max(waits), 2.5)
    yield Figure("5,000 orders, matrices: soonest first plan, s", min(waits))
    yield Figure("5,000 orders, matrices: unassigned", max(unassigned), 0)
    yield Figure("5,000 orders, matrices: peak MB", max(peaks) / 1e6, 1200)


def _on_a_new_server(problem: v1.Problem, seed: int) -> tuple[float, int, int]:
    """The seconds to the first plan, the orders that the last leaves out, and the peak bytes."""
    with warm_server() as (address, process), Client(address) as client:
        began = time.monotonic()
        news = [
            (time.monotonic() - began, len(update.plan.unassigned))
            for update in client.solve(problem, time_limit=_GROWTH_SECONDS, seed=seed)
        ]
        return news[0][0], news[-1][1], peak_bytes(process)
