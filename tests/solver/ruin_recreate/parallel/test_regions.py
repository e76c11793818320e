import numpy as np
import pytest

from routekiln import v1
from routekiln.solver.network.locality import landmark_axes
from routekiln.solver.ruin_recreate.parallel import team
from routekiln.solver.ruin_recreate.parallel.regions import Region, join, split
from routekiln.solver.ruin_recreate.solution.translation import to_routes
from tests.problems import scattered
from tests.random_problems import any_problem
from tests.solver.ruin_recreate.chains import Bench


@pytest.mark.parametrize("seed", range(24))
def test_regions_share_out_every_route_order_vehicle_and_compartment(seed):
    bench = Bench(seed, orders=60)
    network, plan = bench.network, bench.chain.best()
    count = min(2 + seed % 3, plan.score["vehicles"][0])
    whole, axes = Region(network, bench.tuning, plan), landmark_axes(bench.model)
    regions = split(whole, count, axes, np.random.default_rng(seed))

    def duties(tours):
        return sorted((bench.model.type_of(r).start, *r[2:]) for r in to_routes(bench.model, tours))

    assert repr(duties(join([each.tours for each in regions]))) == repr(duties(plan))
    servable = np.concatenate([each.tuning.servable for each in regions])
    assert sorted(servable) == bench.tuning.servable.tolist()
    available = sum(each.network.types["available"] for each in regions)
    assert available.tolist() == network.types["available"].tolist()
    assert (sum(each.network.room_for for each in regions) <= network.room_for).all()


@pytest.mark.parametrize("seed", range(32))
def test_threads_in_regions_keep_every_rule(solve, monkeypatch, caplog, seed):
    monkeypatch.setattr(team, "_LEAST_REGIONS", [(1, 1 + seed % 2)])
    problem = any_problem(seed, 50)
    result = solve(problem, threads=2 + seed % 3, max_iterations=3000)
    assert result.statistics.iterations == 3000
    assert "Withheld" not in caplog.text


@pytest.mark.parametrize(
    ("orders", "capacity", "is_cut"), [(700, 20, True), (700, 50, False), (2100, 150, True)]
)
def test_a_plan_of_few_routes_is_only_cut_if_it_is_large(
    solve, monkeypatch, orders, capacity, is_cut
):
    problem, cuts = scattered(orders), []
    problem.vehicles[0].capacity[0] = capacity
    monkeypatch.setattr(team, "split", lambda *given: cuts.append(given) or split(*given))
    solve(problem, threads=2, max_iterations=500)
    assert bool(cuts) == is_cut


def test_steps_in_regions_are_worth_about_as_much_as_on_one_thread(solve):
    one, two, half = (
        solve(scattered(700), threads=threads, max_iterations=steps).plan.summary.cost
        for threads, steps in ((1, 40_000), (2, 40_000), (1, 4000))
    )
    assert two < (one + half) / 2


@pytest.mark.parametrize("seed", range(4))
def test_a_region_of_locked_vehicles_is_not_asked_to_give_one_up(solve, monkeypatch, seed):
    monkeypatch.setattr(team, "_LEAST_REGIONS", [(150, 4)])
    problem = scattered(320, seed)
    problem.objective.fewest_vehicles = True
    plan = v1.Plan()
    for index in range(20):
        stops = [v1.Stop(orders=[str(order)]) for order in range(16 * index, 16 * index + 16)]
        plan.routes.add(vehicle="van", vehicle_index=index, stops=stops, locked_stops=min(index, 1))
    assert len(solve(problem, initial_plan=plan, threads=2, max_iterations=9000).plan.routes) == 19


def test_regions_may_drop_every_order(solve):
    given = solve(problem := scattered(700), max_iterations=0).plan
    for order in problem.orders:
        order.skip_penalty = 0.001
    assert not solve(problem, initial_plan=given, threads=2, max_iterations=50_000).plan.routes


def test_regions_report_long_before_a_thousandth_of_a_vast_budget_is_spent(client):
    for count, _ in enumerate(client.solve(scattered(700), threads=2, max_iterations=10**12)):
        if count == 1:
            break
    assert count == 1
