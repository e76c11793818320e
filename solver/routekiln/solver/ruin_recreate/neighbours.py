"""For each site, the sites most likely to be next to it in a good route."""

import numpy as np

from routekiln.solver.kernel import entry_kernel, kernel
from routekiln.solver.network import Ids, Network
from routekiln.solver.travel import Floats


def nearest_sites(network: Network, count: int, cost_per_wait: float) -> Ids:
    """A row for each home and locker, nearest first. A site that is in use leads its own row.

    Waiting makes a site farther, and one that can come neither before nor after comes last.
    """
    in_use = np.unique(network.options)
    count = min(count, len(in_use))
    rows = np.zeros((network.order_count + network.locker_count, count), np.uint32)
    _fill_rows(network, in_use, cost_per_wait, np.empty(count), rows)
    return rows


@entry_kernel
def _fill_rows(
    network: Network, in_use: Ids, cost_per_wait: float, gaps: Floats, rows: Ids
) -> None:
    last = len(gaps) - 1
    for site in in_use:
        for rank in range(len(gaps)):
            gaps[rank] = np.inf
        for other in in_use:
            there, back = network.cost[0, site, other], network.cost_into[0, site, other]
            if min(there, back) >= gaps[last] and other != site:
                continue
            if network.timed:
                there += _mismatch(
                    network, site, other, network.seconds[0, site, other], cost_per_wait
                )
                back += _mismatch(
                    network, other, site, network.seconds_into[0, site, other], cost_per_wait
                )
            gap = -1.0 if other == site else min(there, back)
            if gap >= gaps[last]:
                continue
            rank = last
            while rank > 0 and gaps[rank - 1] > gap:
                gaps[rank], rows[site, rank] = gaps[rank - 1], rows[site, rank - 1]
                rank -= 1
            gaps[rank], rows[site, rank] = gap, other


@kernel
def _mismatch(
    network: Network, origin: int, destination: int, seconds: float, cost_per_wait: float
) -> float:
    """What the windows of two sites add to the cost of driving from one to the other."""
    first, second = network.sites[origin], network.sites[destination]
    leg = first.service + seconds
    if leg > second.closes - first.opens:
        return network.no_road
    wait: float = second.opens - first.closes - leg
    return cost_per_wait * max(wait, 0.0)
