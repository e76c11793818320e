"""For each site, the sites most likely to be next to it in a good route."""

import numpy as np

from routekiln.solver.kernel import entry_kernel, kernel
from routekiln.solver.network import Network
from routekiln.solver.tables import Ids
from routekiln.solver.travel import Floats

# A second of waiting sets two sites as far apart as this many seconds of driving.
_WAIT_WEIGHT = 0.2


def make_rows(network: Network, count: int) -> Ids:
    """A blank row for each home and locker, with room for `count` neighbours if there are any."""
    width = min(count, len(np.unique(network.options)))
    return np.zeros((network.order_count + network.locker_count, width), np.uint32)


def find_neighbours(network: Network, rows: Ids) -> None:
    """Fill the rows, nearest first. A site that is in use leads its own row.

    Waiting makes a site farther, and one that can come neither before nor after comes last.
    """
    in_use, gaps = np.unique(network.options), np.empty(rows.shape[1])
    _fill_rows(network, in_use, cost_per_wait(network), gaps, rows)


def cost_per_wait(network: Network) -> float:
    """What a second of waiting counts for."""
    if not network.timed:
        return 0.0
    cost, seconds = network.cost[0, -1], network.seconds[0, -1]
    driven = seconds > 1e-9
    return _WAIT_WEIGHT * float(np.median(cost[driven] / seconds[driven])) if driven.any() else 0.0


@entry_kernel
def _fill_rows(network: Network, in_use: Ids, wait_price: float, gaps: Floats, rows: Ids) -> None:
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
                    network, site, other, network.seconds[0, site, other], wait_price
                )
                back += _mismatch(
                    network, other, site, network.seconds_into[0, site, other], wait_price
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
    network: Network, origin: int, destination: int, seconds: float, wait_price: float
) -> float:
    """What the windows of two sites add to the cost of driving from one to the other."""
    first, second = network.sites[origin], network.sites[destination]
    leg = first.service + seconds
    if leg > second.closes - first.opens:
        return network.no_road
    wait: float = second.opens - first.closes - leg
    return wait_price * max(wait, 0.0)
