import itertools
import math

import pytest

from tests.random_problems import on_straight_lines, random_day_rules
from tests.reference.rules import DELIVERY, RELOAD
from tests.solver.ruin_recreate.chains import Bench
from tests.solver.ruin_recreate.probes import Without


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
        with Without(bench, order) as probe:
            # Where a detour is quicker, a trip can break by losing a stop.
            if bench.cost() < math.inf:
                found = (probe.nearby if near else probe.anywhere)(thorough=True)
                assert found.price == pytest.approx(naive_price(bench, order), abs=1e-4)
                compared += 1
    return compared


@pytest.mark.parametrize("near", [False, True])
@pytest.mark.parametrize("seed", [seed for seed in range(68) if seed % 8 != 7])
def test_the_cheapest_position_is_the_one_that_a_naive_search_finds(seed, near):
    # With this few orders, every site is a neighbour of every other.
    assert compare_with_naive_prices(Bench(seed, orders=14), near)


@pytest.mark.parametrize("first", range(0, 80, 10))
def test_so_it_is_with_shipments_breaks_and_a_choice_of_windows(first):
    benches = (
        Bench(seed, 10, on_straight_lines(random_day_rules)) for seed in range(first, first + 10)
    )
    assert sum(compare_with_naive_prices(bench, near=False) for bench in benches) > 20
