"""The published problems with traffic and with ride times. Every plan is replayed."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.clock_replay import replay
from benchmarks.figures import Figure, report
from benchmarks.peers.handover import solve_with_kayros
from benchmarks.service import warm_server
from benchmarks.suites import RIDE_TIME, TRAFFIC_LARGE, TRAFFIC_SMALL, Instance
from routekiln import v1
from routekiln.client import Client

_SECONDS = 10.0
# The optima with ride times are given in hundredths.
_ROUNDING = 0.0051
_MOST_LARGE_GAPS = {200: 1.0, 1000: 4.0}


def run_small(data: Path, seconds: float | None, seed: int) -> bool:
    gaps = [
        at.gap(cost)
        for at, cost in _optima("traffic-small", TRAFFIC_SMALL.instances(data), seconds, seed)
    ]
    return report("traffic-small", [Figure(f"mean gap of {len(gaps)} files, %", mean(gaps), 0.2)])


def run_rides(data: Path, seconds: float | None, seed: int) -> bool:
    costs = list(_optima("ride-time", RIDE_TIME.instances(data), seconds, seed))
    found = sum(cost <= at.best_known + _ROUNDING for at, cost in costs)
    figures = (
        Figure(f"optima found, of {len(costs)}", found, least=24),
        Figure("mean gap, %", mean(at.gap(cost) for at, cost in costs), 0.1),
    )
    return report("ride-time", figures)


def run_large(data: Path, seconds: float | None, seed: int) -> bool:
    seconds, gaps = seconds or _SECONDS, dict[int, list[tuple[float, float]]]()
    print(f"\ntraffic-large: {seconds:g} s a file, one thread; our gap and KAYROS's, in percent")
    with warm_server() as (address, _), Client(address) as client:
        for instance in TRAFFIC_LARGE.instances(data):
            problem = instance.problem()
            ours = client.optimize(problem, time_limit=seconds, seed=seed, threads=1).plan
            theirs = solve_with_kayros(instance.path, seconds, seed)
            pair = instance.gap(_cost(problem, ours)), instance.gap(_cost(problem, theirs))
            gaps.setdefault(len(problem.orders), []).append(pair)
            print(f"{instance.name:40}{pair[0]:10.3f}{pair[1]:10.3f}", flush=True)
    figures = []
    for orders, pairs in sorted(gaps.items()):
        own, peer = map(mean, zip(*pairs, strict=True))
        most = min(_MOST_LARGE_GAPS[orders], peer / 3)
        figures.append(Figure(f"{orders:,} orders: mean gap, %", own, most, peer))
    return report("traffic-large", figures, "KAYROS")


def _optima(
    name: str, instances: list[Instance], seconds: float | None, seed: int
) -> Iterator[tuple[Instance, float]]:
    """A run ends once it has the optimum."""
    seconds = seconds or _SECONDS
    print(f"\n{name}: {seconds:g} s a file, one thread; the gap in percent")
    with warm_server() as (address, _), Client(address) as client:
        for instance in instances:
            problem = instance.problem()
            updates = client.solve(problem, time_limit=seconds, seed=seed, threads=1)
            with contextlib.closing(updates):
                for plan in (update.plan for update in updates):
                    if not plan.unassigned and plan.summary.cost <= instance.best_known + _ROUNDING:
                        break
            cost = _cost(problem, plan)
            print(f"{instance.name:40}{instance.gap(cost):10.3f}", flush=True)
            yield instance, cost


def _cost(problem: v1.Problem, plan: v1.Plan) -> float:
    """Infinite if the plan breaks a rule or leaves an order out."""
    cost, late_stops, other_faults = replay(problem, plan)
    if late_stops or other_faults:
        return math.inf
    if plan.HasField("summary") and not math.isclose(cost, plan.summary.cost, rel_tol=1e-7):
        raise SystemExit(f"A plan claims to cost {plan.summary.cost}, but costs {cost}.")
    return cost
