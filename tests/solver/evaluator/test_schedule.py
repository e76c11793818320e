import math
import random

import pytest

from benchmarks.replay import model_of
from routekiln import v1
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.model.plan import Route, Visit
from tests.problems import home, on_a_line, van, window, with_matrix
from tests.random_problems import any_problem, random_day_rules, random_tangled_breaks
from tests.reference.rules import RELOAD, Rules, trips_of


def violations(problem, *routes):
    plan = tuple(
        Route(0, index, tuple(Visit(*visit) for visit in route))
        for index, route in enumerate(routes)
    )
    return [violation.text for violation in schedule(model_of(problem), plan).violations]


@pytest.mark.parametrize("draw", [any_problem, random_day_rules, random_tangled_breaks])
def test_the_evaluator_judges_random_routes_like_the_naive_rules(draw):
    verdicts = set()
    for seed in range(300):
        problem, rng = draw(seed, 6), random.Random(seed)
        for locker in problem.lockers:
            locker.ClearField("compartments")
        model, rules = model_of(problem), Rules(problem)
        lockers = {locker.id: index for index, locker in enumerate(problem.lockers)}
        orders = {name: index for index, name in enumerate(rules.orders)}
        for _ in range(10):
            named = []
            for order in rng.sample(list(rules.orders), rng.randint(1, 4)):
                named += [RELOAD] * (bool(named) and rng.random() < 0.3)
                named.append((order, rng.choice(rules.options(order))))
            trips = [
                [Visit(orders[order], lockers.get(at)) for order, at in trip]
                for trip in trips_of(named)
            ]
            plan = schedule(model, (Route.of_trips(0, 0, trips),))
            cost = rules.route_cost(problem.vehicles[0], named)
            assert (math.inf if plan.violations else plan.routes[0].cost) == pytest.approx(cost)
            verdicts.add(bool(plan.violations))
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("order", "vehicle", "violation"),
    [
        (home("a", (0, 4)), van(), 'vehicle "van" is 6 s late at order "a"'),
        (home("a"), van(shift=window(0, 15)), 'vehicle "van" is 5 s late at the end of its shift'),
        (home("a"), van(max_duration_seconds=12), 'vehicle "van" works 8 s too long'),
        (
            home("a", delivery=[3]),
            van(capacity=[2]),
            'vehicle "van" carries 3, over its capacity of 2',
        ),
        (home("a"), van(max_trip_seconds=12), 'vehicle "van" makes a trip that is 8 s too long'),
        (home("a", (0, 14), release_seconds=5), van(), 'vehicle "van" is 1 s late at order "a"'),
        (home("a"), van(count=0), 'vehicle "van" has a count of 0, so no index 0'),
    ],
)
def test_a_broken_rule_is_named_with_its_size(order, vehicle, violation):
    assert violations(on_a_line({"a": 10}, [order], [vehicle]), [(0, None)]) == [violation]


def test_a_missing_road_is_a_violation():
    problem = with_matrix([[0, 1], [math.inf, 0]])
    assert violations(problem, [(0, None)]) == ['vehicle "van" has no road from "a" to "depot"']


def test_orders_go_once_to_places_that_take_them():
    locker = v1.Locker(id="L", location="a", compartments=[1])
    orders = [home("a"), v1.Order(id="b", lockers=["L"])]
    problem = on_a_line({"a": 10}, orders, [van(count=2)], lockers=[locker])
    assert violations(problem, [(0, 0), (1, 0)], [(1, None)]) == [
        'vehicle "van" #1 takes order "a" to locker "L", which it does not allow',
        'vehicle "van" #2 takes order "b" to a home, and it has none',
        'vehicle "van" #2 serves order "b" once more',
        'locker "L" gets 2 parcels and holds 1',
    ]
