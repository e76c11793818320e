from math import inf

import pytest

from benchmarks.quality import verdict
from benchmarks.replay import replayed_cost
from benchmarks.suites import Suite
from routekiln import v1
from tests.problems import home, on_a_line, van


@pytest.mark.parametrize(
    ("ours", "peers", "met"),
    [
        ([1, 1], {"PyVRP": [3, 1]}, True),
        ([1, 1], {"PyVRP": [2, 1]}, False),
        ([0, inf], {"PyVRP": [9, 9]}, False),
        ([1], {"PyVRP": [inf]}, False),
        ([0.09], {"PyVRP": [0]}, True),
        ([0.09], {"PyVRP": [0.11]}, False),
        ([1, 0], {"PyVRP": [9, 9], "VROOM": [1, inf]}, False),
        ([1, 0], {"PyVRP": [9, 9], "VROOM": [1.1, inf]}, True),
    ],
)
def test_a_target_is_met_only_by_whole_plans_that_are_good_enough(ours, peers, met):
    assert verdict(Suite("", (), ratio=0.5, rivals=("VROOM",)), ours, peers)[1] == met


@pytest.mark.parametrize(("routes", "cost"), [(["a", "b"], 6), (["ab"], None), (["a"], None)])
def test_a_replay_trusts_nothing_but_the_stop_order(routes, cost):
    orders = [home(name, delivery=[1]) for name in "ab"]
    problem = on_a_line({"a": 1, "b": 2}, orders, [van(count=2, capacity=[1])])
    plan = v1.Plan(summary=v1.Summary(cost=1))
    for index, names in enumerate(routes):
        plan.routes.add(vehicle="van", vehicle_index=index, stops=[v1.Stop(orders=list(names))])
    assert replayed_cost(problem, plan) == cost
