"""What a route has on board."""

import math
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from routekiln.solver.evaluator.stops import Stop, trips_of
from routekiln.solver.model.problem import LOAD_TOLERANCE_SHARE, Model
from routekiln.solver.model.windows import Break


def overload(rest: Break, load: Sequence[float]) -> float:
    """The most by which a load is over a break's limit, or 0."""
    pairs = zip(load, rest.max_load, strict=False)
    return max(
        (at - most for at, most in pairs if at > most * (1 + LOAD_TOLERANCE_SHARE)), default=0
    )


def loads_at(model: Model, stops: list[Stop]) -> list[tuple[float, ...]]:
    if not model.dimensions:
        return [()] * len(stops)
    loads: list[tuple[float, ...]] = []
    for first, _, last in trips_of(stops):
        amounts = [_handled(model, stop.orders) for stop in stops[first + 1 : last]]
        if not amounts:
            loads.append((0.0,) * model.dimensions)
            continue
        dropped, taken = (zip(*each, strict=True) for each in zip(*amounts, strict=True))
        loads += zip(*map(_on_board, dropped, taken), strict=True)
    return [*loads, loads[-1]]


def _handled(model: Model, orders: list[int]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """What a stop delivers, and what it picks up."""
    if len(orders) == 1:
        order = model.orders[orders[0]]
        return order.delivery, order.pickup
    served, dimensions = [model.orders[order] for order in orders], range(model.dimensions)
    return (
        tuple(math.fsum([order.delivery[at] for order in served]) for at in dimensions),
        tuple(math.fsum([order.pickup[at] for order in served]) for at in dimensions),
    )


def _on_board(dropped: Sequence[float], taken: Sequence[float]) -> Iterator[float]:
    """In one dimension, on leaving a trip's depot and each of its stops."""
    ahead = reversed(list(accumulate(reversed(dropped), initial=0.0)))
    return map(operator.add, ahead, _running_totals(taken))


def _running_totals(amounts: Sequence[float]) -> list[float]:
    """Exact where some are negative, so that a delivered shipment leaves no trace."""
    if min(amounts) >= 0:
        return list(accumulate(amounts, initial=0.0))
    return list(map(float, accumulate(map(Fraction, amounts), initial=Fraction())))
