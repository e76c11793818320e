import itertools
import math
import random

import numpy as np
import pytest

from routekiln import v1
from routekiln.solver.ruin_recreate.operators.lin_kernighan import (
    make_cycle,
    shorten,
    shortest_sequence,
)
from tests.problems import van
from tests.reference.checker import check_plan
from tests.solver.ruin_recreate.chains import Bench


def one_van(points, **fields):
    """The first point is its depot, and the second no order either."""
    names = ["depot", "garage", *map(str, range(len(points) - 2))]
    return v1.Problem(
        locations=[
            v1.Location(id=name, point={"x": x, "y": y})
            for name, (x, y) in zip(names, points, strict=True)
        ],
        vehicles=[van(**fields)],
        orders=[v1.Order(id=name, location=name) for name in names[2:]],
    )


def shortened(seed, size, slices):
    """The lengths of any sequence, and the sequence that is found. Points coincide at times."""
    rng = random.Random(seed)
    points = [(100 * rng.randrange(9), 100 * rng.randrange(9)) for _ in range(size + 2)]
    bench = Bench(
        seed, size, lambda *_: one_van(points, end_location=["depot", "garage"][seed % 2])
    )
    network, kind = bench.network, bench.network.types[0]
    sites = np.array([kind["end"], kind["start"], *range(size)], np.uint32)
    cycle = make_cycle(0, sites, np.zeros(len(network.sites), np.uint32))
    for steps in slices:
        shorten(network, bench.tuning.neighbours, cycle, bench.state.rng, 100.0, steps)

    def length(sequence):
        way = [points[0], *(points[2 + at] for at in sequence), points[seed % 2]]
        return sum(itertools.starmap(math.dist, itertools.pairwise(way)))

    return length, shortest_sequence(cycle).tolist()


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_shortest_of_all_sequences_between_the_trips_two_ends(seed):
    length, found = shortened(seed, 7, [5000])
    assert sorted(found) == [*range(7)]
    assert length(found) == pytest.approx(min(map(length, itertools.permutations(range(7)))))


def test_how_steps_are_sliced_has_no_effect():
    assert shortened(1, 60, [3000])[1] == shortened(1, 60, [1, 7, 992, 2000])[1]


@pytest.mark.parametrize("threads", [1, 2])
def test_one_van_drives_a_grid_of_400_without_a_single_diagonal(solve, threads):
    grid = [(100 * x, 100 * y) for x in range(20) for y in range(20)]
    problem = one_van([grid[0], *grid])
    plans = [solve(problem, max_iterations=100_000, threads=threads).plan for _ in range(2)]
    check_plan(problem, plans[0])
    assert plans[0].summary.cost == pytest.approx(40_000)
    assert plans[0] == plans[1]


def test_pickups_that_must_come_late_on_a_long_trip_still_do(solve):
    rng = random.Random(0)
    problem = one_van([(rng.random() * 1e4, rng.random() * 1e4) for _ in range(122)], capacity=[60])
    for number, order in enumerate(problem.orders):
        (order.delivery if number % 2 else order.pickup).append(1)
    plan = solve(problem, max_iterations=20_000).plan
    check_plan(problem, plan)
    assert not plan.unassigned
