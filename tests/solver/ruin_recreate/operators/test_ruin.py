import math

import pytest

from routekiln.solver.ruin_recreate.operators.ruin import remove_strings
from routekiln.solver.ruin_recreate.solution.journal import undo
from tests.solver.ruin_recreate.chains import Bench, compiled


def driven(bench):
    """What the trips cost, feasible or not."""
    total = 0
    for trip, nodes in bench.trips().items():
        vehicle = bench.vehicle(trip)
        legs = bench.rules.legs(vehicle, bench.rules.places(vehicle, bench.visits(nodes)))
        total += sum(leg[2] for leg in legs)
    return total


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_ruin_takes_out_what_it_lists_and_knows_what_that_saves(seed):
    bench = Bench(seed)
    bench.anneal(100)
    state, before, cost = bench.state, bench.trips(), driven(bench)
    for centre in (node for nodes in before.values() for node in nodes[1:]):
        state.totals["removed"] = 0
        site = int(state.plan.nodes["site"][centre])
        added = compiled(remove_strings)(bench.network, bench.tuning, state, centre, site)
        removed = state.removed[: state.totals["removed"][0]].tolist()
        assert 0 < len(removed) == len(set(removed))
        left = {
            trip: [node for node in nodes if node not in removed] for trip, nodes in before.items()
        }
        assert bench.trips() == {trip: nodes for trip, nodes in left.items() if len(nodes) > 1}
        assert driven(bench) == math.inf or added == pytest.approx(driven(bench) - cost, abs=1e-3)
        compiled(undo)(bench.network, state)
    assert bench.trips() == before
