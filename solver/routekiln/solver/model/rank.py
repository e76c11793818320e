"""Which of two plans is the better."""

from typing import NamedTuple


class Rank(NamedTuple):
    """Of two plans, the one with the smaller rank is the better."""

    unassigned: int  # of the required orders
    vehicles: int  # zero unless the fewest are asked for
    cost: float  # with the penalties of skipped orders
