"""Runs each paper's method on that paper's files, beside the default search."""

import time
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

from benchmarks import published
from benchmarks.published import Case
from benchmarks.replay import replayed_cost
from benchmarks.service import warm_server
from routekiln.client import Client

_DEFAULT_SECONDS, _AMPLE_SECONDS, _MARGIN = 1.0, 86_400.0, 1.03


def run(data: Path, seconds: float | None, seed: int) -> bool:
    """The target: a mean within 3% of the paper's, or better, in less time."""
    sets = [
        ("basic_sa", "capacity", published.capacity(data), 5),
        ("two_stage_sa", "capacity", published.capacity(data, two_stage=True), 5),
        ("four_move_sa", "Solomon", published.windows(data), 1),
        *(
            ("locker_sa", f"lockers-{n}", published.lockers(data, n, firsts=n > 25), 1)
            for n in (25, 50, 100)
        ),
        *(("locker_sa", f"Solomon-{n}", published.classes(data, n), 1) for n in (25, 100)),
    ]
    met = True
    with warm_server() as (address, _), Client(address) as client:
        for method, title, cases, runs in sets:
            print(f"\n{method} on {title}: mean of {runs}, one thread")
            seeds = range(seed, seed + runs)
            met &= _compare(client, method, cases, seeds, seconds or _DEFAULT_SECONDS)
    return met


def _compare(
    client: Client, method: str, cases: Iterable[Case], seeds: range, limit: float
) -> bool:
    print(f"{'file':16}", *(f"{name:>12}{'s':>8}" for name in ("paper", method, "default")))
    rows = []
    for case in cases:
        runs = [_solve(client, case, method, _AMPLE_SECONDS, seed) for seed in seeds]
        default = _solve(client, case, "ruin_recreate_sa", limit, seeds[0])
        rows.append(
            [case.cost, case.seconds or float("nan"), *map(mean, zip(*runs, strict=True)), *default]
        )
        _print(case.name, rows[-1])
    means = [mean(column) for column in zip(*rows, strict=True)]
    _print("mean", means)
    ours, engine = ([row[column] / row[0] for row in rows] for column in (2, 4))
    met = mean(ours) <= _MARGIN and not means[3] >= means[1]
    print(
        f"over the paper: {method} {mean(ours) - 1:+.2%}, at worst {max(ours) - 1:+.2%}; "
        f"default {mean(engine) - 1:+.2%}; target {'met' if met else 'MISSED'}"
    )
    return met


def _solve(client: Client, case: Case, method: str, limit: float, seed: int) -> tuple[float, float]:
    began = time.monotonic()
    plan = client.optimize(case.problem, method=method, time_limit=limit, seed=seed).plan
    seconds, cost = time.monotonic() - began, replayed_cost(case.problem, plan)
    if cost is None:
        raise SystemExit(f"{case.name}: {method} breaks a rule, or leaves an order out")
    return cost, seconds


def _print(name: str, row: list[float]) -> None:
    pairs = (
        f"{cost:12.1f}{seconds:8.2f}" for cost, seconds in zip(row[::2], row[1::2], strict=True)
    )
    print(f"{name:16}", *pairs, flush=True)
