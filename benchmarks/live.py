"""The grocery days, from the morning's plan to the last re-plan and the day after."""

import math
import random
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks import live_days, quotes
from benchmarks.figures import Figure, report
from benchmarks.live_days import copy_of, drivers, running_cost
from benchmarks.service import warm_server
from benchmarks.suites import DAYS
from routekiln import v1
from routekiln.client import Client
from routekiln.client._likeness import make_like

_MORNING_SECONDS, _REPLAN_SECONDS, _HALF_HOUR = 10.0, 3.0, 1800
_SEEDS, _NEW_ORDERS, _SAME_CUSTOMERS = 3, 20, 0.85
_BREAKDOWN_AT = 8


def run(data: Path, seed: int) -> bool:
    print(f"\nlive: one thread; {_MORNING_SECONDS:g} s for a day, {_REPLAN_SECONDS:g} s to re-plan")
    days = [each for each in DAYS.instances(data) if each.path.stem.startswith("grocery")]
    return report("live", _figures({each.path.stem: each.problem() for each in days}, seed))


def _figures(days: dict[str, v1.Problem], seed: int) -> Iterator[Figure]:
    with warm_server() as (address, _), Client(address) as client:
        for name, problem in days.items():
            plan = client.optimize(problem, time_limit=_MORNING_SECONDS, seed=seed).plan
            for figure in (
                *_stability(client, problem, plan, seed),
                *_whole_day(client, copy_of(problem), copy_of(plan), seed),
                *_next_day(client, problem, plan, seed),
                *quotes.figures(client, problem, plan, seed),
            ):
                yield figure._replace(name=f"{name}: {figure.name}")


def _replan(
    client: Client, problem: v1.Problem, plan: v1.Plan, seed: int, is_stable: bool
) -> v1.Plan:
    asked = copy_of(problem)
    if is_stable:
        asked.objective.stability.SetInParent()
    return client.optimize(asked, initial_plan=plan, time_limit=_REPLAN_SECONDS, seed=seed).plan


def _kept(before: v1.Plan, after: v1.Plan, problem: v1.Problem) -> float:
    """In percent, of the orders that both are for."""
    was, now = drivers(before), drivers(after)
    return 100 * mean(was[each.id] == now.get(each.id) for each in problem.orders if each.id in was)


def _extra(plan: v1.Plan, free: v1.Plan) -> float:
    if len(plan.unassigned) > len(free.unassigned):
        return math.inf
    return 100 * (running_cost(plan) / running_cost(free) - 1)


def _stability(client: Client, morning: v1.Problem, plan: v1.Plan, first: int) -> Iterator[Figure]:
    for title, count, most in (("no news", 0, 2.0), (f"{_NEW_ORDERS} new", _NEW_ORDERS, 5.0)):
        rows = []
        for seed in range(first, first + _SEEDS):
            live_days.add_orders(problem := copy_of(morning), count, random.Random(seed))
            stable, free = (_replan(client, problem, plan, seed, each) for each in (True, False))
            moved = (100 - _kept(plan, each, problem) for each in (stable, free))
            rows.append((*moved, _extra(stable, free)))
        stable_moves, free_moves, extra = map(mean, zip(*rows, strict=True))
        yield Figure(f"{title}: change vehicle, %", stable_moves, most)
        yield Figure(f"{title}: the same without stability, %", free_moves)
        yield Figure(f"{title}: cost over a free re-plan, %", extra, 3.0)


def _whole_day(client: Client, problem: v1.Problem, plan: v1.Plan, seed: int) -> Iterator[Figure]:
    rng, shifts = random.Random(seed), [each.shift for each in problem.vehicles]
    first, last = min(at.start_seconds for at in shifts), max(at.end_seconds for at in shifts)
    miscounted = rewritten = broken = 0
    moved, on_board, morning = [], set[str](), {each.id for each in problem.orders}
    for turn, now in enumerate(range(int(first) + _HALF_HOUR, int(last), _HALF_HOUR), start=1):
        live_days.tell_news(problem, plan, now, rng)
        if turn == _BREAKDOWN_AT:
            stops = live_days.break_down(plan, now).stops
            on_board = {name for stop in stops if stop.start_seconds > now for name in stop.orders}
        before, plan = plan, _replan(client, problem, plan, seed, True)
        miscounted += live_days.miscounted(problem, plan)
        rewritten += live_days.rewritten(before, plan, now)
        broken += len(client.evaluate(problem, plan).violations)
        moved.append(100 - _kept(before, plan, problem))
    yield Figure(f"{len(moved)} re-plans: orders lost or served twice", miscounted, 0)
    yield Figure("past stops changed", rewritten, 0)
    yield Figure("rules broken", broken, 0)
    yield Figure("change vehicle or drop out in a re-plan, mean %", mean(moved))
    yield Figure("orders on the van that broke down", len(on_board))
    yield Figure("of those, served", len(on_board & drivers(plan).keys()))
    left = [each.order in morning for each in plan.unassigned]
    yield Figure("the morning's orders unassigned at night", sum(left))
    yield Figure(f"the same of {3 * len(moved)} new ones", len(left) - sum(left))


def _next_day(client: Client, today: v1.Problem, plan: v1.Plan, first: int) -> Iterator[Figure]:
    rows = []
    for seed in range(first, first + _SEEDS):
        problem, rng, size = copy_of(today), random.Random(seed), len(today.orders)
        live_days.add_orders(problem, gone := round((1 - _SAME_CUSTOMERS) * size), rng)
        for index in sorted(rng.sample(range(size), gone), reverse=True):
            del problem.orders[index]
        free = client.optimize(problem, time_limit=_MORNING_SECONDS, seed=seed).plan
        start = make_like(problem, plan).start
        like = client.optimize(
            problem, initial_plan=start, time_limit=_MORNING_SECONDS, seed=seed
        ).plan
        rows.append((_kept(plan, like, problem), _kept(plan, free, problem), _extra(like, free)))
    kept, by_chance, extra = map(mean, zip(*rows, strict=True))
    yield Figure("next day: keep their driver, %", kept, least=85.0)
    yield Figure("next day: the same without --like, %", by_chance)
    yield Figure("next day: cost over a free plan, %", extra, 3.0)
