import math

import pytest

from routekiln.solver.records import NOWHERE
from routekiln.solver.ruin_recreate.journal import undo
from routekiln.solver.ruin_recreate.positions import Manner
from routekiln.solver.ruin_recreate.recreate import Choice, cheapest
from routekiln.solver.ruin_recreate.routes import cut, refresh_changes
from tests.reference.rules import RELOAD
from tests.solver.ruin_recreate.chains import Bench, compiled


def naive_price(bench, order):
    """Tries every site in every position, new trip and idle vehicle, and prices whole days."""
    rules, duties, prices = bench.rules, bench.duties(), [math.inf]
    served = [visit for _, visits in duties for visit in visits]
    for visit in (bench.visit(order, site) for site in bench.sites(order)):
        if not rules.lockers_hold(rules.parcels([*served, visit])):
            continue
        for vehicle, visits in duties:
            days = [[*visits[:at], visit, *visits[at:]] for at in range(len(visits) + 1)]
            days += [[visit, RELOAD, *visits], [*visits, RELOAD, visit]]
            reloads = (at for at, each in enumerate(visits) if each == RELOAD)
            days += [[*visits[:at], RELOAD, visit, *visits[at:]] for at in reloads]
            before = rules.route_cost(vehicle, visits)
            prices += [rules.route_cost(vehicle, day) - before for day in days]
        for index, count in enumerate(bench.model.fleet.values()):
            if bench.state.in_use[index] < count:
                prices.append(rules.route_cost(bench.vehicle_of_type(index), [visit]))
    return min(prices)


@pytest.mark.parametrize("near", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_the_cheapest_position_is_the_one_that_a_naive_search_finds(seed, near):
    # With this few orders, every site is a neighbour of every other.
    bench = Bench(seed, orders=14)
    bench.anneal(100)
    compared = 0
    for order in [order for nodes in bench.routes().values() for order in nodes[1:]]:
        bench.state.totals["removed"] = 0
        compiled(cut)(bench.network, bench.state, order, 1)
        compiled(refresh_changes)(bench.network, bench.state)
        # Where a detour is quicker, a route can break by losing a stop.
        if bench.cost() < math.inf:
            choice, manner = Choice(NOWHERE, near, True, 0.0), Manner(0.0, False)
            found = compiled(cheapest)(
                bench.network, bench.tuning, bench.state, order, choice, manner, math.inf
            )
            assert found.price == pytest.approx(naive_price(bench, order), abs=1e-4)
            compared += 1
        compiled(undo)(bench.state)
    assert compared
