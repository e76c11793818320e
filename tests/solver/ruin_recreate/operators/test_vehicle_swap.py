import pytest

from tests.problems import scattered, van
from tests.solver.ruin_recreate.chains import Bench


def truck_and_cheap_van(seed, orders):
    problem = scattered(orders, seed)
    del problem.vehicles[:]
    for order in problem.orders:
        order.delivery[:] = [1]
    problem.vehicles.extend(
        [
            van(id="truck", count=1, capacity=[3], max_trips=3, cost_per_meter=2),
            van(id="van", count=1, capacity=[3]),
        ]
    )
    return problem


@pytest.mark.parametrize("seed", range(4))
def test_a_van_of_one_trip_is_not_given_a_route_of_several(seed):
    bench = Bench(seed, 12, truck_and_cheap_van)
    for _ in range(20):
        bench.anneal(10)
        for route in bench.routes().values():
            assert len(route) <= max(bench.vehicle(route[0]).max_trips, 1)
