"""One solver's run on one file, as a gap that the evaluator has confirmed."""

import contextlib
import functools
import math
import time
from dataclasses import dataclass

from benchmarks.peers.handover import Trace, solve_with
from benchmarks.replay import replayed_cost
from benchmarks.suites import Instance
from routekiln import v1
from routekiln.client import Client


@dataclass(frozen=True)
class Run:
    """Gaps are percent over the best known, and infinite without a feasible, whole plan."""

    gap: float
    seconds: float
    gaps: Trace

    def gap_at(self, seconds: float) -> float:
        return min((gap for moment, gap in self.gaps if moment <= seconds), default=math.inf)


def our_run(
    client: Client,
    instance: Instance,
    seconds: float,
    seed: int,
    threads: int = 1,
    to_the_end: bool = False,
) -> Run:
    """Unless `to_the_end`, it stops at the best known cost, as the peers' runs do."""
    problem = instance.problem()
    optional = {each.id for each in problem.orders if each.HasField("skip_penalty")}
    began, trace = time.monotonic(), []
    updates = client.solve(problem, time_limit=seconds, seed=seed, threads=threads)
    with contextlib.closing(updates):
        for update in updates:
            plan = update.plan
            if all(each.order in optional for each in plan.unassigned):
                trace.append((time.monotonic() - began, plan.summary.cost))
                if instance.gap(plan.summary.cost) <= 0 and not to_the_end:
                    break
    return _judged(instance, problem, plan, time.monotonic() - began, trace)


@functools.cache
def peer_run(peer: str, instance: Instance, seconds: float, seed: int) -> Run:
    problem = instance.problem()
    run = solve_with(peer, problem, seconds, seed, instance.best_known)
    return _judged(instance, problem, run.plan, run.seconds, run.trace)


def _judged(
    instance: Instance, problem: v1.Problem, plan: v1.Plan, seconds: float, trace: Trace
) -> Run:
    cost = replayed_cost(problem, plan)
    if cost is not None and plan.HasField("summary") and not math.isclose(cost, plan.summary.cost):
        raise SystemExit(f"{instance.path.name}: a plan claims {plan.summary.cost}, costs {cost}")
    gaps = [(moment, instance.gap(each)) for moment, each in trace]
    return Run(math.inf if cost is None else instance.gap(cost), seconds, gaps)
