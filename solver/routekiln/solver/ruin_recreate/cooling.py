"""The schedule: several coolings, each from the best plan so far.

One long cooling would leave the incumbent poor until the end, so shorter ones come first.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.tuning import has_passengers
from routekiln.solver.ruin_recreate.solution.state import Regime, fleet_limit

_LEVELS = 64
# Temperatures are multiples of the best plan's mean arc. Trips take their shape between warm
# and cool, so a cooling hurries through what lies above and below.
_PLAIN, _WITH_WINDOWS = (1.2, 0.8, 0.07), (6.0, 1.3, 0.1)  # hot, warm, cool
_WITH_PASSENGERS = 0.8, 0.35, 0.1
# Where time is paid, a change also moves breaks, waits and the day's ends, and the narrower the
# windows, the more so. These are for windows as long as the day, and for windows of no length.
_PAID, _PAID_IN_SLOTS = (6.0, 1.6, 0.12), (8.5, 3.7, 0.24)
_POLISH, _COLD = 0.1, 0.012
_HURRY = 0.1
_REHEAT = 0.6
# The last of the short coolings ends at this share of the budget, and each earlier one at a fifth
# of the next. There are three at the least.
_SHORT, _RATIO, _LEAST_SHORT = 0.27, 5, 3
# While orders are missing or vehicles might be saved, one more ends here. With few steps an order
# so far, vehicles are still falling, and it goes on for longer.
_SQUEEZE, _LONG_SQUEEZE, _FEW_STEPS = 0.55, 0.85, 300
_ABSENCE_GROWTH = 0.02
# Heat spreads orders over more trips than a good plan has, and a trip is far easier to open
# than to empty. So this share of a cooling is spent with one trip fewer than the best plan.
_TRIM = 0.28
# A cooling gains little from more steps than this times the square of the orders. Which lockers
# are used is settled early in each, so there fresh starts pay sooner.
_AMPLE_STEPS, _AMPLE_STEPS_WITH_LOCKERS = 30.0, 3.0
_MOST_REPEATS = 16
# With fewer steps an order than this, it is too soon to say that a missing order is hard to place.
_RUSHED = 18
# A trip of optional orders is far easier to give up than to open. So a hot cooling begins by
# overrating their penalties, and comes down to the true ones by this share.
_EAGERNESS, _SOBER_FROM = 2.0, 0.4


class Standing(NamedTuple):
    """How the search is doing, between two coolings."""

    steps: int  # of one chain
    mean_arc: float
    missing: int
    vehicles: int
    has_spare_shift: bool  # whether one vehicle fewer would have the hours for the work


Levels = list[tuple[Regime, float]]


@dataclass(frozen=True)
class Coolings:
    """Each is a list of regimes, with the share of the budget at which each regime ends."""

    network: Network
    fewest_vehicles: bool
    fleet_floor: int  # no fewer vehicles can carry the orders
    from_given_plan: bool
    share: float  # of the budget, for all of them
    regroup: Callable[[], Standing]
    least_share: float  # a shorter cooling is not worth its upkeep
    head_start: float = 0.0  # the share of the budget that an earlier search has spent
    earlier_steps: float = 0.0  # in that, on one chain

    def __iter__(self) -> Iterator[Levels]:
        """A cooling is planned only once the one before it is over."""
        hot = self._heats[0]
        # A caller's plan is polished before it is melted.
        first = _POLISH if self.from_given_plan else hot
        count = max(1 + int(math.log(_SHORT / self.least_share, _RATIO)), _LEAST_SHORT)
        shares = [0.0, *(_SHORT / _RATIO**rung for rung in reversed(range(1, count)))]
        for begins, spent in pairwise(shares):
            yield self._cooling(self.regroup(), begins, spent, first, 0)
        now, reheat = self.regroup(), _REHEAT * hot
        yield self._cooling(now, spent, _SHORT, reheat, 1 if self._falls_short(now) else _TRIM)
        now, spent = self.regroup(), _SHORT
        steps = self._steps(now, spent) / self.network.order_count
        is_rushed = steps < _RUSHED
        if self._falls_short(now) and not is_rushed:
            is_long = steps < _FEW_STEPS and not (now.missing or self.from_given_plan)
            begins, spent = spent, _LONG_SQUEEZE if is_long else _SQUEEZE
            yield self._cooling(now, begins, spent, reheat, 1)
            now = self.regroup()
        # A caller's plan may hold more work than this budget can redo, so it ends in a polish too.
        last = 0.8 if self.from_given_plan else 1
        steps_left = self._steps(now, spent) * (last - spent) / spent
        ample = _AMPLE_STEPS_WITH_LOCKERS if self.network.locker_count else _AMPLE_STEPS
        repeats = int(steps_left / (ample * self.network.order_count**2))
        ends = np.linspace(spent, last, min(max(repeats, 1), _MOST_REPEATS) + 1).tolist()
        for index in range(len(ends) - 1):
            now = self.regroup() if index else now
            trim = 0 if index % 2 or now.missing or self.fewest_vehicles else _TRIM
            trim = 0.5 if is_rushed and self._falls_short(now) else trim
            yield self._cooling(now, ends[index], ends[index + 1], reheat, trim)
        if self.from_given_plan:
            yield self._cooling(self.regroup(), last, 1, _POLISH, 0)

    @functools.cached_property
    def _heats(self) -> tuple[float, ...]:
        if not (self.network.timed and self.network.types["per_second"].any()):
            usual = _WITH_WINDOWS if self.network.timed else _PLAIN
            return _WITH_PASSENGERS if has_passengers(self.network) else usual
        narrow = _narrowness(self.network)
        return tuple(a + (b - a) * narrow for a, b in zip(_PAID, _PAID_IN_SLOTS, strict=True))

    def _steps(self, now: Standing, spent: float) -> float:
        """Up to this share, so that a search that is resumed has the schedule that it had."""
        share = min(self.share * spent / self.head_start, 1) if self.head_start else 0
        return now.steps + share * self.earlier_steps

    def _falls_short(self, now: Standing) -> bool:
        """Whether something that counts for more than cost might still be gained."""
        return now.missing > 0 or (self.fewest_vehicles and now.vehicles > self.fleet_floor)

    def _cooling(
        self, now: Standing, begins: float, ends: float, hot: float, squeeze: float
    ) -> Levels:
        """During its first `squeeze` share, orders may take turns at being left out."""
        plain = Regime(0.0, self.fewest_vehicles, 0.0, fleet_limit(self.network))
        squeezed = plain._replace(
            absence_growth=_ABSENCE_GROWTH * now.mean_arc, fleet_goal=self._fleet_goal(now)
        )
        shares = np.linspace(0, 1, _LEVELS + 1)[1:]
        corners = np.log(np.minimum([hot, *self._heats[1:], _COLD], hot) * now.mean_arc)
        temperatures = np.exp(np.interp(shares, [0, _HURRY, 1 - _HURRY, 1], corners))
        eager = _EAGERNESS if self.network.has_optional and hot > _POLISH else 1
        eagerness = np.interp(shares, [0, _SOBER_FROM], [eager, 1])
        return [
            (
                (squeezed if share <= squeeze else plain)._replace(
                    temperature=heat, eagerness=more
                ),
                self.share * (begins * (1 - share) + ends * share),
            )
            for share, heat, more in np.column_stack([shares, temperatures, eagerness]).tolist()
        ]

    def _fleet_goal(self, now: Standing) -> int:
        # One vehicle fewer need not mean one trip fewer, and would only lose optional orders.
        futile = self.network.has_reloads or self.network.has_optional or not now.has_spare_shift
        if now.missing or (futile and not self.fewest_vehicles):
            return fleet_limit(self.network)
        return self.fleet_floor if self.fewest_vehicles else max(self.fleet_floor, now.vehicles - 1)


def _narrowness(network: Network) -> float:
    """The mean share of the day for which an order's window is closed."""
    sites = network.sites[network.options[network.first_option[:-1]]]
    ends = np.concatenate([sites["closes"], network.types["closes"]])
    day = ends.max(where=ends < np.inf, initial=-np.inf) - network.types["opens"].min()
    if not 0 < day < np.inf:
        return 0.0
    return float(np.clip(1 - (sites["closes"] - sites["opens"]) / day, 0, 1).mean())
