"""Quotes beside brute force, with every rule by chance."""

import math
import random

import numpy as np
import pytest

from routekiln import v1
from tests.problems import copy_of, window
from tests.random_problems import random_clock, random_day_rules
from tests.random_relations import random_company, relate_those_left
from tests.reference.checker import rank
from tests.reference.evaluated import EvaluatedRules
from tests.reference.insertions import least_added_cost
from tests.reference.live import check_replan


def one_order_more(seed):
    """The problem with the order and without, the order, and what the smaller lacks."""
    whole, rng = (random_day_rules if seed < 200 else random_company)(seed, 9), random.Random(seed)
    order = whole.orders[rng.randrange(len(whole.orders))]
    order.ClearField("skip_penalty")
    del order.time_windows[:]
    problem, extras = copy_of(whole), {}
    problem.orders.remove(order)
    relate_those_left(problem, whole)
    whole.ClearField("relations")
    whole.relations.extend(problem.relations)
    if order.location and seed % 3:
        place = whole.locations.add(id="new", point=v1.Point(x=rng.randint(0, 80), y=seed % 50))
        order.location, place.parking_seconds = "new", seed % 4
        extras = {"locations": [place], "ways": list(_grown(whole, seed))}
    return whole, problem, order, extras


def _grown(problem, seed):
    numbers, size = np.random.default_rng(seed), len(problem.locations)
    for profile in (each for each in problem.profiles if each.HasField("matrix")):
        ways = v1.NewWays(profile=profile.id)
        for field in ("distances_meters", "durations_seconds"):
            table = numbers.uniform(1, 50, (size, size)).round(1)
            table[:-1, :-1] = np.reshape(getattr(profile.matrix, field), (size - 1, -1))
            getattr(profile.matrix, field)[:] = table.ravel()
            getattr(ways.rows, field).extend(table[-1])
            getattr(ways.columns, field).extend(table[:, -1])
        yield ways


def some_slots(seed):
    rng = random.Random(seed)
    starts = (round(rng.uniform(0, 220), 1) for _ in range(3))
    return [window(0), *(window(start, start + rng.choice([5, 40])) for start in starts)]


def prices_of(answer, slots):
    prices = {each.slot: math.inf for each in answer.refused_slots if each.reasons}
    prices |= {each.slot: each.added_cost for each in answer.offers}
    return [prices[slot] for slot in range(len(slots))]


@pytest.mark.parametrize("seed", [*range(120), *range(200, 280)])
def test_a_quote_is_the_best_insertion_that_brute_force_finds(client, seed, caplog):
    (whole, problem, order, extras), slots = one_order_more(seed), some_slots(seed)
    plan, rng = (
        client.optimize(problem, max_iterations=30 * (seed % 2), seed=1).plan,
        random.Random(seed),
    )
    for route in plan.routes if seed % 4 == 0 else ():
        route.locked_stops, route.departed = rng.randint(0, 1), rng.random() < 0.5
    answer = client.quote(problem, plan, order, slots=slots, **extras)
    expected = []
    for slot in slots:
        order.time_windows.append(slot)
        expected.append(least_added_cost(whole, plan, order.id))
        del order.time_windows[:]
    assert prices_of(answer, slots) == pytest.approx(expected, abs=1e-3)
    assert (
        client.quote(None, None, order, slots=slots, plan_token=answer.plan_token, **extras)
        == answer
    )
    assert not caplog.records, "the evaluator had to withhold an offer"


@pytest.mark.parametrize("seed", range(80))
def test_so_it_is_by_the_clock(client, seed, caplog):
    whole, slots = random_clock(seed, 9), some_slots(seed)
    problem, order = copy_of(whole), whole.orders[0]
    order.ClearField("skip_penalty")
    del problem.orders[0], order.time_windows[:]
    plan = client.optimize(problem, max_iterations=30, seed=1).plan
    answer, expected = client.quote(problem, plan, order, slots=slots), []
    for slot in slots:
        order.time_windows.append(slot)
        expected.append(least_added_cost(whole, plan, order.id, EvaluatedRules))
        del order.time_windows[:]
    assert prices_of(answer, slots) == pytest.approx(expected, abs=1e-3)
    assert not caplog.records, "the evaluator had to withhold an offer"


@pytest.mark.parametrize("seed", range(40))
def test_during_the_day_a_replan_keeps_what_a_quote_has_offered(client, seed, caplog):
    whole, problem, order, extras = one_order_more(seed)
    problem.objective.fewest_vehicles = whole.objective.fewest_vehicles = False
    plan = client.optimize(problem, max_iterations=100, seed=1).plan
    problem.now_seconds = whole.now_seconds = now = 20 + 3 * seed
    before = client.evaluate(problem, plan).plan
    for offer in client.quote(problem, plan, order, **extras).offers:
        assert offer.start_seconds >= now
        result = client.optimize(whole, initial_plan=plan, max_iterations=3000, seed=1)
        check_replan(whole, plan, result)
        left_out = rank(whole, result.plan)[0], result.plan.summary.cost
        assert left_out <= (rank(problem, before)[0], before.summary.cost + offer.added_cost + 1e-4)
    assert not caplog.records, "the evaluator had to withhold an offer"
