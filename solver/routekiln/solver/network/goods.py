"""The goods that may not travel together, as tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.tables import Flags, Ids, Table
from routekiln.solver.model.goods import handlings_of
from routekiln.solver.model.orders import Order, Role
from routekiln.solver.model.problem import Model

# Goods that may travel with any.
HARMLESS = 0
_HANDLING = np.dtype([(name, "i4") for name in ("goods", "loaded", "change", "is_past")])


@by_reference
class Goods(NamedTuple):
    clashes: Flags  # [goods, goods]
    handlings: Table  # of one order after the other, and at least one for each
    first_handling: Ids  # [order], and one more; empty if nothing clashes


def goods_tables(model: Model) -> Goods:
    numbers = _numbers(model)
    clashes = np.zeros((len(numbers) + 1,) * 2, np.bool_)
    for goods, others in model.clashes.items():
        clashes[numbers[goods], [numbers[each] for each in others]] = True
    return Goods(clashes, *handling_table(model, model.orders if numbers else ()))


def handling_table(model: Model, orders: Sequence[Order]) -> tuple[Table, Ids]:
    numbers, rows, firsts = _numbers(model), list[tuple[int, int, int, bool]](), [0]
    for order in orders:
        is_past = order.role is Role.ANCHOR
        own = (each for each in handlings_of(order) if each.goods in numbers)
        listed = [(numbers[goods], loaded, change, is_past) for goods, loaded, change in own]
        rows += listed or [(HARMLESS, 0, 0, False)]
        firsts.append(len(rows))
    return np.array(rows, _HANDLING), np.array(firsts, np.uint32)


def _numbers(model: Model) -> dict[str, int]:
    return {goods: number for number, goods in enumerate(model.clashes, HARMLESS + 1)}
