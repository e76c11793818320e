"""The schedule: several coolings, each from the best plan so far.

One long cooling would leave the incumbent poor until the end, so two short ones come first.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from routekiln.solver.network import Network
from routekiln.solver.ruin_recreate.state import Regime

_LEVELS = 64
# Temperatures are multiples of the best plan's mean arc.
_HOT, _HOT_WITH_WINDOWS, _COLD = 1.6, 6.0, 0.015
_REHEAT = 0.6
_ABSENCE_GROWTH = 0.02
# A cooling gains little from more steps than this times the square of the orders.
_AMPLE_STEPS = 40.0


class Standing(NamedTuple):
    """How the search is doing, between two coolings."""

    steps: int  # of one chain
    mean_arc: float
    absent: int
    vehicles: int


class Cooling(NamedTuple):
    begins: float  # shares of the budget
    ends: float
    hot: float
    last: Regime

    def levels(self) -> Iterator[tuple[Regime, float]]:
        """Each stretch at one temperature, and the share of the budget at which it ends."""
        shares = np.linspace(self.begins, self.ends, _LEVELS + 1)[1:].tolist()
        temperatures = np.geomspace(self.hot, self.last.temperature, _LEVELS).tolist()
        for temperature, share in zip(temperatures, shares, strict=True):
            yield self.last._replace(temperature=temperature), share


def coolings(
    network: Network,
    fewest_vehicles: bool,
    fleet_floor: int,
    warm: bool,
    standing: Callable[[], Standing],
) -> Iterator[Cooling]:
    """Each cooling is planned once the one before it is over. `warm`: a plan was given."""
    hot = _HOT_WITH_WINDOWS if network.timed else _HOT
    unlimited = network.order_count

    def cooling(begins: float, ends: float, heat: float, squeeze: bool) -> Cooling:
        arc = standing().mean_arc
        growth = _ABSENCE_GROWTH * arc if squeeze else 0.0
        floor = fleet_floor if squeeze and fewest_vehicles else unlimited
        return Cooling(
            begins, ends, heat * arc, Regime(_COLD * arc, fewest_vehicles, growth, floor)
        )

    # A caller's plan is polished before it is melted.
    yield cooling(0.0, 0.03, 5 * _COLD if warm else hot, squeeze=False)
    yield cooling(0.03, 0.15, _REHEAT * hot, squeeze=True)
    spent, now = 0.15, standing()
    if now.absent or (fewest_vehicles and now.vehicles > fleet_floor):
        yield cooling(spent, 0.5, _REHEAT * hot, squeeze=True)
        spent = 0.5
    steps_left = standing().steps * (1 - spent) / spent
    repeats = min(max(1, math.floor(steps_left / (_AMPLE_STEPS * network.order_count**2))), 16)
    ends = np.linspace(spent, 1, repeats + 1).tolist()
    for index in range(repeats):
        yield cooling(ends[index], ends[index + 1], _REHEAT * hot, squeeze=False)
