"""Checks the default search against the papers' best results, and the best known fleets."""

import contextlib
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import median

from benchmarks import published
from benchmarks.published import Case
from benchmarks.replay import replayed_cost
from benchmarks.service import warm_server
from routekiln import v1
from routekiln.client import Client, read_plan, read_problem

_COST_SECONDS, _FLEET_SECONDS, _CITY_SECONDS = 5.0, 30.0, 20.0
_FLEETS_TO_MATCH = 50


def run(data: Path, seed: int) -> bool:
    sets = {
        "capacity": published.capacity(data, two_stage=True),
        "Solomon": published.windows(data),
        **{f"lockers-{size}": published.lockers(data, size) for size in (25, 50, 100)},
    }
    print("\nrecords: one thread; a run is cut short once its incumbent is good enough")
    with warm_server() as (address, _), Client(address) as client:
        met = [_costs(client, title, cases, seed) for title, cases in sets.items()]
        met += [_fleets(client, data, seed), _city(client, data, seed)]
    print(f"records: target {'met' if all(met) else 'MISSED'}")
    return all(met)


def _costs(client: Client, title: str, cases: Iterable[Case], seed: int) -> bool:
    def seconds(case: Case) -> float | None:
        # The papers' figures are rounded.
        return _time_to(
            client, case.problem, _COST_SECONDS, seed, lambda s: s.cost <= case.best + 0.005
        )

    times = {case.name: seconds(case) for case in cases}
    return _report(f"{title}, the paper's best in {_COST_SECONDS:g} s", times) == len(times)


def _fleets(client: Client, data: Path, seed: int) -> bool:
    def seconds(name: str, most: int, limit: float) -> float | None:
        problem = read_problem(data / f"solomon/{name}.txt", rounding="none")
        problem.objective.fewest_vehicles = True
        return _time_to(client, problem, limit, seed, lambda summary: summary.vehicles_used <= most)

    cases, known = published.windows(data), published.fewest_vehicles(data)
    papers = {case.name: seconds(case.name, case.vehicles, _COST_SECONDS) for case in cases}
    met = _report(f"Solomon, the paper's fleet in {_COST_SECONDS:g} s", papers) == len(papers)
    best = {name: seconds(name, most, _FLEET_SECONDS) for name, most in known.items()}
    matched = _report(f"Solomon, the best known fleet in {_FLEET_SECONDS:g} s", best)
    return met and matched >= _FLEETS_TO_MATCH


def _city(client: Client, data: Path, seed: int) -> bool:
    """The target is for the default search, which runs last."""
    problem = read_problem(data / "couriers/city-218.json")
    known = replayed_cost(problem, read_plan(data / "couriers/city-218.known-plan.json", problem))
    for method in ("courier_sa", "ruin_recreate_sa"):
        plan = client.optimize(problem, method=method, time_limit=_CITY_SECONDS, seed=seed).plan
        cost, days = replayed_cost(problem, plan), plan.summary.workload
        if known is None or cost is None:
            raise SystemExit(f"city-218: the known plan or that of {method} is not whole")
        excess = cost / known - 1
        print(
            f"city-218, {method} in {_CITY_SECONDS:g} s: {len(plan.routes)} couriers, days of "
            f"{days.shortest_day_seconds / 60:.1f} to {days.longest_day_seconds / 60:.1f} min, "
            f"mean {days.mean_day_seconds / 60:.1f}, total {excess:+.2%} on the known plan"
        )
    spread = days.longest_day_seconds - days.shortest_day_seconds
    return len(plan.routes) <= 26 and spread <= 300 and excess <= 0.02


def _time_to(
    client: Client,
    problem: v1.Problem,
    limit: float,
    seed: int,
    is_enough: Callable[[v1.Summary], bool],
) -> float | None:
    began = time.monotonic()
    with contextlib.closing(
        client.solve(problem, time_limit=limit, seed=seed, incumbent_interval=0)
    ) as updates:
        for update in updates:
            if is_enough(update.plan.summary) and replayed_cost(problem, update.plan) is not None:
                return time.monotonic() - began
    return None


def _report(title: str, times: dict[str, float | None]) -> int:
    """Returns on how many files the goal was reached."""
    reached = [seconds for seconds in times.values() if seconds is not None]
    line = f"{title}: {len(reached)} of {len(times)}"
    if reached:
        line += f", after {median(reached):.2f} s in the median and {max(reached):.2f} s at most"
    missed = [name for name, seconds in times.items() if seconds is None]
    print(line + f"; not on {' '.join(missed)}" * bool(missed), flush=True)
    return len(reached)
