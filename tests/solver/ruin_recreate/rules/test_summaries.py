"""Which summaries a chain holds, and that each is true to its route."""

import pytest

from benchmarks import generated
from benchmarks.generated_days import day
from routekiln.solver.ruin_recreate.solution.state import start_node
from tests.solver.ruin_recreate.chains import Bench


def known(bench, node, forward):
    entry = bench.state.summaries.entries[2 * node + (not forward)]
    return bench.state.summaries.heads[entry["row"]] if entry["known_since"] else None


def crowded_lockers(seed, orders):
    """Parcels can often go to another site and stay between the same two stops."""
    problem = day("parcels", seed, orders)
    for order in problem.orders:
        del order.lockers[:]
        order.lockers.extend(locker.id for locker in problem.lockers)
    return problem


@pytest.mark.parametrize("seed", range(6))
def test_every_summary_that_is_known_adds_up_the_legs_of_its_route(seed):
    bench, checked = Bench(seed, 70, crowded_lockers), 0
    for _ in range(400):
        bench.anneal(3, temperature=0.3)
        for trip, nodes in bench.trips().items():
            legs = bench.state.plan.nodes["leg"][nodes]
            for index, node in enumerate([*nodes, start_node(bench.network, trip) + 1]):
                for forward, stretch in (True, legs[:index]), (False, legs[index:]):
                    if (head := known(bench, node, forward)) is not None:
                        assert abs(head["driving"] + head["service"] - stretch.sum()) < 1e-6
                        checked += 1
    assert checked > 10_000


def test_one_soft_end_costs_other_routes_nothing():
    def effort(soft_orders):
        problem = generated.windowed(600)
        for order in problem.orders[:soft_orders]:
            window = order.time_windows[0]
            window.soft_end_seconds, window.cost_per_late_second = window.start_seconds, 0.1
        bench = Bench(1, draw=lambda *_: problem)
        legs = 0
        for _ in range(300):
            bench.anneal(1)
            legs += bench.state.totals["effort"][0]
        return legs

    assert 0 < effort(1) < effort(600) / 4


@pytest.mark.parametrize("seed", range(3))
def test_a_first_plan_leaves_no_order_out_while_a_van_could_take_it(seed):
    bench = Bench(seed, 600, lambda seed, orders: day("parcels", seed, orders))
    assert bench.state.totals["absent"][0] == 0
