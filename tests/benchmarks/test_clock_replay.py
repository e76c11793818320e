import pytest

from benchmarks.clock_replay import replay
from routekiln.client import read_problem
from tests.samples import SAMPLES


@pytest.mark.parametrize("name", ["rides.txt", "speed-zones.json", "roads.vrp.json"])
def test_a_plan_costs_what_it_claims_and_is_faulted_without_a_stop(solve, name):
    plan = solve(problem := read_problem(SAMPLES / name)).plan
    assert replay(problem, plan) == (pytest.approx(plan.summary.cost), 0, 0)
    del plan.routes[0].stops[1]
    assert replay(problem, plan).other_faults


def test_slower_traffic_makes_a_stop_late(solve):
    plan = solve(problem := read_problem(SAMPLES / "roads.vrp.json")).plan
    problem.profiles[0].traffic.curves[0].factors[0] = 0.4
    assert replay(problem, plan).late_stops == 1


def test_a_ride_that_is_too_long_is_a_fault(solve):
    plan = solve(problem := read_problem(SAMPLES / "rides.txt")).plan
    problem.shipments[0].max_ride_seconds = 9
    assert replay(problem, plan).other_faults == 1
