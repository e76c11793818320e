import contextlib
import os

import grpc
import pytest

from routekiln import v1
from routekiln.client import Client, InputError, ServerError
from tests.problems import home, on_a_line, scattered, van, window
from tests.processes import eventually, serving
from tests.random_problems import random_problem
from tests.reference.brute_force import best_rank
from tests.reference.checker import check_plan, rank


def uniform_problem(seed, orders):
    problem = random_problem(seed, orders)
    del problem.vehicles[1:]
    problem.vehicles[0].ClearField("max_duration_seconds")
    return problem


def hard_problem():
    problem = scattered(25, seed=3)
    for index, order in enumerate(problem.orders):
        order.delivery[0] = 3 + index % 5
    return problem


@pytest.mark.parametrize("seed", range(60))
def test_from_a_greedy_start_it_proves_the_brute_force_optimum(solve, seed):
    problem = uniform_problem(seed, orders=7 - seed % 4)
    result = solve(problem, method="exact", max_iterations=0)
    assert rank(problem, result.plan) == pytest.approx(best_rank(problem))
    assert result.stop_reason == v1.StopReason.STOP_REASON_OPTIMAL
    assert result.lower_bound == pytest.approx(result.plan.summary.cost)
    assert not result.warnings


def test_epoch_seconds_are_no_obstacle_to_a_proof(solve):
    noon = 1_800_000_000
    orders = [home("a", (noon, noon + 5)), home("b", (noon, noon + 1)), home("c", (noon + 9, 1e18))]
    result = solve(on_a_line({"a": 1, "b": 5, "c": 3}, orders), method="exact", max_iterations=0)
    assert (result.plan.summary.cost, result.lower_bound) == (14, 14)


def test_a_load_within_highs_tolerance_but_over_the_capacity_is_not_accepted(solve):
    orders = [home(name, delivery=[1]) for name in "abc"]
    problem = on_a_line({"a": 1, "b": 2, "c": 3}, orders, [van(count=2, capacity=[3 - 1e-10])])
    assert solve(problem, method="exact").lower_bound == 8


def test_it_streams_better_plans_and_stops_at_the_limit_with_a_bound(client):
    problem = hard_problem()
    *updates, last = client.solve(problem, method="exact", time_limit=2, max_iterations=0)
    for update in [*updates, last]:
        check_plan(problem, update.plan)
    best = client.optimize(problem, max_iterations=20_000, seed=1).plan.summary.cost
    assert 0 < last.result.lower_bound <= best + 1e-6
    assert updates


def test_a_caller_that_leaves_ends_the_proof(server):
    with Client(server.address) as client:
        with contextlib.closing(
            client.events(hard_problem(), method="exact", time_limit=600)
        ) as all_:
            next(each for each in all_ if each.progress.lower_bound)
        eventually(lambda: server.metric("routekiln_solves_running") == 0)


def test_a_problem_outside_the_model_is_refused_with_its_fields(client):
    problem = scattered(26)
    problem.vehicles.append(van("late", capacity=[20], shift=window(9), max_duration_seconds=99))
    with pytest.raises(InputError) as refusal:
        client.optimize(problem, method="exact")
    assert {fault.place for fault in refusal.value.faults} == {
        "orders",
        "vehicles[1].shift",
        "vehicles[1].max_duration_seconds",
    }


def test_a_server_without_highs_says_how_to_get_it(client, tmp_path):
    (tmp_path / "highspy.py").write_text("raise ModuleNotFoundError(name='highspy')")
    with (
        serving(env=os.environ | {"PYTHONPATH": str(tmp_path)}) as server,
        Client(server.address) as other,
        pytest.raises(ServerError, match="pip install highspy") as refusal,
    ):
        other.optimize(scattered(3), method="exact")
    assert refusal.value.code == grpc.StatusCode.UNIMPLEMENTED
