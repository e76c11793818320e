"""Whether two threads are worth 1.8 times the time."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.figures import Figure, report
from benchmarks.runs import our_run
from benchmarks.service import warm_server
from benchmarks.suites import DAYS, SUITES
from routekiln.client import Client

_SECONDS, _WORTH, _LEAST_ORDERS = 5.0, 1.8, 500
# The difference is small beside that between two seeds.
_SEEDS = 3


def run(data: Path, seconds: float | None, seed: int) -> bool:
    seconds = seconds or _SECONDS
    print(
        f"\nthreads: two for {seconds:g} s, beside one for {_WORTH * seconds:g} s; {_SEEDS} seeds"
    )
    with warm_server("--cores", "2") as (address, _), Client(address) as client:
        return report("threads", _figures(client, data, seconds, seed), "one")


def _figures(client: Client, data: Path, seconds: float, seed: int) -> Iterator[Figure]:
    suites = {name: SUITES[name] for name in ("x", "homberger", "x-untuned", "homberger-untuned")}
    for name, suite in (suites | {"days": DAYS}).items():
        gaps = [
            (
                our_run(client, instance, seconds, each, threads=2).gap,
                our_run(client, instance, _WORTH * seconds, each).gap,
            )
            for instance in suite.instances(data)
            if len(instance.problem().orders) >= _LEAST_ORDERS
            for each in range(seed, seed + _SEEDS)
        ]
        two, one = map(mean, zip(*gaps, strict=True))
        yield Figure(f"{name}, from {_LEAST_ORDERS} orders up: mean gap, %", two, one, one)
