"""Li and Lim's pickups and deliveries, where fewer vehicles come before distance."""

import contextlib
import csv
import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks import quality
from benchmarks.figures import Figure, report
from benchmarks.peers.handover import solve_with, vehicle_fee
from benchmarks.replay import model_of, replayed_cost
from benchmarks.service import warm_server
from benchmarks.suites import LILIM, LILIM_LARGE
from routekiln import v1
from routekiln.client import Client, read_problem

_FLEETS_TO_MATCH, _MOST_GAP = 50, 0.5
_MOST_VEHICLES = 311
# Best known distances are given in hundredths.
_ROUNDING = 0.005


def run(data: Path, seconds: float | None, seed: int) -> bool:
    seconds = seconds or quality.SECONDS
    with (data / LILIM.folder / "best_known.csv").open() as table:
        rows = list(csv.DictReader(table))
    print(
        f"\nlilim: {seconds:g} s a file, one thread; the gap in percent, given the best known fleet"
    )
    print(f"{'file':10}{'Routekiln':>10}{'PyVRP':>10}")
    gaps = []
    with warm_server() as (address, _), Client(address) as client:
        for row in rows:
            problem = read_problem(data / LILIM.folder / f"{row['instance']}.txt")
            best = int(row["vehicles"]), float(row["distance"])
            gaps.append(_compare(client, problem, best, seconds, seed))
            print(f"{row['instance']:10}{gaps[-1][0]:10.3f}{gaps[-1][1]:10.3f}", flush=True)
    matched = [pair for pair in gaps if pair[0] < math.inf]
    theirs = sum(peer < math.inf for _, peer in gaps)
    print(f"best known fleet on {len(matched)} of {len(rows)}; PyVRP on {theirs}")
    met = len(matched) >= _FLEETS_TO_MATCH
    if met:
        ours, peer = map(list, zip(*matched, strict=True))
        lines, met = quality.verdict(LILIM, ours, {"PyVRP": peer})
        met &= sum(ours) <= _MOST_GAP * len(ours)
        print(*lines, sep="\n")
    print(f"lilim: target {'met' if met else 'MISSED'}")
    return met


def run_large(data: Path, seconds: float | None, seed: int) -> bool:
    seconds = seconds or quality.SECONDS
    print(
        f"\nlilim-large: {seconds:g} s a file, one thread; the vehicles of a plan that serves all"
    )
    with warm_server() as (address, _), Client(address) as client:
        return report("lilim-large", _fleets(client, data, seconds, seed))


def _fleets(client: Client, data: Path, seconds: float, seed: int) -> Iterator[Figure]:
    totals = [0.0, 0.0]
    for instance in LILIM_LARGE.instances(data):
        problem = instance.problem()
        plans = (
            client.optimize(problem, time_limit=seconds, seed=seed).plan,
            solve_with("PyVRP", problem, seconds, seed).plan,
        )
        own, other = (
            math.inf if replayed_cost(problem, each) is None else len(each.routes) for each in plans
        )
        totals = [totals[0] + own, totals[1] + other]
        yield Figure(f"{instance.name}, best known {instance.most_vehicles}", own, peer=other)
    yield Figure("in all", totals[0], _MOST_VEHICLES, totals[1])


def _compare(
    client: Client, problem: v1.Problem, best: tuple[int, float], seconds: float, seed: int
) -> tuple[float, float]:
    """Our gap and PyVRP's. Each stops at the best known plan."""
    fleet, distance = best

    def gap(plan: v1.Plan) -> float:
        cost = replayed_cost(problem, plan)
        return math.inf if cost is None or len(plan.routes) > fleet else 100 * (cost / distance - 1)

    with contextlib.closing(client.solve(problem, time_limit=seconds, seed=seed)) as updates:
        for update in updates:
            plan = update.plan
            if plan.summary.cost <= distance + _ROUNDING and gap(plan) < math.inf:
                break
    enough = distance + _ROUNDING + fleet * vehicle_fee(model_of(problem))
    return gap(plan), gap(solve_with("PyVRP", problem, seconds, seed, enough).plan)
