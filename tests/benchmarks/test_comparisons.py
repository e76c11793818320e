"""The comparisons of the suites are fair, and can fail."""

from math import inf, nan

import pytest

from benchmarks.figures import Figure, report
from benchmarks.generated_days import KINDS, day
from benchmarks.loosening import looser_days
from benchmarks.release import Outcome, spread_sample, verdict
from benchmarks.solves import evaluated_cost, ratio
from benchmarks.unlike_fleets import DIFFERENCES, equal_fleet, unlike_fleet


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_of_a_day_fits_each_looser_day_for_no_more(client, kind):
    problem = day(kind, 1, 60)
    plan = client.optimize(problem, max_iterations=50, seed=1).plan
    days = looser_days(problem)
    assert len(days) >= 7
    for name, looser in days.items():
        evaluation = client.evaluate(looser, plan)
        assert not evaluation.violations, name
        assert evaluation.plan.summary.cost <= plan.summary.cost + 1e-6, name


@pytest.mark.parametrize("differences", DIFFERENCES.values(), ids=DIFFERENCES)
def test_unlike_vehicles_drive_the_plan_of_equal_ones_for_hardly_less(client, differences):
    plan = client.optimize(equal_fleet(80, vehicles=30), max_iterations=50, seed=1).plan
    for route in plan.routes:
        route.vehicle, route.vehicle_index = f"van-{route.vehicle_index}", 0
    evaluation = client.evaluate(unlike_fleet(80, differences, vehicles=30), plan)
    assert not evaluation.violations
    assert 0.99 < evaluation.plan.summary.cost / plan.summary.cost <= 1 + 1e-9


def test_the_fleet_of_twenty_rates_has_twenty():
    problem = unlike_fleet(1, DIFFERENCES["all three, 20 rates"])
    assert len({vehicle.cost_per_meter for vehicle in problem.vehicles}) == 20


def test_only_a_whole_plan_that_states_its_true_cost_has_a_price(client):
    problem = day("grocery", 1, 10)
    plan = client.optimize(problem, max_iterations=50, seed=1).plan
    assert evaluated_cost(client, problem, plan) == pytest.approx(plan.summary.cost)
    plan.summary.cost -= 1
    with pytest.raises(SystemExit, match="claims"):
        evaluated_cost(client, problem, plan)
    problem.orders.add(id="late", location="address-0", delivery=[1, 1])
    plan.unassigned.add(order="late")
    assert evaluated_cost(client, problem, plan) == inf


@pytest.mark.parametrize(
    "figure",
    [Figure("", nan, 1), Figure("", ratio(1, inf), 1), Figure("", 0.9, least=0.95)],
)
def test_a_failed_or_slow_run_misses_its_target(figure):
    assert not report("", [figure])


@pytest.mark.parametrize(
    ("ours", "released", "met"),
    [
        (Outcome(1.2, 1.05), Outcome(1, 1), True),
        (Outcome(0, 1), Outcome(0, 1), True),
        (Outcome(9, 1), Outcome(inf, 1), True),
        (Outcome(1.3, 1), Outcome(1, 1), False),
        (Outcome(1, 1.1), Outcome(1, 1), False),
        (Outcome(1, inf), Outcome(1, 1), False),
        (Outcome(inf, 1), Outcome(1, 1), False),
    ],
)
def test_a_checkout_must_be_as_good_and_nearly_as_fast_as_the_release(ours, released, met):
    assert report("", verdict("", [(ours, released)])) == met


def test_a_sample_spans_its_suite():
    assert spread_sample(range(40), 4) == [5, 15, 25, 35]
    assert spread_sample(range(3), 4) == [0, 1, 2]
