"""Arcs that are worked out on demand, against the tables that they stand in for."""

import dataclasses
import random

import numpy as np
import pytest

from benchmarks.replay import model_of
from routekiln import v1
from routekiln.solver import footprint
from routekiln.solver.model.travel import MatrixTravel
from routekiln.solver.network.arcs import arcs_between, is_surely_dearer
from routekiln.solver.network.neighbours import find_neighbours, make_rows
from routekiln.solver.network.network import build_network
from routekiln.solver.papers.methods import BasicSa
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from tests.problems import scattered
from tests.random_problems import random_day_rules
from tests.solver.ruin_recreate.chains import compiled


def on_lines(seed, orders):
    problem, rng = random_day_rules(seed, orders), random.Random(seed)
    for profile in problem.profiles:
        profile.straight_line.speed_meters_per_second = rng.choice([1, 1.5])
        profile.straight_line.detour_factor = rng.choice([1, 1.3])
        profile.straight_line.rounding = rng.choice(v1.Rounding.values())
    for location in problem.locations if seed % 3 == 0 else []:
        x, y = location.point.x, location.point.y
        location.lat_lng.latitude, location.lat_lng.longitude = 52 + y / 1e5, 5 + x / 1e5
    return problem


@pytest.mark.parametrize("seed", range(30))
def test_an_arc_on_demand_equals_its_cell_in_the_tables(seed):
    model = model_of(on_lines(seed, 20))
    tabled, computed = (build_network(model, lambda: None, each) for each in (False, True))
    sites = np.arange(len(tabled.sites))
    for vehicle_type in range(len(tabled.types)):
        ours, cells = (
            arcs_between(each, vehicle_type, sites[:, None], sites) for each in (computed, tabled)
        )
        np.testing.assert_allclose(ours[0], cells[0], rtol=3e-7)
        np.testing.assert_allclose(ours[1], cells[1], rtol=1e-14)
    assert computed.cost.size == 0
    assert computed.longest_arc >= tabled.longest_arc * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_the_ellipse_rules_out_far_detours_and_never_an_affordable_one(seed):
    network = build_network(model_of(on_lines(seed, 20)), lambda: None, True)
    rng, sites, ruled_out = random.Random(seed), range(len(network.sites)), 0
    dearer = compiled(is_surely_dearer)
    for _ in range(200):
        kind = rng.randrange(len(network.types))
        way = rng.choice(sites), rng.randrange(network.order_count), rng.choice(sites)
        cost = arcs_between(network, kind, np.array(way[:2]), np.array(way[1:]))[0].sum()
        assert not dearer(network, kind, *way, cost)
        assert not dearer(network, kind, *way, np.inf)
        ruled_out += dearer(network, kind, *way, cost / 4)
    assert ruled_out > 0 or not network.lines.profiles["per_meter"].any()


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_without_tables_keeps_every_rule_and_is_as_good(solve, monkeypatch, seed):
    problem = on_lines(seed, 6)
    tabled = solve(problem, max_iterations=5000).plan
    monkeypatch.setattr(footprint, "_MOST_TABLED_SITES", 0)
    computed = solve(problem, max_iterations=5000).plan
    assert computed.summary.cost == pytest.approx(tabled.summary.cost)
    assert len(computed.unassigned) == len(tabled.unassigned)


def test_neighbours_without_tables_are_the_nearest():
    model = model_of(scattered(600))
    tabled, computed = (build_network(model, lambda: None, each) for each in (False, True))
    list(find_neighbours(computed, rows := make_rows(computed, 8)))
    cost = tabled.cost[0, :600, :600]
    np.testing.assert_allclose(np.take_along_axis(cost, rows, 1), np.sort(cost)[:, :8], atol=1)


def test_only_the_default_search_on_many_straight_lines_does_without_tables():
    large, small = model_of(scattered(3000)), model_of(scattered(1000))
    on_roads = dataclasses.replace(large, profiles=(MatrixTravel(None, None),))
    cases = [(each, ruin_recreate_sa) for each in (large, small, on_roads)] + [(large, BasicSa())]
    assert [footprint.computes_arcs(*case) for case in cases] == [True, False, False, False]
