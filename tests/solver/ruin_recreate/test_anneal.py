import itertools

import numpy as np
import pytest

from routekiln.solver.model.windows import time_origin
from tests.solver.ruin_recreate.chains import Bench


@pytest.mark.parametrize("seed", range(60))
def test_what_a_chain_keeps_up_step_by_step_equals_a_count_from_scratch(seed):
    bench = Bench(seed)
    for round_ in range(12):
        bench.anneal(40, growth=0.5 * (round_ % 2))
        state, trips = bench.state, bench.trips()
        routes = bench.routes()
        assert sorted(trip for route in routes.values() for trip in route) == list(trips)
        _, penalties = bench.rules.left_out({o for _, visits in bench.duties() for o, _ in visits})
        assert bench.chain.cost == pytest.approx(bench.cost() + penalties, rel=1e-6, abs=1e-6)
        assert state.totals["vehicles"][0] == len(routes)
        assert state.totals["trips"][0] == len(trips)
        types = state.plan.trips["type"][[route[0] for route in routes.values()]]
        assert state.in_use.tolist() == np.bincount(types, minlength=len(state.in_use)).tolist()
        served = [node for nodes in trips.values() for node in nodes[1:]]
        absent = state.absent[: state.totals["absent"][0]].tolist()
        heads = [node for node in served if bench.network.orders["head"][node] == node]
        assert sorted(heads + absent) == bench.tuning.servable.tolist()
        for trip, nodes in trips.items():
            load = bench.network.delivery[nodes[1:]].sum(axis=0)
            capacity = bench.network.capacity[state.plan.trips["type"][trip]]
            assert state.plan.room[trip] == pytest.approx(capacity - load)
        for site in range(
            len(bench.model.orders), len(bench.model.orders) + len(bench.model.lockers)
        ):
            parcels = [node for node in served if state.plan.nodes["site"][node] == site]
            assert sorted(_ring(state.plan.nodes, site)) == sorted(parcels)
            assert state.plan.nodes["parcels"][site] == len(parcels)
        assert state.plan.nodes.tobytes() == state.kept.nodes.tobytes()


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_earliest_starts_equal_a_drive_along_the_trip(seed):
    bench = Bench(seed)
    bench.anneal(300)
    for trip, nodes in bench.trips().items():
        vehicle, visits = bench.vehicle(trip), bench.visits(nodes)
        for length, node in enumerate(nodes[1:], start=1):
            places = bench.rules.places(vehicle, visits[:length])[:-1]
            start = bench.rules.arrival(places, bench.rules.legs(vehicle, places), places[0].opens)
            kept = bench.state.plan.nodes["earliest"][node] + time_origin(bench.model.windows)
            assert kept == pytest.approx(start)


@pytest.mark.parametrize("seed", range(5))
def test_how_steps_are_sliced_has_no_effect(seed):
    whole, sliced = Bench(seed), Bench(seed)
    whole.anneal(500)
    sliced.anneal(500, slices=7)
    assert whole.state.plan.nodes.tobytes() == sliced.state.plan.nodes.tobytes()


def _ring(nodes, locker):
    following = itertools.accumulate(
        itertools.repeat(0), lambda node, _: nodes["next_parcel"][node], initial=locker
    )
    return list(
        itertools.takewhile(lambda node: node != locker, itertools.islice(following, 1, None))
    )
