"""The shortest longest day, beside OR-Tools with its span cost."""

import math
from statistics import mean

import numpy as np

from benchmarks.figures import Figure, report
from benchmarks.peers.handover import solve_with
from benchmarks.service import warm_server
from routekiln import v1
from routekiln.client import Client

# Stops and vehicles.
SIZES = (50, 2), (50, 5), (50, 10), (100, 3), (100, 7), (200, 2), (200, 10), (500, 4), (500, 10)
_SECONDS = 10.0


def run(seconds: float | None, seed: int) -> bool:
    seconds, figures = seconds or _SECONDS, []
    print(f"\nlongest-day: {seconds:g} s on one thread; the longest working time, in seconds")
    with warm_server() as (address, _), Client(address) as client:
        for stops, vehicles in SIZES:
            problem = town(stops, vehicles, seed)
            ours = client.optimize(problem, time_limit=seconds, seed=seed, threads=1).plan
            theirs = solve_with("OR-Tools", problem, seconds, seed).plan
            own, peer = (_longest_day(client, problem, each) for each in (ours, theirs))
            figures.append(Figure(f"{stops} stops, {vehicles} vehicles", own, peer, peer))
    ratios = mean(each.value / (each.peer or math.nan) for each in figures)
    return report("longest-day", [*figures, Figure("mean ratio", ratios, 1 - 1e-6)], "OR-Tools")


def town(stops: int, vehicles: int, seed: int) -> v1.Problem:
    """Whole seconds, as the peer counts them. With an odd fleet, stops take no time."""
    spots = np.random.default_rng([stops, vehicles, seed]).integers(0, 2000, (stops + 1, 2))
    problem = v1.Problem(objective=v1.Objective(shortest_longest_day=True))
    problem.profiles.add().straight_line.rounding = v1.Rounding.ROUNDING_NEAREST
    for number, (x, y) in enumerate(spots.tolist()):
        problem.locations.add(id=str(number), point=v1.Point(x=x, y=y))
    service = 0 if vehicles % 2 else 120
    for name in map(str, range(1, stops + 1)):
        problem.orders.add(id=name, location=name, delivery=[1], service_seconds=service)
    problem.vehicles.add(id="van", count=vehicles, start_location="0", capacity=[stops])
    return problem


def _longest_day(client: Client, problem: v1.Problem, plan: v1.Plan) -> float:
    evaluation = client.evaluate(problem, plan)
    if evaluation.violations or evaluation.plan.unassigned:
        return math.inf
    return evaluation.plan.summary.workload.longest_day_seconds
