"""Which of two plans is the better."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Rank(NamedTuple):
    """Of two plans, the one with the smaller rank is the better."""

    unassigned: int  # the required orders; with several levels, their `weighed` counts
    vehicles: int  # zero unless the fewest are asked for
    longest_day: float  # zero unless the shortest is asked for
    cost: float  # with the penalties of skipped orders


def rank_of(
    unassigned: int, vehicles: int, cost: float, fewest_vehicles: bool, longest_day: float = 0.0
) -> Rank:
    # Rounded, so that the noise of sums does not pass for a gain.
    return Rank(unassigned, vehicles if fewest_vehicles else 0, round(longest_day, 4), cost)


def weighed(counts: ArrayLike) -> int:
    """Orders at each level, lowest first, as digits: one outweighs any number below it."""
    return int.from_bytes(np.asarray(counts, "<u4").tobytes(), "little")
