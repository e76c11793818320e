"""How often summaries miss a position that the evaluator knows to fit."""

import math
import random
from collections.abc import Iterator

from benchmarks.figures import Figure, report
from benchmarks.generated_days import KINDS, day
from benchmarks.replay import model_of
from routekiln.solver.diagnosis.reasons import Obstacles
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.model.plan import Route, Routes
from routekiln.solver.network.network import build_network
from routekiln.solver.ruin_recreate.offers import Offers
from routekiln.solver.search.budget import Budget
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.solver.solve import Solve

_ORDERS, _STEPS, _ROUNDING = 200, 20_000, 1e-3


def run(seed: int) -> bool:
    print(f"\nmisses: {_ORDERS} orders a day, each taken out of a good plan and offered again")
    return report("misses", (figure for kind in KINDS for figure in _figures(kind, seed)))


def _figures(kind: str, seed: int) -> Iterator[Figure]:
    solve = Solve(model_of(day(kind, seed)), Budget(math.inf, _STEPS), seed, IncumbentSlot())
    solution = solve.run().solution
    model, plan = solution.model, solution.schedule
    network = build_network(model, lambda: None)
    offers = Offers(model, network, Obstacles(model, network).servable)
    routes = tuple(timed.route for timed in plan.routes)
    served = [order for route in routes for order, _ in route.visits if order not in model.partners]
    excesses = []
    for order in random.Random(seed).sample(served, _ORDERS):
        rest = _without(routes, order)
        own_price = plan.rank.cost - schedule(model, rest).rank.cost
        (price,) = offers.cheapest(rest, [order], Budget(math.inf))
        excesses.append(price - own_price)
    missed = sum(each > _ROUNDING for each in excesses)
    yield Figure(f"{kind}: none as cheap as its own is found, %", 100 * missed / _ORDERS)
    yield Figure(f"{kind}: none at all is found, %", 100 * excesses.count(math.inf) / _ORDERS)


def _without(routes: Routes, order: int) -> Routes:
    thinned = (
        Route.of_trips(
            *route.key, [[v for v in trip if v.order != order] for trip in route.trips()]
        )
        for route in routes
    )
    return tuple(route for route in thinned if route.visits)
