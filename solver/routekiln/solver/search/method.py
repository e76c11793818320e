"""What every search method is given, and what it gives back."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Model
from routekiln.solver.network.network import Network
from routekiln.solver.search.budget import Budget, StopReason
from routekiln.solver.search.incumbents import IncumbentSlot


class Task(NamedTuple):
    """Ranks in the slot count only the `servable` orders as unassigned."""

    model: Model
    network: Network
    servable: Ids  # the orders that no proof rules out; at least one
    initial: Routes  # may break any rule
    budget: Budget
    seed: int
    incumbents: IncumbentSlot


class Found(NamedTuple):
    plans: list[Routes]  # the evaluator picks the best
    steps: int
    stop_reason: StopReason | None = None  # None if the budget ended the search
    lower_bound: float | None = None


Method: TypeAlias = Callable[[Task], Found]
