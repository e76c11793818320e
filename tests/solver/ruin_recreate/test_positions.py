import math

import pytest

from routekiln.solver.ruin_recreate.journal import undo
from routekiln.solver.ruin_recreate.positions import NOWHERE, Manner
from routekiln.solver.ruin_recreate.recreate import Choice, cheapest
from routekiln.solver.ruin_recreate.routes import cut
from tests.solver.ruin_recreate.chains import Bench, compiled


def naive_price(bench, order):
    """Tries every site in every position and on every idle vehicle, and prices whole routes."""
    rules, routes, prices = bench.rules, bench.routes(), [math.inf]
    lockers = [locker for nodes in routes.values() for _, locker in bench.visits(nodes)]
    for visit in (bench.visit(order, site) for site in bench.sites(order)):
        if visit[1] and lockers.count(visit[1]) >= rules.compartments(visit[1]):
            continue
        for route, nodes in routes.items():
            vehicle, visits = bench.vehicle(route), bench.visits(nodes)
            before = rules.route_cost(vehicle, visits)
            for index in range(len(nodes)):
                prices.append(
                    rules.route_cost(vehicle, [*visits[:index], visit, *visits[index:]]) - before
                )
        for index, count in enumerate(bench.model.fleet.values()):
            if bench.state.in_use[index] < count:
                prices.append(rules.route_cost(bench.vehicle_of_type(index), [visit]))
    return min(prices)


@pytest.mark.parametrize("near", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_position_is_the_one_that_a_naive_search_finds(seed, near):
    # With this few orders, every site is a neighbour of every other.
    bench = Bench(seed, orders=14)
    bench.anneal(100)
    compared = 0
    for route, nodes in bench.routes().items():
        for order in nodes[1:]:
            bench.state.totals["removed"] = 0
            compiled(cut)(bench.network, bench.state, order, 1)
            rest = bench.routes().get(route)
            # Where a detour is quicker, a route can break by losing a stop.
            if (
                not rest
                or bench.rules.route_cost(bench.vehicle(route), bench.visits(rest)) < math.inf
            ):
                choice, manner = Choice(NOWHERE, near, True, 0.0), Manner(0.0, False)
                found = compiled(cheapest)(
                    bench.network, bench.tuning, bench.state, order, choice, manner, math.inf
                )
                assert found.price == pytest.approx(naive_price(bench, order), abs=1e-4)
                compared += 1
            compiled(undo)(bench.state)
    assert compared
