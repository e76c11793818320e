"""The clock's timetables beside those of naive twins. The checker replays each."""

import math
import random

import numpy as np
import pytest

from routekiln import v1
from tests.problems import copy_of, home, on_a_line, reasons, van, window
from tests.random_problems import (
    add_pay,
    add_rides,
    add_traffic,
    random_day_rules,
    random_problem,
    random_tangled_breaks,
)
from tests.reference.checker import check_plan
from tests.reference.clock_twins import by_linear_programs, leaving_at, second_by_second
from tests.reference.rules import Rules, visits_of
from tests.seeds import seeds


def routes_to_time(client, problem):
    """Those of a poor plan, each as a plan of its own."""
    for route in client.optimize(problem, max_iterations=20, seed=1).plan.routes:
        yield v1.Plan(routes=[route]), visits_of(route)


def cost_of_time(client, problem, plan):
    """What the evaluator makes of a plan of one route; infinite if that breaks a rule."""
    judged, rules = client.evaluate(problem, plan), Rules(problem)
    if any(each.HasField("route") for each in judged.violations):
        return math.inf
    check_plan(problem, judged.plan)
    (route,) = judged.plan.routes
    return route.cost - rules.cost_without_time(rules.vehicles[route.vehicle], visits_of(route))


@pytest.mark.parametrize("seed", range(120))
def test_where_no_hour_is_slow_the_clock_finds_the_best_timetable_of_the_other_rules(client, seed):
    plain = (random_tangled_breaks if seed % 4 == 0 else random_day_rules)(seed, 10)
    problem, rules = copy_of(plain), Rules(plain)
    for profile in problem.profiles:
        profile.traffic.period_starts_seconds.extend([0, 90])
        profile.traffic.curves.add(factors=[1, 1])
    for plan, visits in routes_to_time(client, plain):
        best = rules.timetable(rules.vehicles[plan.routes[0].vehicle], visits)
        assert cost_of_time(client, problem, plan) == pytest.approx(best.cost, abs=1e-4)


@pytest.mark.parametrize("seed", range(120))
def test_with_pay_and_rides_it_finds_what_linear_programs_do(client, seed):
    plain, rng = random_day_rules(seed, 8), random.Random(seed)
    problem = copy_of(plain)
    for add in [[add_pay], [add_rides], [add_pay, add_rides]][seed % 3]:
        add(problem, rng)
    rules = Rules(problem)
    for plan, visits in routes_to_time(client, plain):
        best = by_linear_programs(rules, rules.vehicles[plan.routes[0].vehicle], visits)
        assert cost_of_time(client, problem, plan) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(60))
def test_breaks_by_rule_make_a_day_as_short_as_any_second_by_second_choice(client, seed):
    rng = random.Random(seed)
    places = {
        name: rng.choice([-1, 1]) * (2 * at + rng.randint(1, 2)) for at, name in enumerate("abc")
    }
    opens = np.cumsum([rng.randint(3, 16) for _ in places]).tolist()
    orders = [
        home(name, (start, start + rng.choice([1, 4, 30])), service_seconds=rng.randint(1, 4))
        for name, start in zip(places, opens, strict=True)
    ]
    vehicle = van(cost_per_second=1, shift=window(0, 90))
    for limit in rng.sample(["after_driving_seconds", "after_working_seconds"] * 2, 1 + seed % 2):
        after = rng.randint(4, 10) + 4 * ("working" in limit)
        vehicle.break_rules.add(**{limit: after}, duration_seconds=rng.randint(1, 6))
    problem, visits = on_a_line(places, orders, [vehicle]), [(name, "") for name in places]
    plan = v1.Plan(routes=[v1.Route(vehicle="van", stops=[{"orders": [at]} for at in places])])
    best = second_by_second(Rules(problem), vehicle, visits, 90)
    assert cost_of_time(client, problem, plan) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_in_traffic_no_other_departure_is_cheaper(client, seed):
    problem, rng = random_problem(seed, 8), random.Random(seed)
    for vehicle in problem.vehicles:
        vehicle.cost_per_second = 1
    for hours in (each for order in problem.orders[::3] for each in order.time_windows):
        hours.soft_end_seconds, hours.cost_per_late_second = hours.start_seconds, 0.7
    add_traffic(problem, rng)
    rules = Rules(problem)
    for plan, visits in list(routes_to_time(client, problem))[:2]:
        vehicle = rules.vehicles[plan.routes[0].vehicle]
        scanned = min(leaving_at(rules, vehicle, visits, at) for at in np.arange(0, 260, 3.7))
        assert cost_of_time(client, problem, plan) <= min(scanned, 1e9) + 1e-4


def test_a_day_by_the_clock_on_which_no_order_fits_has_a_reason_for_each(solve):
    problem = on_a_line(
        {"a": 10}, [home("a", delivery=[2], max_ride_seconds=60)], [van(capacity=[1])]
    )
    assert reasons(solve(problem).plan) == {"a": ["TOO_HEAVY"]}
