"""The compartments that the day has left free."""

import dataclasses
from collections.abc import Iterable, Sequence

from routekiln.solver.live.past import Past
from routekiln.solver.model.orders import Locker
from routekiln.solver.model.problem import Model


class Compartments:
    def __init__(self, lockers: Sequence[Locker]) -> None:
        self._lockers, self._free = lockers, [list(each.compartments) for each in lockers]

    def take(self, locker: int, size: int) -> bool:
        """The smallest that a parcel fits. Returns whether there was one."""
        free = self._free[locker]
        if (taken := next((at for at in range(size, len(free)) if free[at]), None)) is not None:
            free[taken] -= 1
        return taken is not None or not free

    def lockers(self) -> tuple[Locker, ...]:
        return tuple(
            dataclasses.replace(locker, compartments=tuple(free))
            for locker, free in zip(self._lockers, self._free, strict=True)
        )


def left_by(model: Model, pasts: Iterable[Past]) -> Compartments:
    """A parcel that the problem no longer has counts as a small one."""
    left = Compartments(model.lockers)
    for each in (each for past in pasts for each in past.stops):
        if (locker := each.stop.locker) is not None:
            orders = [model.orders[order] for order, _ in each.reported.visits]
            sizes = [order.parcel_size for order in orders if not order.is_return]
            for size in sizes + [0] * (len(each.reported.names) - len(orders)):
                left.take(locker, size)
    return left
