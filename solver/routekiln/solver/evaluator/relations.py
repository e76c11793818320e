"""Checks the relations between orders."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from routekiln.solver.evaluator.rules import Rule, Violation, vehicle_name
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.model.problem import Model
from routekiln.solver.model.relations import RelationKind


class _Member(NamedTuple):
    rank: int
    route: int
    position: int  # among the route's visits
    stop_index: int
    order: int


def of_relations(model: Model, routes: Sequence[TimedRoute]) -> dict[int, Violation]:
    """For each relation that these routes break, how."""
    served: dict[tuple[int, RelationKind], list[_Member]] = defaultdict(list)
    for route, timed in enumerate(routes if model.has_relations else ()):
        visits = ((at, order) for at, stop in enumerate(timed.stops) for order in stop.orders)
        for position, (stop_index, order) in enumerate(visits):
            for relation, kind, rank in model.orders[order].memberships:
                served[relation, kind].append(_Member(rank, route, position, stop_index, order))
    broken = {}
    for (relation, kind), members in served.items():
        if breach := _breach(kind, sorted(members)):
            one, other, words, size = breach
            name = vehicle_name(model, routes[one.route].route.key)
            first, second = (_name(model, routes, each) for each in (one, other))
            text = f"{name} serves {first} {words} {second}, against relations[{relation}]"
            broken[relation] = Violation(
                Rule.RELATION, text, size, one.route, one.stop_index, one.order
            )
    return broken


def _breach(kind: RelationKind, members: list[_Member]) -> tuple[_Member, _Member, str, int] | None:
    """Two members that show it, the words between them, and its size."""
    firsts = {each.route: each for each in reversed(members)}
    if kind is RelationKind.DIFFERENT_VEHICLES:
        others = [each for each in members if each is not firsts[each.route]]
        return (others[0], firsts[others[0].route], "as well as", len(others)) if others else None
    if len(firsts) > 1:
        ((main, _),) = Counter(each.route for each in members).most_common(1)
        strays = [each for each in members if each.route != main]
        return strays[0], firsts[main], "and not", len(strays)
    if kind is RelationKind.SAME_VEHICLE:
        return None
    if early := [(b, a) for a, b in pairwise(members) if b.position < a.position]:
        return *early[0], "before", len(early)
    apart = [(b, a) for a, b in pairwise(members) if b.position > a.position + 1]
    if apart and kind is RelationKind.DIRECT_SEQUENCE:
        return *apart[0], "not directly after", sum(b.position - a.position - 1 for b, a in apart)
    return None


def _name(model: Model, routes: Sequence[TimedRoute], member: _Member) -> str:
    order = model.orders[member.order]
    if order.stand_in and not order.stand_in.original:
        return f"a past stop of {vehicle_name(model, routes[member.route].route.key)}"
    return order.name
