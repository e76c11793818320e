import itertools
import statistics

import pytest

from benchmarks.replay import replayed_cost
from routekiln import v1
from routekiln.client import read_plan, read_problem
from tests.problems import home, on_a_line, scattered, van, visits
from tests.random_problems import random_days
from tests.reference.brute_force import best_rank
from tests.reference.checker import check_plan, rank
from tests.reference.rules import RELOAD, Rules, visits_of
from tests.seeds import seeds

MEASURES = ["WORKING_TIME", "DISTANCE", "STOPS", "LOAD"]


def balanced(problem, measure, percent=None):
    balance = v1.Balance(measure=f"BALANCE_MEASURE_{measure}", max_extra_cost_percent=percent)
    problem.objective.balance.CopyFrom(balance)
    return problem


def workloads(problem, plan):
    rules = Rules(problem)
    return [rules.workload(rules.vehicles[each.vehicle], visits_of(each)) for each in plan.routes]


def random_balanced(seed, orders):
    problem = random_days(seed, orders)
    measure = MEASURES[seed % (4 if problem.orders[0].delivery else 3)]
    return balanced(problem, measure, (0, 10, 40)[seed % 3])


@pytest.mark.parametrize(("percent", "sizes"), [(None, [1, 3]), (9, [1, 3]), (10, [2, 2])])
def test_evenness_is_bought_only_within_the_allowance(solve, percent, sizes):
    places = {"a": 2, "b": 4, "c": 17, "d": 18}
    orders = [home(name, delivery=[1]) for name in places]
    problem = balanced(on_a_line(places, orders, [van(count=2, capacity=[3])]), "STOPS", percent)
    assert sorted(map(len, visits(solve(problem).plan))) == sizes


@pytest.mark.parametrize("measure", ["WORKING_TIME", "DISTANCE"])
def test_a_short_route_is_not_padded_however_much_it_may_cost(solve, measure):
    places = {"far": 1000, "a": -1, "b": -2, "c": -3, "d": -4}
    orders = [home("far", delivery=[4]), *(home(name, delivery=[1]) for name in "abcd")]
    problem = on_a_line(places, orders, [van(count=2, capacity=[4], max_trips=1)])
    plan = solve(balanced(problem, measure, 100)).plan
    assert sorted(route.duration_seconds for route in plan.routes) == [8, 2000]


@pytest.mark.parametrize("measure", MEASURES)
def test_workloads_come_out_far_more_alike_for_a_few_percent(solve, measure):
    problem = scattered(60)
    problem.vehicles[0].capacity[:] = [18]
    plain = solve(problem, max_iterations=20_000).plan
    even = solve(balanced(problem, measure, 8), max_iterations=40_000).plan
    before, after = (statistics.pstdev(workloads(problem, plan)) for plan in (plain, even))
    assert after < before / 2
    assert even.summary.cost <= 1.08 * plain.summary.cost + 1e-6
    assert len(even.routes) == len(plain.routes)


@pytest.mark.parametrize("seed", seeds(18))
def test_a_balanced_plan_keeps_its_allowance_and_has_no_needless_stretch(solve, seed):
    problem = random_balanced(seed, orders=5)
    plan, rules = solve(problem, max_iterations=40_000).plan, Rules(problem)
    *counts, least = best_rank(problem)
    assert list(rank(problem, plan)[:2]) == counts
    percent = problem.objective.balance.max_extra_cost_percent
    assert plan.summary.cost <= least * (1 + percent / 100) + 1e-6
    for route, work in zip(plan.routes, workloads(problem, plan), strict=True):
        vehicle = rules.vehicles[route.vehicle]
        for other in map(list, itertools.permutations(visits_of(route))):
            # Another sequence may only be cheaper if it is more work.
            other = [each for each, _ in itertools.groupby(other)]
            if (
                RELOAD not in (other[0], other[-1])
                and rules.route_cost(vehicle, other) < route.cost - 1e-4
            ):
                assert rules.workload(vehicle, other) > work


@pytest.mark.parametrize("seed", range(20))
def test_each_streamed_plan_is_cheaper_or_else_more_even_within_the_allowance(client, seed, caplog):
    problem = random_balanced(seed, orders=40)
    options = {"max_iterations": 8000, "seed": seed, "threads": 1 + seed % 2}
    plans = [each.plan for each in client.solve(problem, incumbent_interval=0, **options)]
    allowance = 1 + problem.objective.balance.max_extra_cost_percent / 100
    for before, plan in itertools.pairwise(plans):
        check_plan(problem, plan)
        assert rank(problem, plan)[:2] <= rank(problem, before)[:2]
        if plan != before and rank(problem, plan) >= rank(problem, before):
            assert plan.summary.cost <= before.summary.cost * allowance + 1e-6
    assert client.optimize(problem, **options).plan == plans[-1]
    again = client.optimize(problem, initial_plan=plans[-1], max_iterations=0).plan
    assert again == plans[-1]
    assert not caplog.records, "the evaluator had to withhold a plan"


def test_an_even_plan_given_as_a_start_is_not_traded_for_a_cheaper_one(solve):
    problem = balanced(scattered(50), "DISTANCE", 5)
    first = solve(problem, max_iterations=60_000).plan
    again = solve(problem, initial_plan=first, max_iterations=3000).plan
    spreads = [statistics.pstdev(workloads(problem, plan)) for plan in (first, again)]
    assert spreads[1] <= spreads[0]


@pytest.mark.parametrize(
    "given", [["a", "dbec"], ["a", "bc", "de"]], ids=["padded", "larger fleet"]
)
def test_a_start_that_is_only_even_by_waste_is_not_kept(solve, given):
    places = {"a": 1000, "b": -10, "c": -20, "d": -30, "e": -40}
    orders = [home(name, delivery=[4 if name == "a" else 1]) for name in places]
    problem = balanced(on_a_line(places, orders, [van(count=3, capacity=[4])]), "DISTANCE", 10)
    start = v1.Plan()
    for index, names in enumerate(given):
        start.routes.add(vehicle="van", vehicle_index=index, stops=[{"orders": [n]} for n in names])
    plan = solve(problem, initial_plan=start).plan
    assert sorted(route.distance_meters for route in plan.routes) == [80, 2000]


def test_the_city_gets_26_couriers_with_days_within_five_minutes(solve, data):
    problem = read_problem(data / "couriers/city-218.json")
    known = replayed_cost(problem, read_plan(data / "couriers/city-218.known-plan.json", problem))
    summary = solve(problem, max_iterations=600_000).plan.summary
    assert summary.vehicles_used <= 26
    assert summary.workload.longest_day_seconds - summary.workload.shortest_day_seconds <= 300
    assert summary.duration_seconds <= 1.02 * known


def test_with_one_route_there_is_nothing_to_even_out_and_the_result_says_so(client):
    problem = v1.Problem(
        locations=[{"id": name, "point": {"x": at}} for at, name in enumerate("da")],
        vehicles=[{"id": "van", "start_location": "d"}],
        orders=[{"id": "A", "location": "a"}],
        objective={"balance": {}},
    )
    assert (
        client.optimize(problem, max_iterations=100).stop_reason
        == v1.StopReason.STOP_REASON_METHOD_FINISHED
    )
