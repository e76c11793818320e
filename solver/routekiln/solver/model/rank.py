"""Which of two plans is the better."""

from typing import NamedTuple

from routekiln.solver.jit.kernel import kernel


class Rank(NamedTuple):
    """Of two plans, the one with the smaller rank is the better."""

    unassigned: int  # of the required orders, each by its weight
    vehicles: int  # zero unless the fewest are asked for
    cost: float  # with the penalties of skipped orders


@kernel
def rank_of(unassigned: int, vehicles: int, cost: float, fewest_vehicles: bool) -> Rank:
    """Kernels and Python both rank by this."""
    return Rank(unassigned, vehicles if fewest_vehicles else 0, cost)
