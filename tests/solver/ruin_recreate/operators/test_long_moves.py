import itertools
import random

import pytest

from benchmarks.generated import plain
from routekiln.solver.ruin_recreate.operators import long_moves
from routekiln.solver.ruin_recreate.solution.journal import undo
from tests.problems import shipment
from tests.reference.checker import check_plan
from tests.solver.ruin_recreate.chains import Bench, compiled


def long_trips(_, orders):
    """Three vehicles that are nearly full."""
    problem = plain(orders)
    vehicles = problem.vehicles[0]
    vehicles.count = 3
    vehicles.capacity[0] = 1.02 * sum(each.delivery[0] for each in problem.orders) / 3 + 20
    return problem


def test_a_reversal_equals_turning_a_slice_of_a_list():
    bench, rng = Bench(0, 60, long_trips), random.Random(0)
    before = bench.trips()
    for trip, nodes in [*before.items()] * 20:
        i, j = rng.sample(range(len(nodes)), 2)
        compiled(long_moves._reverse)(bench.network, bench.state, nodes[i], nodes[j])
        i, j = sorted((i + 1, j + 1))
        assert bench.trips() == before | {trip: nodes[:i] + nodes[i:j][::-1] + nodes[j:]}
        compiled(undo)(bench.network, bench.state)


def test_the_second_crossing_is_the_cheapest_at_which_both_loads_fit():
    bench, found = Bench(0, 24, long_trips), set()
    network, nodes = bench.network, bench.state.plan.nodes
    cost, sites, nexts = network.cost[0], nodes["site"], nodes["next_site"]

    def fits(*parts):
        loads = (network.delivery[at, 0] for part in parts for at in part if at < 24)
        return sum(loads) <= network.capacity[0, 0]

    def price(a, b):
        return cost[sites[a], nexts[b]] + cost[sites[b], nexts[a]] - nodes["arc"][[a, b]].sum()

    for ours, theirs in itertools.permutations(bench.trips().values(), 2):
        for i, j in itertools.product(range(1, len(ours)), range(len(theirs))):
            prices = [
                price(ours[k], theirs[m])
                for k, m in itertools.product(range(i + 1, len(ours)), range(j + 1, len(theirs)))
                if fits(ours[: i + 1], theirs[j + 1 : m + 1], ours[k + 1 :])
                and fits(theirs[: j + 1], ours[i + 1 : k + 1], theirs[m + 1 :])
            ]
            ends = compiled(long_moves._second_crossing)(
                network, bench.state, ours[i], theirs[j], float("inf")
            )
            found.add(bool(prices))
            assert (ends[0] >= 0) == bool(prices)
            assert not prices or price(*ends) == pytest.approx(min(prices), abs=0.01)
    assert found == {True, False}


def test_long_trips_cost_what_their_arcs_add_up_to_after_annealing():
    bench = Bench(0, 180, long_trips)
    bench.anneal(3000, temperature=bench.chain.mean_arc())
    assert min(map(len, bench.trips().values())) > bench.tuning.long_trip
    assert bench.chain.cost == pytest.approx(bench.cost())


def test_no_shipment_is_turned_around_on_a_long_trip_though_it_has_no_load(solve):
    problem = long_trips(0, 150)
    places = [each.id for each in problem.locations]
    problem.shipments.extend(shipment(f"s{at}", places[at], places[-at]) for at in range(1, 20))
    plan = solve(problem, max_iterations=5000).plan
    check_plan(problem, plan)
    assert not plan.unassigned
