"""A solve on one thread as its caller sees it, with the evaluator's price for the plan."""

import math
import time
from dataclasses import dataclass

from routekiln import v1
from routekiln.client import Client


@dataclass(frozen=True)
class Solve:
    """Seconds are on the caller's clock, from the call."""

    result: v1.Result
    first_plan_seconds: float
    first_whole_plan_seconds: float
    seconds: float

    @property
    def step_seconds(self) -> float:
        work = self.result.statistics
        return work.search_seconds / work.iterations if work.iterations else math.inf


def timed_solve(
    client: Client,
    problem: v1.Problem,
    seconds: float,
    seed: int,
    initial_plan: v1.Plan | None = None,
) -> Solve:
    optional, began = _optional(problem), time.monotonic()
    first = first_whole = math.inf
    for update in client.solve(
        problem, time_limit=seconds, seed=seed, threads=1, initial_plan=initial_plan
    ):
        moment = time.monotonic() - began
        first = min(first, moment)
        if _is_whole(update.plan, optional):
            first_whole = min(first_whole, moment)
    assert update.result
    return Solve(update.result, first, first_whole, moment)


def evaluated_cost(client: Client, problem: v1.Problem, plan: v1.Plan) -> float:
    """Infinite if the plan breaks a rule or leaves a required order out."""
    evaluation = client.evaluate(problem, plan)
    if evaluation.violations or not _is_whole(evaluation.plan, _optional(problem)):
        return math.inf
    cost = evaluation.plan.summary.cost
    if not math.isclose(cost, plan.summary.cost):
        raise SystemExit(f"A plan claims to cost {plan.summary.cost}, but costs {cost}.")
    return cost


def solved_cost(client: Client, problem: v1.Problem, seconds: float, seed: int) -> float:
    return evaluated_cost(client, problem, timed_solve(client, problem, seconds, seed).result.plan)


def ratio(figure: float, yardstick: float) -> float:
    """Infinite if either is: a run that failed must not make another one look good."""
    return figure / yardstick if math.isfinite(yardstick) else math.inf


def _optional(problem: v1.Problem) -> set[str]:
    orders: list[v1.Order | v1.Shipment] = [*problem.orders, *problem.shipments]
    return {each.id for each in orders if each.HasField("skip_penalty")}


def _is_whole(plan: v1.Plan, optional: set[str]) -> bool:
    return all(each.order in optional for each in plan.unassigned)
