"""For each site, the sites most likely to be next to it in a good route."""

from collections.abc import Iterator

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, kernel
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.arcs import (
    arc_cost,
    arc_seconds,
    arcs_between,
    cost_into,
    seconds_into,
)
from routekiln.solver.network.network import Network

# A second of waiting sets two sites as far apart as this many seconds of driving.
_WAIT_WEIGHT = 0.2
_BATCH = 500


def make_rows(network: Network, count: int) -> Ids:
    """A blank row for each home and locker, with room for `count` neighbours if there are any."""
    width = min(count, len(np.unique(network.options)))
    return np.zeros((network.order_count + network.locker_count, width), np.uint32)


def find_neighbours(network: Network, rows: Ids) -> Iterator[None]:
    """Fill the rows, nearest first, and pause before each batch.

    A site that is in use leads its own row. Waiting makes a site farther, and one that can come
    neither before nor after comes last.
    """
    in_use, gaps = np.unique(network.options), np.empty(rows.shape[1])
    # Along straight lines, two sites are at least as far apart as their distances to a third.
    ranges = np.zeros(len(in_use))
    if network.computes_arcs:
        outpost = in_use[arcs_between(network, 0, in_use, in_use[0])[0].argmax()]
        ranges = arcs_between(network, 0, in_use, outpost)[0]
    outwards = ranges.argsort(kind="stable")
    in_use, ranges, wait_price = in_use[outwards], ranges[outwards], cost_per_wait(network)
    for first in range(0, len(in_use), _BATCH):
        yield
        _fill_rows(network, in_use, ranges, first, wait_price, gaps, rows)


def cost_per_wait(network: Network) -> float:
    """What a second of waiting counts for."""
    if not network.timed:
        return 0.0
    cost, seconds = arcs_between(network, 0, len(network.sites) - 1, np.arange(len(network.sites)))
    driven = seconds > 1e-9
    return _WAIT_WEIGHT * float(np.median(cost[driven] / seconds[driven])) if driven.any() else 0.0


@entry_kernel
def _fill_rows(
    network: Network,
    in_use: Ids,
    ranges: Floats,
    first: int,
    wait_price: float,
    gaps: Floats,
    rows: Ids,
) -> None:
    last = len(gaps) - 1
    for index in range(first, min(first + _BATCH, len(in_use))):
        site = in_use[index]
        for rank in range(len(gaps)):
            gaps[rank] = np.inf
        _file(gaps, rows[site], site, -1.0)
        # From its own place in the list, always on to the side whose range is more like its own.
        before, after = index - 1, index + 1
        while before >= 0 or after < len(in_use):
            behind = ranges[index] - ranges[before] if before >= 0 else np.inf
            ahead = ranges[after] - ranges[index] if after < len(in_use) else np.inf
            if min(behind, ahead) >= gaps[last]:
                break
            if behind <= ahead:
                other, before = in_use[before], before - 1
            else:
                other, after = in_use[after], after + 1
            there = np.float64(arc_cost(network, 0, site, other))
            back = np.float64(cost_into(network, 0, site, other))
            if network.timed and min(there, back) < gaps[last]:
                seconds = arc_seconds(network, 0, site, other)
                there += _mismatch(network, site, other, seconds, wait_price)
                seconds = seconds_into(network, 0, site, other)
                back += _mismatch(network, other, site, seconds, wait_price)
            if min(there, back) < gaps[last]:
                _file(gaps, rows[site], other, min(there, back))


@kernel
def _file(gaps: Floats, row: Ids, other: int, gap: float) -> None:
    """Put a site in its place in a row, at the expense of the last."""
    rank = len(gaps) - 1
    while rank > 0 and gaps[rank - 1] > gap:
        gaps[rank], row[rank] = gaps[rank - 1], row[rank - 1]
        rank -= 1
    gaps[rank], row[rank] = gap, other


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
