import math

import pytest

from benchmarks.replay import model_of
from routekiln.solver.model.plan import Route, Visit
from routekiln.solver.model.rank import Rank
from routekiln.solver.ruin_recreate.anneal import anneal_slice
from routekiln.solver.ruin_recreate.construction import load_tours, offer
from routekiln.solver.search.budget import Budget
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.solver.search.method import Found
from routekiln.solver.solve import Solve
from tests.problems import home, on_a_line, scattered, van
from tests.random_problems import random_problem


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("problem", [scattered(500), random_problem(3, 80), random_problem(8, 80)])
def test_seed_iterations_and_threads_repeat_a_plan_bit_for_bit(client, server, problem, threads):
    options = {"max_iterations": 5000, "seed": 7, "threads": threads}
    first = client.optimize(problem, **options)
    assert first.statistics.iterations == 5000
    # In another process, streaming, and with a time limit that is not reached.
    with type(client)(server.address) as other:
        *_, again = other.solve(problem, time_limit=600, incumbent_interval=0, **options)
    assert again.plan.SerializeToString() == first.plan.SerializeToString()


def test_another_seed_gives_another_plan(solve):
    assert solve(scattered(150), seed=1).plan != solve(scattered(150), seed=2).plan


def test_the_seed_that_was_drawn_repeats_the_plan(solve):
    drawn = solve(scattered(100), seed=None)
    assert solve(scattered(100), seed=drawn.seed).plan == drawn.plan


def test_more_steps_give_a_cheaper_plan(solve):
    costs = [solve(scattered(200), max_iterations=n).plan.summary.cost for n in (0, 300, 30_000)]
    assert costs[0] > costs[1] > costs[2]


def test_no_problem_makes_a_kernel_compile_again(solve):
    for problem in (scattered(30), *(random_problem(seed, 20) for seed in range(10))):
        solve(problem, max_iterations=100)
    assert [len(each.signatures) for each in (anneal_slice, offer, load_tours)] == [1, 1, 1]


def test_an_infeasible_plan_of_the_search_never_gets_out(caplog):
    orders = [home(name, delivery=[1]) for name in "ab"]
    model = model_of(on_a_line({"a": 1, "b": 2}, orders, [van(capacity=[1])]))
    overloaded = (Route(0, 0, (Visit(0), Visit(1))),)
    incumbents = IncumbentSlot()
    solve = Solve(model, Budget(math.inf, 10), 0, incumbents)
    incumbents.post(Rank(0, 0, 0, 4), lambda: overloaded)
    assert solve.incumbent() is None
    assert not solve.run(method=lambda task: Found([overloaded], 0)).solution.schedule.violations
    assert len(caplog.records) == 2
