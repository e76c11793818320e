"""What the clock's rules cost on working days, in the time of a step, and what traffic is worth."""

from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.clock_replay import replay
from benchmarks.figures import Figure, report
from benchmarks.service import warm_server
from benchmarks.solves import ratio, timed_solve
from benchmarks.suites import DAYS, Instance
from routekiln import v1
from routekiln.client import Client

_HOUR, _ROUNDS, _MOST = 3600, 3, 3
_STEP_SECONDS, _PLAN_SECONDS = 2.0, 10.0


def _in_traffic(problem: v1.Problem) -> None:
    traffic = problem.profiles[0].traffic
    traffic.period_starts_seconds.extend(_HOUR * each for each in (0, 7, 9, 16, 18.5))
    traffic.curves.add(factors=[1, 0.6, 1, 0.7, 1])


def _resting(rule: v1.BreakRule) -> Callable[[v1.Problem], None]:
    def change(problem: v1.Problem) -> None:
        for vehicle in problem.vehicles:
            del vehicle.breaks[:]
            vehicle.break_rules.append(rule)

    return change


_CHANGES = {
    "traffic": _in_traffic,
    "45 min after 4.5 h of driving": _resting(
        v1.BreakRule(after_driving_seconds=4.5 * _HOUR, duration_seconds=0.75 * _HOUR)
    ),
    "30 min after 6 h of work": _resting(
        v1.BreakRule(after_working_seconds=6 * _HOUR, duration_seconds=0.5 * _HOUR)
    ),
}


def run(data: Path, seed: int) -> bool:
    print(f"\nclock: steps are the median of {_ROUNDS} runs of {_STEP_SECONDS:g} s, on one thread")
    days, figures = DAYS.instances(data), list[Figure]()
    with warm_server() as (address, _), Client(address) as client:
        for day in (each for each in days if each.name.endswith("1")):
            figures += _steps(client, day, seed)
        for day in (each for each in days if each.name.startswith("grocery")):
            figures += _worth_of_traffic(client, day, seed)
    return report("clock", figures)


def _steps(client: Client, day: Instance, seed: int) -> Iterator[Figure]:
    problems = {name: day.problem() for name in ("", *_CHANGES)}
    for name, change in _CHANGES.items():
        change(problems[name])
    steps: dict[str, list[float]] = {name: [] for name in problems}
    # In turns, so that a slow spell of the machine is shared out.
    for turn in range(_ROUNDS):
        for name, problem in problems.items():
            steps[name].append(
                timed_solve(client, problem, _STEP_SECONDS, seed + turn).step_seconds
            )
    for name in _CHANGES:
        slower = ratio(median(steps[name]), median(steps[""]))
        yield Figure(f"{day.name}, {name}: a step", slower, _MOST)


def _worth_of_traffic(client: Client, day: Instance, seed: int) -> Iterator[Figure]:
    blind, real = day.problem(), day.problem()
    _in_traffic(real)
    for name, problem in (("without", blind), ("with", real)):
        plan = timed_solve(client, problem, _PLAN_SECONDS, seed).result.plan
        label = f"{day.name}, planned {name} traffic"
        yield Figure(
            f"{label}: late stops", replay(real, plan).late_stops, 0 if problem is real else None
        )
        yield Figure(f"{label}: unassigned", len(plan.unassigned), 0)
        yield Figure(f"{label}: planned cost", plan.summary.cost)
