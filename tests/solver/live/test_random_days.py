"""Days under way, with every rule by chance."""

import random

import pytest

from routekiln import v1
from tests.problems import copy_of
from tests.random_problems import random_clock, random_day_rules, random_tangled_breaks
from tests.random_relations import random_everything, random_few_rules, relate_those_left
from tests.reference.checker import rank
from tests.reference.clock import check_break_rules
from tests.reference.live import check_replan
from tests.reference.stability import best_stable_rank
from tests.seeds import seeds

DRAWS = random_day_rules, random_clock, random_everything, random_few_rules


def moments_of(plan, rng):
    """Some at which a stop is reached, begun or left, and some in between."""
    stops = [stop for route in plan.routes for stop in route.stops]
    exact = [
        x for at in stops for x in (at.arrival_seconds, at.start_seconds, at.departure_seconds)
    ]
    exact = exact or [1]
    return [*rng.choices(exact, k=3), *(rng.uniform(0, max(exact) + 5) for _ in range(4))]


@pytest.mark.parametrize("seed", seeds(36))
def test_a_plan_sent_back_at_any_moment_is_accepted_and_comes_back_no_dearer(client, seed, caplog):
    problem = [*DRAWS, random_tangled_breaks][seed % 5](seed, 14)
    plan = client.optimize(problem, max_iterations=300, seed=1).plan
    for now in moments_of(plan, random.Random(seed)):
        problem.now_seconds = now
        judged = client.evaluate(problem, plan)
        assert not judged.violations
        assert judged.plan.summary.cost <= plan.summary.cost + 1e-5
        result = client.optimize(problem, initial_plan=plan, max_iterations=200, seed=1)
        assert not [each for each in result.warnings if "initial_plan" in each or "missed" in each]
        check_replan(problem, plan, result)
        for route in result.plan.routes:
            check_break_rules(next(at for at in problem.vehicles if at.id == route.vehicle), route)
        missing, vehicles, cost = rank(problem, plan)
        assert rank(problem, result.plan) <= (missing, vehicles, cost + 1e-5)
    assert not caplog.records, "the evaluator had to withhold a plan"


def delay(route, now, seconds):
    """The stop that it is at takes longer."""
    stops = route.stops
    at = next((at for at, stop in enumerate(stops) if stop.departure_seconds > now), 0)
    if stops[at].orders and stops[at].start_seconds <= now:
        stops[at].departure_seconds = round(stops[at].departure_seconds + seconds, 3)


@pytest.mark.parametrize("seed", seeds(32))
def test_through_a_day_of_news_no_order_is_lost_and_the_past_stands(client, seed, caplog):
    whole, rng = DRAWS[seed // 2 % 4](seed, 20), random.Random(seed)
    problem = copy_of(whole)
    if seed % 2:
        problem.objective.stability.SetInParent()
    if seed % 7 == 0:
        problem.objective.balance.measure = 1 + seed % 3
    later = [problem.orders.pop() for _ in range(len(problem.orders) // 3)]
    relate_those_left(problem, whole)
    plan = client.optimize(problem, max_iterations=200, seed=1).plan
    for now in range(25, 260, 30):
        problem.now_seconds = now + rng.random()
        problem.orders.extend(later.pop() for _ in later[:1])
        stops = [stop for route in plan.routes for stop in route.stops]
        ahead = {name for at in stops if at.start_seconds > now + 1 for name in at.orders}
        ahead -= {name for at in stops if at.start_seconds <= now + 1 for name in at.orders}
        if rng.random() < 0.3 and problem.orders and problem.orders[0].id in ahead:
            del problem.orders[0]
        relate_those_left(problem, whole)
        for route in plan.routes:
            if rng.random() < 0.3:
                delay(route, problem.now_seconds, rng.randint(1, 60))
            is_out = route.stops[0].departure_seconds < now < route.stops[-1].arrival_seconds
            if is_out and not route.stranded_at and rng.random() < 0.1:
                route.stranded_at = rng.choice(problem.locations).id
        before, threads = plan, 1 + (seed % 5 == 0)
        result = client.optimize(
            problem, initial_plan=before, max_iterations=300, seed=1, threads=threads
        )
        check_replan(problem, before, result)
        plan = result.plan
        assert not client.evaluate(problem, plan).violations
    assert not caplog.records, "the evaluator had to withhold a plan"


@pytest.mark.parametrize("seed", seeds(18))
def test_a_stable_replan_is_the_brute_force_optimum(client, seed):
    problem, rng = random_day_rules(seed, 4 + seed % 2), random.Random(seed)
    for vehicle in problem.vehicles:
        vehicle.count = min(vehicle.count, 2)
    morning = copy_of(problem)
    del morning.orders[: rng.randint(0, 2)]
    initial = client.optimize(morning, max_iterations=0, seed=1).plan
    del initial.unassigned[:]
    if problem.orders and rng.random() < 0.4:
        problem.orders[-1].service_seconds += 30
    problem.objective.stability.CopyFrom(
        v1.Stability(
            vehicle_change_cost=rng.choice([0, 5, 40]),
            cost_per_shifted_second=rng.choice([0, 0.2, 2]),
            free_shift_seconds=rng.choice([0, 10]),
        )
    )
    plan = client.optimize(problem, initial_plan=initial, max_iterations=20_000, seed=1).plan
    promised = {name for route in initial.routes for stop in route.stops for name in stop.orders}
    dropped = sum(each.order in promised for each in plan.unassigned)
    others = v1.Plan(unassigned=[each for each in plan.unassigned if each.order not in promised])
    found = dropped, rank(problem, others)[0], *rank(problem, plan)[1:]
    assert found == pytest.approx(best_stable_rank(problem, initial), abs=1e-4)
