"""What every search method is given, and what it gives back."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from numpy.typing import NDArray

from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Model
from routekiln.solver.network.network import Network
from routekiln.solver.search.budget import Budget, StopReason
from routekiln.solver.search.incumbents import IncumbentSlot

Arrays: TypeAlias = list[NDArray[Any]]


class Replicas(Protocol):
    """Other servers, which anneal regions of a plan."""

    @property
    def count(self) -> int:
        """How many regions to offer them now."""

    def lend(self, regions: list[Arrays], seconds: float) -> Callable[[], list[Arrays | None]]:
        """Returns what collects the results, once that time is over. Any may be lost."""


class Resumption(NamedTuple):
    """Where an earlier search of the same problem left off."""

    best: Routes  # by rank, though balancing may have spent a little more
    working: Routes  # the plan that was being annealed, or the most even one
    steps: int


class Task(NamedTuple):
    """Ranks in the slot count only the `servable` orders as unassigned."""

    model: Model
    network: Network
    servable: Ids  # the orders that no proof rules out; at least one
    initial: Routes  # may break any rule
    budget: Budget
    seed: int
    incumbents: IncumbentSlot
    resumption: Resumption | None = None
    replicas: Replicas | None = None


class Found(NamedTuple):
    plans: list[Routes]  # the evaluator picks the best
    steps: int
    stop_reason: StopReason | None = None  # None if the budget ended the search
    lower_bound: float | None = None


Method: TypeAlias = Callable[[Task], Found]
