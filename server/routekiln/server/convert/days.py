"""Reads how far a day has got, from a problem's `now_seconds` and a caller's plan."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.convert.fields import MOST_SECONDS, read_moment
from routekiln.server.convert.given_plans import GivenPlan, read_given_plan
from routekiln.solver.evaluator.rules import vehicle_name
from routekiln.solver.live.day import Day, rest_of_day
from routekiln.solver.live.prices import with_default_prices
from routekiln.solver.live.promises import with_promises
from routekiln.solver.model.problem import Model

_MOMENTS = "arrival_seconds", "start_seconds", "departure_seconds"


class GivenDay(NamedTuple):
    plan: GivenPlan
    day: Day
    unknown: list[tuple[str, str]]  # those of the plan's that are dropped


def check_plan(faults: Faults, problem: v1.Problem, plan: v1.Plan, name: str) -> None:
    """The numbers and places of a plan that are read."""
    is_timed = problem.HasField("now_seconds") or problem.objective.HasField("stability")
    has_breakdown = any(route.stranded_at for route in plan.routes)
    places = {each.id for each in problem.locations} if has_breakdown else set()
    for index, route in enumerate(plan.routes):
        subject = Subject(faults, f"{name}.routes[{index}]", "route of vehicle", route.vehicle)
        subject.number("locked_stops", route.locked_stops, 0, math.inf)
        if route.stranded_at and route.stranded_at not in places:
            place = quoted(route.stranded_at)
            cure = faults.suggestion(route.stranded_at, places) or " Add it there."
            subject.fault(
                "stranded_at", f"names location {place}, which is not in locations.{cure}"
            )
        for number, stop in enumerate(
            route.stops if is_timed or route.departed or route.stranded_at else ()
        ):
            _check_stop(subject, number, stop)


def _check_stop(subject: Subject, number: int, stop: v1.Stop) -> None:
    for field in _MOMENTS:
        if not 0 <= (moment := getattr(stop, field)) <= MOST_SECONDS:
            read_moment(subject, f"stops[{number}].{field}", moment)
    if not all(math.isfinite(amount) for amount in stop.load[:]):
        subject.fault(f"stops[{number}].load", "has no number here. Give one, or leave loads out.")


def read_day(
    faults: Faults, problem: v1.Problem, model: Model, plan: v1.Plan, name: str, promises: bool
) -> GivenDay:
    """`name` is the plan's field. It only `promises` something if it is to be re-planned."""
    model, now = with_default_prices(model), now_of(problem)
    given = read_given_plan(model, plan)
    day = rest_of_day(
        with_promises(model, given.reports) if promises else model, given.reports, now
    )
    pasts = (each for history in day.histories.values() for each in history.past.stops)
    kept = {("order", name) for each in pasts for name in each.reported.names}
    is_timed = any(any(stop.moments) for each in given.reports for stop in each.stops)
    if now is not None and given.reports and not (is_timed or day.histories):
        faults.warnings.append(
            f"{name}: has no times, so none of its stops counts as made by now_seconds. If some "
            "are, send it with its times."
        )
    for findings, complaint, cure in _remarks(day):
        faults.warn_of(name, findings, complaint, cure)
    return GivenDay(given, day, [each for each in given.unknown if each not in kept])


def now_of(problem: v1.Problem) -> float | None:
    return problem.now_seconds if problem.HasField("now_seconds") else None


def _remarks(day: Day) -> Iterator[tuple[list[str], str, str]]:
    model, pasts = day.given, [history.past for history in day.histories.values()]
    names = {past.report.key: vehicle_name(model, past.report.key) for past in pasts}
    yield (
        [names[past.report.key] for past in pasts if past.is_stale],
        "lists a stop as begun that cannot have been, as the one before it was left later, so it "
        "and those after it count as still to come",
        "After a delay that is as it should be. Otherwise list stops as they were made.",
    )
    yield (
        [
            names[past.report.key]
            for past in pasts
            if past.report.stranded_at is None and not model.has_vehicle(past.report.key)
        ],
        "has a route under way for a vehicle beyond its count, which keeps its past stops and goes "
        "home with its goods",
        "If it has broken down, set stranded_at, and another vehicle collects them.",
    )
    yield (
        [model.orders[index].name for index in day.served_twice],
        "lists as served more than once",
        "Its past is kept as it is. Check what was reported.",
    )
    yield (
        [f"{names[key]} {broken.text}" for key, broken in day.eased],
        "leaves a vehicle no way to keep a rule, even by going straight home",
        "",
    )
