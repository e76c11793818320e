"""A region as plain arrays, so that another server can anneal it."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.rng import make_rng
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.cooling import Levels
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.ruin_recreate.parallel.regions import Region
from routekiln.solver.ruin_recreate.solution.state import Regime, Tours, trimmed
from routekiln.solver.search.budget import Allowance
from routekiln.solver.search.method import Arrays

_PARTS = len(Tours._fields)


class Annealed(NamedTuple):
    current: Tours
    best: Tours
    prices: Floats  # of the region's own orders
    steps: int

    @staticmethod
    def of(arrays: Arrays) -> "Annealed":
        current, best = Tours._make(arrays[:_PARTS]), Tours._make(arrays[_PARTS : 2 * _PARTS])
        return Annealed(current, best, arrays[-2], int(arrays[-1]))


def packed(region: Region, prices: Floats, levels: Levels, begins: float, seed: int) -> Arrays:
    """Each level gets the share of the round, which `begins` at that of the budget, at its end."""
    network, servable, span = region.network, region.tuning.servable, levels[-1][1] - begins
    regimes = np.array([(*regime, (share - begins) / span) for regime, share in levels], float)
    own = network.types["available"], network.room_for, servable, prices[servable]
    return [*region.tours, *own, regimes, np.array(seed)]


class Borrower(NamedTuple):
    """It has the same network as the lender. Several threads may use it at once."""

    network: Network
    tuning: Tuning
    fewest_vehicles: bool

    def anneal(self, arrays: Arrays, ends: float, may_run: Callable[[], bool]) -> Arrays:
        """Until a moment of `time.monotonic`, or until it may no longer run."""
        available, room_for, servable, own_prices, regimes, seed = arrays[_PARTS:]
        types, prices = self.network.types.copy(), np.zeros(self.network.order_count)
        types["available"], prices[servable] = available, own_prices
        chain = Chain(self.network, self.tuning, make_rng(int(seed), 0), self.fewest_vehicles)
        network = self.network._replace(types=types, room_for=room_for)
        tuning = self.tuning._replace(servable=servable)
        chain.confine(Region(network, tuning, Tours._make(arrays[:_PARTS])), prices)
        began = time.monotonic()
        for heat, is_fewest, growth, goal, ceiling, eagerness, share in regimes.tolist():
            regime = Regime(heat, bool(is_fewest), growth, int(goal), ceiling, eagerness)
            while (left := began + share * (ends - began) - time.monotonic()) > 0 and may_run():
                chain.anneal(regime, Allowance(np.inf, left))
        chain.note_best()
        plans = *trimmed(chain.current()), *trimmed(chain.best())
        return [*plans, chain.prices()[servable], np.array(chain.steps)]
