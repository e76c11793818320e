import numpy as np
import pytest

from routekiln.solver.ruin_recreate.neighbours import nearest_sites
from tests.solver.ruin_recreate.chains import Bench


@pytest.mark.parametrize("seed", range(10))
def test_neighbours_are_those_that_a_full_sort_finds(seed):
    network = Bench(seed, orders=40).network
    sites, rows = np.unique(network.options), nearest_sites(network, 8)
    gaps = np.minimum(network.cost[0], network.cost[0].T)
    for site in sites:
        assert rows[site, 0] == site
        assert gaps[site, rows[site]].tolist() == sorted(gaps[site, sites])[:8]
