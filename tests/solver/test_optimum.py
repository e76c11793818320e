from itertools import product

import pytest

from tests.problems import reasons
from tests.random_problems import (
    any_problem,
    random_clock,
    random_day_rules,
    random_days,
    random_problem,
    random_rules,
)
from tests.random_relations import random_everything, random_few_rules, random_longest_day
from tests.reference.brute_force import best_rank, ever_served
from tests.reference.checker import check_plan, rank
from tests.reference.evaluated import EvaluatedRules
from tests.reference.rules import Rules
from tests.seeds import seeds


@pytest.mark.parametrize("seed", seeds(32))
def test_the_search_finds_the_brute_force_optimum(solve, seed):
    problem = random_problem(seed, orders=7 - seed % 4)
    plan = solve(problem, max_iterations=30_000).plan
    assert rank(problem, plan) == pytest.approx(best_rank(problem))


@pytest.mark.parametrize("seed", seeds(18))
def test_the_search_finds_the_brute_force_optimum_with_trips_releases_and_rates(solve, seed):
    problem = random_days(seed, orders=6 - seed % 3)
    plan = solve(problem, max_iterations=30_000).plan
    assert rank(problem, plan) == pytest.approx(best_rank(problem))


@pytest.mark.parametrize("seed", seeds(28))
@pytest.mark.parametrize("draw", [random_rules, random_day_rules])
def test_with_any_mix_of_rules_each_plan_is_feasible_and_the_last_is_the_best(
    client, draw, seed, caplog
):
    problem = draw(seed, 6 - seed % 3)
    for update in client.solve(problem, max_iterations=30_000, seed=1, incumbent_interval=0):
        check_plan(problem, update.plan)
    assert rank(problem, update.plan) == pytest.approx(best_rank(problem))
    assert not caplog.records, "the evaluator had to withhold a plan"


@pytest.mark.parametrize("seed", seeds(32))
def test_so_it_is_by_the_clock(client, seed, caplog):
    problem = random_clock(seed, 4 + seed % 2 + (seed % 6 == 1))
    for update in client.solve(problem, max_iterations=4000, seed=1, incumbent_interval=0):
        check_plan(problem, update.plan)
    assert rank(problem, update.plan) == pytest.approx(best_rank(problem, rules_of=EvaluatedRules))
    assert not caplog.records, "the evaluator had to withhold a plan"


@pytest.mark.parametrize(
    ("draw", "seed"),
    [
        *product([random_everything], seeds(36)),
        *product([random_few_rules], seeds(24)),
        *product([random_longest_day], seeds(12, first=120)),
    ],
)
def test_so_it_is_with_rules_between_orders(client, draw, seed, caplog):
    problem = draw(seed, 4 + seed % 2 + (seed % 10 == 1))
    for update in client.solve(problem, max_iterations=8000, seed=1, incumbent_interval=0):
        check_plan(problem, update.plan)
    best = best_rank(problem, rules_of=Rules if seed % 3 else EvaluatedRules)
    assert rank(problem, update.plan) == pytest.approx(best, abs=1e-3)
    assert not caplog.records, "the evaluator had to withhold a plan"


def test_no_plan_serves_an_order_whose_cause_is_called_proved(solve):
    seen = set()
    for seed in range(400, 650):
        problem = any_problem(seed, orders=4)
        servable = ever_served(problem)
        for order, causes in reasons(solve(problem, max_iterations=0).plan).items():
            seen.update(causes)
            # These depend on the other orders.
            assert order not in servable or {"NO_ROOM", "LOCKER_FULL", "NOT_WORTH_COST"} & set(
                causes
            )
    assert {"TOO_HEAVY", "TIME_WINDOW", "NO_SKILL"} <= seen


@pytest.mark.parametrize("seed", seeds(18))
@pytest.mark.parametrize(
    ("draw", "steps"),
    [
        (any_problem, 8000),
        (random_clock, 1500),
        (random_everything, 1500),
        (random_few_rules, 1500),
    ],
)
def test_every_streamed_plan_is_feasible_and_better_than_the_last(
    client, draw, steps, seed, caplog
):
    problem = draw(seed, 60)
    options = {
        "max_iterations": steps,
        "seed": seed,
        "threads": 1 + seed % 3,
        "incumbent_interval": 0,
    }
    *incumbents, last = (update.plan for update in client.solve(problem, **options))
    for plan in [*incumbents, last]:
        check_plan(problem, plan)
    ranks = [rank(problem, plan) for plan in incumbents]
    assert ranks == sorted(set(ranks), reverse=True)
    assert all(rank(problem, last) <= each for each in ranks)
    assert not caplog.records, "the evaluator had to withhold a plan"


def test_a_trip_that_can_only_be_loaded_at_the_start_stays_the_first(client, caplog):
    problem = random_everything(401365, 12 + 401365 % 29)
    list(client.solve(problem, max_iterations=120, seed=401365, incumbent_interval=0))
    assert not caplog.records, "the evaluator had to withhold a plan"


@pytest.mark.parametrize("seed", [200821, 201178])
def test_a_timetable_is_the_best_at_a_soft_end_and_where_a_limit_forces_a_late_start(client, seed):
    problem = random_everything(seed, 12 + seed % 29)
    for steps in (0, 120):
        check_plan(problem, client.optimize(problem, max_iterations=steps, seed=seed).plan)
