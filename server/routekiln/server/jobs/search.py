"""A job's search, which can be saved and resumed."""

import dataclasses
import time
from collections.abc import Callable, Iterable

from routekiln import v1
from routekiln.server.work.search import Search
from routekiln.solver.model.plan import Route, Routes, Visit
from routekiln.solver.ruin_recreate.parallel.lending import Borrower
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.search.budget import Budget
from routekiln.solver.search.method import Replicas, Resumption
from routekiln.solver.solve import Solve
from routekiln.storage.v1.storage_pb2 import Checkpoint, SavedRoute

_SECONDS_FOR_ROADS = 1800
# So much of the schedule is left in any case, and so much time.
_LEAST_SHARE, _LEAST_SECONDS = 1e-3, 0.01
_NONE = -1


class JobSearch(Search):
    def fetch_roads(self) -> None:
        """That is no search time."""
        if self.needs_roads:
            self.budget = Budget(time.monotonic() + _SECONDS_FOR_ROADS)
            self.prepare()

    def borrower(self) -> Borrower:
        return self._solve.borrower()

    def go_on_from(
        self,
        earlier: Checkpoint,
        give_way: Callable[[], None],
        may_run: Callable[[], bool],
        replicas: Replicas | None,
    ) -> None:
        """With the time that is left, from the temperature that it had. Call `finish` next."""
        self.options = options = dataclasses.replace(self.options, seed=earlier.seed)
        self._earlier, self._arrived, self._replicas = earlier, time.monotonic(), replicas
        ends = self._arrived + max(options.time_limit - earlier.seconds, _LEAST_SECONDS)
        share, steps = earlier.seconds / options.time_limit, options.iterations
        if steps is not None:
            share, steps = max(share, earlier.steps / max(steps, 1)), max(steps - earlier.steps, 0)
        self.budget = budget = Budget(ends, steps, options.threads, options.cores, None, give_way)
        budget.may_run = may_run
        if earlier.has_plans:
            self._resumption = Resumption(
                _routes(earlier.best), _routes(earlier.working), earlier.steps
            )
            budget.head_start = min(share, 1 - _LEAST_SHARE) * (self._method is ruin_recreate_sa)
        self._incumbents.wants_working = True
        self._solve = Solve(self._day.model, budget, options.seed + earlier.steps, self._incumbents)

    def save(self) -> tuple[Checkpoint, v1.Plan | None] | None:
        """Also the plan, if it is better than the last. None if there is nothing to keep."""
        news, progress, earlier = self.incumbent(), self._incumbents.progress, self._earlier
        steps = earlier.steps + (progress.iterations if progress else 0)
        if not (resumption := self._solve.resumption(steps)):
            return None
        checkpoint = Checkpoint(
            seed=earlier.seed,
            seconds=earlier.seconds + self.elapsed() - self.budget.paused_seconds,
            steps=steps,
            has_plans=True,
            best=map(_saved, resumption.best),
            working=map(_saved, resumption.working),
        )
        return checkpoint, news.incumbent.plan if news else None

    def finish(self, on_plan: Callable[[], object]) -> v1.Result:
        result = self.run(on_plan).result
        result.statistics.iterations += self._earlier.steps
        result.statistics.search_seconds += self._earlier.seconds
        if self._resumption:
            result.warnings.append("The job was resumed, so it cannot be repeated exactly.")
        return result

    def _is_unsearched(self, steps: int) -> bool:
        return super()._is_unsearched(self._earlier.steps + steps)


def _saved(route: Route) -> SavedRoute:
    return SavedRoute(
        vehicle=route.vehicle,
        vehicle_index=route.vehicle_index,
        orders=[visit.order for visit in route.visits],
        lockers=[_NONE if at.locker is None else at.locker for at in route.visits],
        reloads=route.reloads,
        depots=[_NONE if at is None else at for at in route.depots],
    )


def _routes(saved: Iterable[SavedRoute]) -> Routes:
    def or_none(index: int) -> int | None:
        return None if index == _NONE else index

    return tuple(
        Route(
            each.vehicle,
            each.vehicle_index,
            tuple(map(Visit, each.orders, map(or_none, each.lockers))),
            tuple(each.reloads),
            tuple(map(or_none, each.depots)),
        )
        for each in saved
    )
