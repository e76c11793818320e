"""Checks that no goods are taken on beside others that they may not travel with."""

from collections import Counter
from collections.abc import Iterator

from routekiln.solver.evaluator.rules import Rule, Violation
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.model.goods import handlings_of
from routekiln.solver.model.orders import Role
from routekiln.solver.model.problem import Model


def of_goods(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    """One for each trip and kind. What a vehicle under way has on board is history."""
    for first, _, last in timed.trips if model.clashes else ():
        handled = [
            (stop_index, order, each)
            for stop_index in range(first, last)
            for order in timed.stops[stop_index].orders
            for each in handlings_of(model.orders[order])
            if each.goods in model.clashes
        ]
        events = [(first, order, at.goods, at.loaded) for _, order, at in handled]
        events += ((stop_index, order, at.goods, at.change) for stop_index, order, at in handled)
        on_board, told = Counter[str](), set[str]()
        for stop_index, index, goods, change in events:
            on_board[goods] += change
            order = model.orders[index]
            if change <= 0 or goods in told or order.role is Role.ANCHOR:
                continue
            if foes := {
                at: n for at, n in on_board.items() if n > 0 and at in model.clashes[goods]
            }:
                told.add(goods)
                text = f'takes on {order.name}, of "{goods}", with "{min(foes)}" on board'
                size = sum(foes.values())
                yield Violation(Rule.INCOMPATIBLE_GOODS, text, size, None, stop_index, index)
