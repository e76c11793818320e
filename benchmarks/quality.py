"""Solves a suite's files through the service and with PyVRP, in turn, and prints the gaps."""

import math
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from benchmarks.peer import solve_with_pyvrp
from benchmarks.replay import replayed_cost
from benchmarks.service import warm_server
from benchmarks.suites import SUITES, Instance, Suite
from routekiln.client import Client, read_problem


@dataclass(frozen=True)
class Gaps:
    """Percent over the best known; None for a plan that is infeasible or leaves an order out."""

    ours: float | None
    peer: float | None
    proved: bool = False


def run(name: str, data: Path, seconds: float | None, seed: int) -> bool:
    suite = SUITES[name]
    seconds = seconds or suite.seconds
    print(f"\n{name}: {seconds:g} s a file, one thread")
    columns = "".join(f"{solver:>12}{'gap %':>9}{'s':>7}" for solver in ("Routekiln", "PyVRP"))
    print(f"{'file':40}{'best known':>12}{columns}")
    with warm_server() as (address, _), Client(address) as client:
        rows = [_compare(client, instance, seconds, seed) for instance in suite.instances(data)]
    lines, met = verdict(suite, rows)
    print(*lines, f"{name}: target {'met' if met else 'MISSED'}", sep="\n", flush=True)
    return met


def verdict(suite: Suite, rows: list[Gaps]) -> tuple[list[str], bool]:
    ours = [row.ours for row in rows if row.ours is not None]
    if len(ours) < len(rows):
        return [f"{len(rows) - len(ours)} of our plans are infeasible or leave orders out"], False
    lines = [f"mean gap of Routekiln over {len(rows)} files: {mean(ours):.3f}%"]
    met = suite.gap is not None and mean(ours) <= suite.gap
    both = [(gap, row.peer) for gap, row in zip(ours, rows, strict=True) if row.peer is not None]
    if both:
        our_mean, peer_mean = map(mean, zip(*both, strict=True))
        ratio = f"{our_mean / peer_mean:.2f}" if peer_mean > 0 else "undefined"
        lines.append(
            f"on the {len(both)} that PyVRP solved: "
            f"Routekiln {our_mean:.3f}%, PyVRP {peer_mean:.3f}%, ratio {ratio}"
        )
        met |= suite.ratio is not None and our_mean <= suite.ratio * peer_mean
    if optima := [abs(gap) < 1e-6 for gap, row in zip(ours, rows, strict=True) if row.proved]:
        lines.append(f"proved optima found: {sum(optima)} of {len(optima)}")
        met &= all(optima)
    return lines, met


def _compare(client: Client, instance: Instance, seconds: float, seed: int) -> Gaps:
    problem, began = read_problem(instance.path), time.monotonic()
    *_, last = client.solve(problem, time_limit=seconds, seed=seed, threads=1)
    our_seconds = time.monotonic() - began
    peer = solve_with_pyvrp(problem, seconds, seed)
    line, gaps = f"{instance.path.stem:40}{instance.best_known:12.1f}", []
    for plan, spent in ((last.plan, our_seconds), (peer.plan, peer.seconds)):
        cost = replayed_cost(problem, plan)
        if (
            cost is not None
            and plan.HasField("summary")
            and not math.isclose(cost, plan.summary.cost)
        ):
            raise SystemExit(
                f"{instance.path.name}: a plan claims {plan.summary.cost} and costs {cost}"
            )
        gaps.append(None if cost is None else 100 * (round(cost, 6) / instance.best_known - 1))
        line += f"{'no whole plan':>21}" if cost is None else f"{cost:12.1f}{gaps[-1]:9.3f}"
        line += f"{spent:7.2f}"
    print(line, flush=True)
    return Gaps(gaps[0], gaps[1], instance.proved)
