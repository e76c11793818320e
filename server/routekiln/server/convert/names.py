"""What a quote needs of a problem's ids, long after its request has gone."""

from collections.abc import Sequence
from typing import NamedTuple

from routekiln import v1
from routekiln.server.convert.fields import Context
from routekiln.server.convert.ids import Index
from routekiln.solver.model.problem import Model


class Names(NamedTuple):
    context: Context
    orders: frozenset[str]
    by_road: frozenset[int]  # profiles

    @staticmethod
    def of(problem: v1.Problem, model: Model) -> "Names":
        def index(noun: str, names: Sequence[str]) -> Index:
            return Index(noun, {name: place for place, name in enumerate(names)})

        context = Context(
            index("location", model.location_ids),
            index("profile", [each.id for each in problem.profiles]),
            index("locker", [each.id for each in model.lockers]),
            index("vehicle", [each.id for each in model.vehicles]),
            model.dimensions,
        )
        roads = (at for at, each in enumerate(problem.profiles) if each.HasField("road"))
        return Names(context, frozenset(each.id for each in model.orders), frozenset(roads))
