import numpy as np
import pytest

from benchmarks.replay import model_of
from routekiln.solver.diagnosis.reach import Reach
from routekiln.solver.network.network import build_network
from tests.problems import home, on_a_line, reasons, van
from tests.random_problems import random_problem


@pytest.mark.parametrize("seed", range(30))
def test_bounds_by_way_of_other_stops_equal_floyd_and_warshall(seed):
    network = build_network(model_of(random_problem(seed, 12)), lambda: None)
    bounds, stops, sites = Reach(network, shortcuts=True), np.unique(network.options), network.sites
    for index, kind in enumerate(network.types):
        has_road = network.cost[kind["profile"]] < network.no_road
        seconds = np.where(has_road, network.seconds[kind["profile"]], np.inf)
        for via in stops:
            seconds = np.minimum(
                seconds, seconds[:, [via]] + sites["service"][via] + seconds[[via]]
            )
        roads, in_time = bounds.of(index, np.arange(len(network.options)))
        for option, site in enumerate(network.options):
            there, back = (
                seconds[kind["start"], site],
                sites["service"][site] + seconds[site, kind["end"]],
            )
            start = max(kind["opens"] + there, sites["opens"][site])
            on_time = start <= sites["closes"][site] and start + back <= kind["closes"]
            by_road = there + back < np.inf
            assert roads[option] == by_road
            assert in_time[option] == (by_road and on_time and there + back <= kind["max_duration"])


def test_many_depots_share_a_bound_that_still_rules_out_the_hopeless(solve):
    depots = {f"depot{index}": 100 * index for index in range(1, 13)}
    vehicles = [van(name, name) for name in depots]
    orders = [home("near", (0, 10)), home("far", (0, 10))]
    problem = on_a_line({**depots, "near": 1210, "far": 1211}, orders, vehicles)
    assert reasons(solve(problem).plan) == {"far": ["TIME_WINDOW"]}
