"""Where a running search posts its news. The newest wins, so it never waits for a reader."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from routekiln.solver.model.plan import Routes
from routekiln.solver.model.rank import Rank


class Progress(NamedTuple):
    iterations: int
    temperature: float
    current_cost: float
    best_cost: float
    lower_bound: float | None = None


class IncumbentSlot:
    def __init__(self) -> None:
        # Called, on a thread of the search, when a plan lands in an empty slot.
        self.on_plan: Callable[[], object] = lambda: None
        self.first: tuple[float, Rank] | None = None  # with its moment of `time.monotonic`
        self._lock = threading.Lock()
        self._plan: Callable[[], Routes] | None = None
        self.rank: Rank | None = None
        self.progress: Progress | None = None
        self.overruled = False
        # The plan that is being annealed, which may be far dearer. It is posted when it is wanted.
        self.working: Callable[[], Routes] | None = None
        self.wants_working = False

    def post(self, rank: Rank, plan: Callable[[], Routes], overrule: bool = False) -> None:
        """`plan` is only called if somebody takes it.

        A search that judges by more than ranks may `overrule` them. From then on only that counts.
        """
        with self._lock:
            if not overrule and (self.overruled or (self.rank is not None and self.rank <= rank)):
                return
            self.overruled |= overrule
            self.first = self.first or (time.monotonic(), rank)
            was_empty, self._plan, self.rank = self._plan is None, plan, rank
        if was_empty:
            self.on_plan()

    def take(self) -> Routes | None:
        with self._lock:
            plan, self._plan = self._plan, None
        return plan() if plan else None
