import itertools
import math

import pytest

from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.edits import cut, refresh_changes
from routekiln.solver.ruin_recreate.operators.pairs import remove_partners
from routekiln.solver.ruin_recreate.operators.positions import Manner
from routekiln.solver.ruin_recreate.operators.recreate import Choice, cheapest
from routekiln.solver.ruin_recreate.solution.journal import undo
from tests.random_problems import random_day_rules
from tests.reference.rules import DELIVERY, RELOAD
from tests.solver.ruin_recreate.chains import Bench, compiled


def routes_with(visits, new):
    """Every way to put an order, or the two stops of a shipment, into a route or on a new trip."""
    for gaps in itertools.combinations_with_replacement(range(len(visits) + 1), len(new)):
        route = visits.copy()
        for gap, visit in reversed(list(zip(gaps, new, strict=True))):
            route.insert(gap, visit)
        yield route
    yield from ([*new, RELOAD, *visits], [*visits, RELOAD, *new])
    reloads = (at for at, each in enumerate(visits) if each == RELOAD)
    yield from ([*visits[:at], RELOAD, *new, *visits[at:]] for at in reloads)


def naive_price(bench, order):
    """Tries every site in every position, new trip and idle vehicle, and prices whole routes."""
    rules, duties, prices = bench.rules, bench.duties(), [math.inf]
    served = [visit for _, visits in duties for visit in visits]
    for visit in (bench.visit(order, site) for site in bench.sites(order)):
        if not rules.lockers_hold(rules.parcels([*served, visit])):
            continue
        new = [visit, (visit[0] + DELIVERY, "")] if order in bench.model.partners else [visit]
        for vehicle, visits in duties:
            before = rules.route_cost(vehicle, visits)
            prices += [
                rules.route_cost(vehicle, route) - before for route in routes_with(visits, new)
            ]
        for index, count in enumerate(bench.model.fleet.values()):
            if bench.state.in_use[index] < count:
                prices.append(rules.route_cost(bench.vehicle_of_type(index), new))
    return min(prices)


def compare_with_naive_prices(bench, near):
    """Returns for how many orders it did."""
    bench.anneal(100)
    compared, served = 0, [order for nodes in bench.trips().values() for order in nodes[1:]]
    for order in (each for each in served if each in bench.tuning.servable):
        bench.state.totals["removed"] = 0
        compiled(cut)(bench.network, bench.state, order, 1)
        compiled(remove_partners)(bench.network, bench.state)
        compiled(refresh_changes)(bench.network, bench.state)
        # Where a detour is quicker, a trip can break by losing a stop.
        if bench.cost() < math.inf:
            choice, manner = Choice(NOWHERE, 0 if near else 10**6, True, 0.0), Manner(0.0, False)
            found = compiled(cheapest)(
                bench.network, bench.tuning, bench.state, order, choice, manner, math.inf
            )
            assert found.price == pytest.approx(naive_price(bench, order), abs=1e-4)
            compared += 1
        compiled(undo)(bench.state)
    return compared


@pytest.mark.parametrize("near", [False, True])
@pytest.mark.parametrize("seed", [seed for seed in range(68) if seed % 8 != 7])
def test_the_cheapest_position_is_the_one_that_a_naive_search_finds(seed, near):
    # With this few orders, every site is a neighbour of every other.
    assert compare_with_naive_prices(Bench(seed, orders=14), near)


def on_straight_lines(seed, stops):
    """The scan for a shipment's delivery stops early, which is only exact if detours are longer."""
    problem = random_day_rules(seed, stops)
    for profile in problem.profiles if problem.shipments else ():
        profile.straight_line.SetInParent()
    return problem


@pytest.mark.parametrize("first", range(0, 80, 10))
def test_so_it_is_with_shipments_breaks_and_a_choice_of_windows(first):
    benches = (Bench(seed, 10, on_straight_lines) for seed in range(first, first + 10))
    assert sum(compare_with_naive_prices(bench, near=False) for bench in benches) > 20
