"""When an order's goods are on board."""

from collections import Counter
from typing import NamedTuple

from routekiln.solver.model.orders import Half, Order, Role


class Handling(NamedTuple):
    """Counted in orders."""

    goods: str
    loaded: int  # at the start of its trip
    change: int  # at its stop


def handlings_of(order: Order) -> list[Handling]:
    """Only an anchor has several."""
    stand_in = order.stand_in
    if stand_in is None:
        if order.half:
            return [Handling(order.goods, 0, 1 if order.half is Half.PICKUP else -1)]
        return [Handling(order.goods, int(order.from_depot), any(order.pickup) - order.from_depot)]
    if (original := stand_in.original) is None:
        return [Handling(goods, 0, count) for goods, count in Counter(stand_in.cargo).items()]
    if stand_in.role is Role.COLLECTION:
        return [Handling(original.goods, 0, 1)]
    return [Handling(original.goods, 0, (any(original.pickup) and not original.half) - 1)]
