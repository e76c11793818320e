"""Working days with relations and goods that their best known plans keep."""

import random
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure, report
from benchmarks.service import warm_server
from benchmarks.solves import evaluated_cost, ratio, timed_solve
from benchmarks.suites import DAYS, Instance
from routekiln import v1
from routekiln.client import Client, read_plan

_KINDS = v1.RelationKind
_SHARE, _GOODS = 0.2, ("food", "chemicals")
_ROUNDS, _STEP_SECONDS, _SECONDS = 3, 2.0, 10.0


def run(data: Path, seed: int) -> bool:
    print(
        f"\nrelated: {_SECONDS:g} s on one thread; steps are the median of {_ROUNDS} shorter runs"
    )
    with warm_server() as (address, _), Client(address) as client:
        figures = [each for day in DAYS.instances(data) for each in _figures(client, day, seed)]
    return report("related", figures)


def _figures(client: Client, day: Instance, seed: int) -> Iterator[Figure]:
    problem, known = related_day(day, seed)
    if client.evaluate(problem, known).violations:
        raise SystemExit(f"The best known plan of {day.name} breaks a rule that was drawn from it.")
    plan = timed_solve(client, problem, _SECONDS, seed).result.plan
    yield Figure(f"{day.name}: gap, %", day.gap(evaluated_cost(client, problem, plan)), 2)
    steps = [
        [
            timed_solve(client, at, _STEP_SECONDS, seed + turn).step_seconds
            for at in (problem, day.problem())
        ]
        for turn in range(_ROUNDS)
    ]
    yield Figure(f"{day.name}: a step", ratio(*map(median, zip(*steps, strict=True))), 1.5)


def related_day(day: Instance, seed: int) -> tuple[v1.Problem, v1.Plan]:
    """A fifth of its orders are in a relation, and a fifth have goods that keep others out."""
    problem, draw = day.problem(), random.Random(seed)
    plan = read_plan(day.path.with_suffix(".plan.json"), problem)
    orders, related = {each.id: each for each in problem.orders}, set[str]()
    routes = [[name for stop in route.stops for name in stop.orders] for route in plan.routes]
    while len(related) < _SHARE * len(orders):
        kind = _KINDS.values()[1 + len(problem.relations) % 4]
        names = _members(kind, routes, draw)
        if len(names) > 1 and related.isdisjoint(names) and orders.keys() >= set(names):
            problem.relations.add(kind=kind, orders=names)
            related.update(names)
    problem.incompatible_goods.add(goods=_GOODS)
    for stop in (stop for route in plan.routes for stop in route.stops):
        if stop.kind in (v1.StopKind.STOP_KIND_START, v1.StopKind.STOP_KIND_RELOAD):
            goods = draw.choice(_GOODS)
        for name in (each for each in stop.orders if each in orders and draw.random() < _SHARE):
            orders[name].goods = goods
    return problem, plan


def _members(kind: int, routes: list[list[str]], draw: random.Random) -> list[str]:
    size, (route,) = draw.randint(2, 4), draw.choices(routes, [*map(len, routes)])
    if kind == _KINDS.RELATION_KIND_DIFFERENT_VEHICLES:
        return [draw.choice(each) for each in draw.sample(routes, min(size, len(routes)))]
    if kind == _KINDS.RELATION_KIND_DIRECT_SEQUENCE:
        return route[draw.randrange(len(route)) :][:size]
    return sorted(set(draw.sample(route, min(size, len(route)))), key=route.index)
