import numpy as np
import pytest

from routekiln.solver.network.arcs import arcs_between
from routekiln.solver.network.neighbours import cost_per_wait, find_neighbours, make_rows
from tests.solver.ruin_recreate.chains import Bench


@pytest.mark.parametrize("seed", range(10))
def test_neighbours_are_those_that_a_full_sort_finds(seed):
    network = Bench(seed, orders=40).network
    sites, rows = np.unique(network.options), make_rows(network, 8)
    list(find_neighbours(network, rows))
    opens, closes, service = (network.sites[field] for field in ("opens", "closes", "service"))
    every = np.arange(len(network.sites))
    legs = service[:, None] + network.seconds[0]
    waits = np.maximum(opens - closes[:, None] - legs, 0)
    late = opens[:, None] + legs > closes
    one_way = arcs_between(network, 0, every[:, None], every)[0] + np.where(
        late, network.no_road, cost_per_wait(network) * waits
    )
    gaps = np.minimum(one_way, one_way.T)
    for site in sites:
        assert rows[site, 0] == site
        others = sorted(gaps[site, sites[sites != site]])
        assert gaps[site, rows[site, 1:]].tolist() == pytest.approx(others[:7])
