"""Shortens the longest day, and then saves cost without lengthening it.

The longest day alone would be blind to all other routes. So the search minimises the squares of
the working times beyond a level, which closes in on the longest day as it cools.
"""

from collections.abc import Iterator

import numpy as np

from routekiln.solver.ruin_recreate.cooling import Levels
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.ruin_recreate.solution.state import Regime, fleet_limit
from routekiln.solver.search.method import Task

# The shares of the budget at which rounds end, after the usual search has had its own.
_ROUNDS, _THRIFT_FROM = (0.03, 0.15, 0.45, 1.0), 0.8
_LEVELS = 24
# Temperatures in mean legs, and how far the level lies below the longest day, as a share of that.
_HOT, _COLD = 1.0, 0.01
_WIDE, _NARROW = 0.4, 0.01
# A mean leg of the longest day counts for so many times the dearest stop.
_EMPHASIS = 1e3


def shortening(task: Task, chains: list[Chain], spent: float) -> Iterator[Levels]:
    """A level is planned only once the one before it is over."""
    network = task.network
    dearest = _EMPHASIS * (network.longest_arc + network.orders["forfeit"].max())
    ends = [spent + (_THRIFT_FROM - spent) * share for share in (0, *_ROUNDS)]
    for begins, end in zip(ends, [*ends[1:], 1.0], strict=True):
        leader = min(chains, key=lambda chain: chain.best_rank)
        for chain, best in zip(chains, [leader.best()] * len(chains), strict=True):
            chain.adopt(best)
        leg, is_thrifty = leader.mean_leg(), end == 1
        price = dearest / leg  # of a second on the longest day
        heats = np.geomspace(_HOT, _COLD, _LEVELS) * (leader.mean_arc() if is_thrifty else dearest)
        gaps, shares = np.geomspace(_WIDE, _NARROW, _LEVELS), np.linspace(begins, end, _LEVELS + 1)
        for heat, gap, share in zip(heats.tolist(), gaps, shares[1:].tolist(), strict=True):
            if task.budget.is_spent():
                return
            longest = min(chain.best_rank for chain in chains).longest_day
            room = 1e-4 * leg if is_thrifty else gap * max(longest, leg)
            weight, level = price / (2 * room), longest + (1e-4 if is_thrifty else -room)
            prohibitive = network.prohibitive + 1e3 * price * max(longest, leg)
            for chain in chains:
                chain.weigh_work(weight, level, float(prohibitive))
            yield [(Regime(heat, task.model.fewest_vehicles, 0.0, fleet_limit(network)), share)]
