import math

import pytest

from routekiln import v1
from routekiln.client import Client, InputError
from routekiln.solver.papers.anneal import anneal_tour
from tests.problems import home, on_a_line, scattered, van, window
from tests.processes import eventually
from tests.random_problems import random_days, random_problem
from tests.reference.brute_force import best_rank
from tests.reference.checker import check_plan, rank

METHODS = ["courier_sa", "basic_sa", "two_stage_sa", "four_move_sa", "locker_sa"]


def within_scope(method, seed, orders):
    problem = (random_days if method == "courier_sa" else random_problem)(seed, orders)
    del problem.vehicles[1:]
    vehicle = problem.vehicles[0]
    if method != "courier_sa":
        problem.ClearField("objective")
        vehicle.ClearField("max_duration_seconds")
    del vehicle.capacity[1:]
    for order in problem.orders:
        del order.delivery[1:]
        if method != "locker_sa":
            order.location = order.id
            del order.lockers[:]
        if method in ("basic_sa", "two_stage_sa"):
            vehicle.ClearField("shift")
        if method in ("basic_sa", "two_stage_sa", "courier_sa"):
            order.ClearField("release_seconds")
            del order.time_windows[:]
    return problem


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", METHODS)
def test_every_streamed_plan_is_feasible_and_better_than_the_last(client, method, seed, caplog):
    problem = within_scope(method, seed, orders=(1, 2, 9, 40)[seed % 4])
    options = {"max_iterations": 20_000, "seed": seed, "threads": 1 + seed % 2}
    updates = client.solve(problem, method=method, incumbent_interval=0, **options)
    *incumbents, last = (update.plan for update in updates)
    for plan in [*incumbents, last]:
        check_plan(problem, plan)
    ranks = [rank(problem, plan) for plan in incumbents]
    assert ranks == sorted(set(ranks), reverse=True)
    assert client.optimize(problem, method=method, **options).plan == last
    again = client.optimize(problem, method=method, initial_plan=last, max_iterations=500).plan
    assert rank(problem, again) <= rank(problem, last)
    assert not caplog.records, "the evaluator had to withhold a plan"
    assert len(anneal_tour.signatures) == 1


@pytest.mark.parametrize("method", METHODS)
def test_a_method_finds_the_best_tour_of_seven_orders(solve, method):
    problem = scattered(7)
    plan = solve(problem, method=method, max_iterations=50_000).plan
    assert rank(problem, plan) == pytest.approx(best_rank(problem))


def test_locker_sa_sends_an_order_home_when_that_is_cheaper_or_the_locker_is_full(solve):
    orders = [home("near", lockers=["L"]), *(home(name, lockers=["L"]) for name in ("far", "mid"))]
    problem = on_a_line({"near": 1, "L": 5, "mid": 7, "far": 20}, orders)
    problem.lockers.add(id="L", location="L", compartments=[1])
    assert solve(problem, method="locker_sa", max_iterations=20_000).plan.summary.cost == 14


@pytest.mark.parametrize(
    ("method", "steps"),
    [
        (v1.BasicSa(), 100_000),
        (v1.CourierSa(steps_per_temperature=2, patience=9), 3 * 2),
        (v1.TwoStageSa(iterations=777), 777),
        # From 0.8 to 0.01 by 0.995 there are 875 temperatures.
        (v1.FourMoveSa(steps_per_temperature=10), 8750),
        (v1.LockerSa(steps_per_position=2, patience=10_000), 637 * 2 * 3),
    ],
)
def test_a_method_ends_by_its_own_rule(solve, method, steps):
    result = solve(scattered(1), method=method, max_iterations=10**9)
    assert result.stop_reason == v1.StopReason.STOP_REASON_METHOD_FINISHED
    assert result.statistics.iterations == steps


def test_patience_only_runs_out_once_the_first_temperature_is_beaten(solve):
    def temperatures(problem):
        method = v1.LockerSa(steps_per_position=20, patience=5)
        result = solve(problem, method=method, max_iterations=10**9)
        assert result.stop_reason == v1.StopReason.STOP_REASON_METHOD_FINISHED
        return result.statistics.iterations / (20 * (len(problem.orders) + 2))

    assert temperatures(scattered(1)) == 637
    assert 5 < temperatures(scattered(30)) < 637


def test_a_short_limit_hurries_the_cooling_instead_of_cutting_it_off(client):
    events = list(client.events(scattered(200), method="locker_sa", time_limit=2))
    assert events[-1].result.stop_reason == v1.StopReason.STOP_REASON_TIME_LIMIT
    assert min(each.progress.temperature for each in events if each.progress.iterations) < 10


def test_a_cooling_of_millions_of_temperatures_still_makes_its_steps(solve):
    result = solve(scattered(9), method=v1.FourMoveSa(cooling_factor=0.999999), max_iterations=5000)
    assert (result.statistics.iterations, result.warnings) == (5000, [])


def test_a_caller_that_leaves_ends_the_search(server):
    with Client(server.address) as client:
        for _ in client.solve(scattered(500), method="locker_sa", time_limit=6000):
            break
        eventually(lambda: server.metric("routekiln_solves_running") == 0)


@pytest.mark.parametrize(
    ("method", "more"),
    [
        ("locker_sa", []),
        ("four_move_sa", ["orders[0].lockers"]),
        (
            "basic_sa",
            ["orders[0].lockers", "orders[0].time_windows", "vehicles[1].shift.end_seconds"],
        ),
    ],
)
def test_a_problem_outside_the_papers_model_is_refused_with_its_fields(client, method, more):
    problem = on_a_line(
        {"a": 1},
        [home("a", (0, 9), lockers=["L"])],
        [van(max_duration_seconds=9), van("other", shift=window(0, 9))],
        lockers=[v1.Locker(id="L", location="a")],
        objective=v1.Objective(fewest_vehicles=True),
    )
    with pytest.raises(InputError, match=f"which {method} does not model") as refusal:
        client.optimize(problem, method=method)
    always = ["objective.fewest_vehicles", "vehicles[1].shift"]
    always += [f"vehicles[{index}].max_duration_seconds" for index in (0, 1)]
    assert {fault.place for fault in refusal.value.faults} == {*always, *more}


@pytest.mark.parametrize("method", [*METHODS[1:], "exact"])
def test_only_courier_sa_takes_a_couriers_day(client, method):
    vehicle = van(max_trips=2, max_trip_seconds=9, cost_per_second=1)
    problem = on_a_line({"a": 1}, vehicles=[vehicle], objective={"balance": {}})
    assert "objective.balance" in client.optimize(problem, method="courier_sa").warnings[0]
    with pytest.raises(InputError) as refusal:
        client.optimize(problem, method=method)
    fields = {fault.place.partition(".")[2] for fault in refusal.value.faults}
    assert fields == {"balance", "max_trips", "max_trip_seconds", "cost_per_second"}


@pytest.mark.parametrize(
    ("method", "place"),
    [
        (v1.BasicSa(cooling_factor=1), "options.basic_sa.cooling_factor"),
        (v1.TwoStageSa(beta=math.nan), "options.two_stage_sa.beta"),
        (v1.FourMoveSa(final_temperature=1), "options.four_move_sa.final_temperature"),
        (v1.LockerSa(steps_per_position=0), "options.locker_sa.steps_per_position"),
        ("best", "method"),
    ],
)
def test_a_bad_parameter_is_refused(client, method, place):
    with pytest.raises(InputError) as refusal:
        client.optimize(scattered(1), method=method)
    assert [fault.place for fault in refusal.value.faults] == [place]


def test_counts_that_cancel_out_are_refused(client):
    problem = on_a_line({"a": 1}, vehicles=[van(), van()])
    problem.vehicles[1].id, problem.vehicles[1].count = "other", -1
    with pytest.raises(InputError, match=r"vehicles\[1\].count"):
        client.optimize(problem, method="basic_sa")
