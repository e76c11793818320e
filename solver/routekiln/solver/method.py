"""What every search method is given, and what it gives back."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from routekiln.solver.board import Board
from routekiln.solver.budget import Budget
from routekiln.solver.model import Model, Routes
from routekiln.solver.network import Ids, Network


class Task(NamedTuple):
    """Ranks on the board count only the `servable` orders as unassigned."""

    model: Model
    network: Network
    servable: Ids  # the orders that no proof rules out; at least one
    initial: Routes  # may break any rule
    budget: Budget
    seed: int
    board: Board


class Found(NamedTuple):
    plans: list[Routes]  # the evaluator picks the best
    steps: int
    lower_bound: float | None = None
    optimal: bool = False


Method: TypeAlias = Callable[[Task], Found]
