import random

import pytest

from routekiln import v1
from tests.problems import home, on_a_line, scattered, van, visits
from tests.random_problems import random_problem
from tests.reference.checker import rank


def plan_of(*routes, vehicle="van"):
    return v1.Plan(
        routes=[
            v1.Route(
                vehicle=vehicle,
                vehicle_index=index,
                stops=[v1.Stop(orders=[name]) for name in names],
            )
            for index, names in enumerate(routes)
        ]
    )


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("iterations", [0, 50])
def test_the_services_own_plan_is_accepted_and_never_made_worse(solve, seed, iterations):
    problem = random_problem(seed, 50)
    first = solve(problem).plan
    again = solve(problem, initial_plan=first, max_iterations=iterations, seed=2)
    assert rank(problem, again.plan) <= rank(problem, first)
    assert not again.warnings


def test_a_short_search_improves_on_a_good_plan_instead_of_starting_over(solve):
    good = solve(scattered(400), max_iterations=10_000).plan
    assert (
        solve(scattered(400), initial_plan=good, max_iterations=5000).plan.summary.cost
        < good.summary.cost
    )


def test_stale_orders_are_dropped_and_missing_ones_added(solve):
    result = solve(
        on_a_line({"a": 1, "b": 2}), initial_plan=plan_of(["gone", "a"]), max_iterations=0
    )
    assert sorted(*visits(result.plan)) == ["a", "b"]
    assert result.warnings == [
        'initial_plan: names what is not in the problem, which is dropped: order "gone".',
        'initial_plan: lacks orders, which are added where they fit: "b".',
    ]


def test_an_overloaded_route_is_repaired(solve):
    orders = [home(name, delivery=[1]) for name in "abc"]
    problem = on_a_line({"a": 1, "b": 2, "c": 3}, orders, [van(count=2, capacity=[2])])
    result = solve(problem, initial_plan=plan_of("abc"), max_iterations=0)
    assert visits(result.plan) == [["a", "b"], ["c"]]
    assert "carries 3, over its capacity of 2" in result.warnings[0]


def test_the_orders_of_an_unknown_vehicle_are_planned_anew(solve):
    result = solve(on_a_line({"a": 1}), initial_plan=plan_of("a", vehicle="sold"))
    assert visits(result.plan) == [["a"]]
    assert 'vehicle "sold"' in result.warnings[0]


@pytest.mark.parametrize("seed", range(40))
def test_any_jumble_of_ids_is_repaired_into_a_feasible_plan(solve, seed, caplog):
    problem, rng, jumble = random_problem(seed, 15), random.Random(seed), v1.Plan()
    for _ in range(rng.randint(1, 20)):
        route = jumble.routes.add(
            vehicle=rng.choice(["van0", "van1"]), vehicle_index=rng.randint(-1, 3)
        )
        for _ in range(rng.randint(0, 8)):
            route.stops.add(
                orders=[str(rng.randrange(17))], locker=rng.choice(["", "", "L0", "L1"])
            )
    assert solve(problem, initial_plan=jumble, max_iterations=20).warnings
    assert not caplog.records
