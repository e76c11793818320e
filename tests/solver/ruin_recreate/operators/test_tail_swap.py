import itertools
import math
import random

import pytest

from routekiln.solver.ruin_recreate.operators.tail_swap import swap_tails
from routekiln.solver.ruin_recreate.rules.rulebook import recheck_trip
from routekiln.solver.ruin_recreate.solution.journal import undo
from tests.solver.ruin_recreate.chains import Bench, compiled


def test_a_tail_swap_equals_slicing_two_lists_and_is_judged_like_them():
    verdicts = set()
    for seed in range(0, 60, 2):
        bench, rng = Bench(seed), random.Random(seed)
        bench.anneal(100)
        before = bench.trips()
        for (a, ours), (b, theirs) in itertools.permutations(before.items(), 2):
            i, j = rng.randrange(1, len(ours)), rng.randrange(len(theirs))
            compiled(swap_tails)(bench.network, bench.state, ours[i], theirs[j])
            expected = {a: ours[: i + 1] + theirs[j + 1 :], b: theirs[: j + 1] + ours[i + 1 :]}
            for trip, nodes in expected.items():
                if len(nodes) == 1:
                    assert trip not in bench.trips()
                    continue
                feasible = compiled(recheck_trip)(bench.network, bench.state, trip)
                assert bench.trips()[trip] == nodes
                cost = bench.rules.route_cost(bench.vehicle(trip), bench.visits(nodes))
                assert feasible == (cost < math.inf)
                assert not feasible or bench.state.plan.trips["cost"][trip] == pytest.approx(cost)
                verdicts.add(feasible)
            compiled(undo)(bench.network, bench.state)
            assert bench.trips() == before
    assert verdicts == {True, False}
