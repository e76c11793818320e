import math
import time

import pytest

from routekiln.solver.search.budget import Budget, Cancelled


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    return now


def test_a_share_of_a_time_limit_counts_from_the_start_of_the_search(clock):
    budget = Budget(deadline=12)
    clock[0] = 2
    budget.begin()
    clock[0] = 3
    assert budget.allowance(0.5, thread=0, steps=99) == (math.inf, 4)
    assert budget.allowance(0.1, thread=0, steps=99) is None


def test_threads_share_the_iterations_to_the_last_one():
    budget = Budget(math.inf, iterations=11, threads=3)
    assert [budget.allowance(1, thread, 0).steps for thread in range(3)] == [3, 4, 4]


def test_the_clock_takes_over_once_the_iterations_cannot_be_done_in_time(clock):
    budget = Budget(deadline=10, iterations=1000)
    clock[0] = 3
    assert budget.allowance(0.5, 0, steps=300).steps == 200
    assert not budget.follows_clock
    clock[0] = 4.5
    assert budget.allowance(0.5, 0, steps=310) == (190, 0.5)
    assert budget.follows_clock


def test_a_cancelled_budget_allows_nothing():
    budget = Budget(math.inf, iterations=10)
    budget.cancel()
    with pytest.raises(Cancelled):
        budget.allowance(1, 0, 0)


def test_a_slow_start_does_not_hand_the_iterations_to_the_clock(clock):
    budget = Budget(deadline=10, iterations=1000)
    clock[0] = 5
    assert not budget.is_spent()
    budget.begin()
    assert budget.allowance(0.5, 0, steps=0) == (500, 5)
    assert not budget.follows_clock
