import pytest

from benchmarks.quality import Gaps, verdict
from benchmarks.replay import replayed_cost
from benchmarks.suites import Suite
from routekiln import v1
from tests.problems import home, on_a_line, van


@pytest.mark.parametrize(
    ("target", "rows", "met"),
    [
        ({"ratio": 0.5}, [Gaps(1, 3), Gaps(1, 1)], True),
        ({"ratio": 0.5}, [Gaps(1, 2), Gaps(1, 1)], False),
        ({"ratio": 0.5}, [Gaps(0, 9), Gaps(None, 9)], False),
        ({"ratio": 0.5}, [Gaps(1, None)], False),
        ({"ratio": 1, "gap": 0.15}, [Gaps(0.1, 0)], True),
        ({"gap": 0.3}, [Gaps(0.01, 1, proved=True)], False),
    ],
)
def test_a_target_is_met_only_by_whole_plans_that_are_good_enough(target, rows, met):
    assert verdict(Suite("", (), **target), rows)[1] == met


@pytest.mark.parametrize(("routes", "cost"), [(["a", "b"], 6), (["ab"], None), (["a"], None)])
def test_a_replay_trusts_nothing_but_the_stop_order(routes, cost):
    orders = [home(name, delivery=[1]) for name in "ab"]
    problem = on_a_line({"a": 1, "b": 2}, orders, [van(count=2, capacity=[1])])
    plan = v1.Plan(summary=v1.Summary(cost=1))
    for index, names in enumerate(routes):
        plan.routes.add(vehicle="van", vehicle_index=index, stops=[v1.Stop(orders=list(names))])
    assert replayed_cost(problem, plan) == cost
