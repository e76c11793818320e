"""One solve from start to end: prepares the search, and checks each plan that it hands out."""

import dataclasses
import functools
import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.diagnosis.reasons import Obstacles
from routekiln.solver.evaluator.replanning import locked_routes
from routekiln.solver.evaluator.schedule import Schedule, schedule
from routekiln.solver.footprint import computes_arcs
from routekiln.solver.live.drivers import keep_drivers
from routekiln.solver.model.plan import Routes, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.network.locality import clustered_sequence
from routekiln.solver.network.neighbours import find_neighbours
from routekiln.solver.network.network import build_network
from routekiln.solver.ruin_recreate.operators.tuning import tune
from routekiln.solver.ruin_recreate.parallel.lending import Borrower
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.search.budget import Budget, StopReason
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.solver.search.method import Method, Replicas, Resumption, Task

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Solution:
    """A feasible plan, whose indices refer to `model`."""

    model: Model
    schedule: Schedule
    causes: list[tuple[int, list[Cause]]]  # the unassigned orders, in the caller's sequence


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    stop_reason: StopReason
    iterations: int = 0
    search_seconds: float = 0.0
    lower_bound: float | None = None


class Solve:
    """One thread calls `run`. Meanwhile any other may call `incumbent`."""

    def __init__(self, model: Model, budget: Budget, seed: int, incumbents: IncumbentSlot) -> None:
        self._budget, self._seed, self._incumbents = budget, seed, incumbents
        self._model = model
        self._sequence = list(range(len(model.orders)))
        self._initial: Routes = ()
        self._obstacles: Obstacles | None = None
        self._lock = threading.Lock()
        self._incumbent: Solution | None = None
        self._cheapest: Schedule | None = None  # the incumbent, until balancing overrules it

    def run(
        self,
        initial: Routes = (),
        method: Method = ruin_recreate_sa,
        resumption: Resumption | None = None,
        replicas: Replicas | None = None,
    ) -> Outcome:
        """Search until the budget is spent. Routes of `initial` without a lock may break rules."""
        if not (self._model.orders and self._model.fleet):
            return Outcome(self._best(self._start(initial), []), StopReason.OPTIMAL)
        renumbered = self._cluster()
        self._initial = initial = renumbered(initial)
        start = self._start(initial)
        network = build_network(
            self._model, self._budget.checkpoint, computes_arcs(self._model, method)
        )
        self._obstacles = Obstacles(self._model, network)
        servable = self._obstacles.servable
        if not len(servable):
            return Outcome(self._best(start, []), StopReason.OPTIMAL)
        if resumption:
            resumption = resumption._replace(
                best=renumbered(resumption.best), working=renumbered(resumption.working)
            )
            self._cheapest = self._start(resumption.best)
            self._incumbent = self._explained(self._cheapest)
            # Only the default method has a schedule to go on with.
            initial = initial if method is ruin_recreate_sa else resumption.best
        own = self._budget, self._seed, self._incumbents, resumption, replicas
        found = method(Task(self._model, network, servable, initial, *own))
        seconds = self._budget.seconds_spent()
        reason = found.stop_reason or self._budget.stop_reason(found.steps)
        plans = [self._with_drivers(routes) for routes in found.plans]
        return Outcome(self._best(start, plans), reason, found.steps, seconds, found.lower_bound)

    def incumbent(self) -> Solution | None:
        """The newest plan, if it is strictly better than the one this returned before."""
        with self._lock:
            routes = self._incumbents.take()
            plan = None if routes is None else self._checked(self._with_drivers(routes))
            if plan is None:
                return None
            if (
                self._incumbent
                and self._incumbent.schedule.rank <= plan.rank
                and not self._incumbents.overruled
            ):
                return None
            self._cheapest = self._cheapest if self._incumbents.overruled else plan
            self._incumbent = self._explained(plan)
            return self._incumbent

    def resumption(self, steps: int) -> Resumption | None:
        """From the last incumbent, in the caller's numbers. None while there is nothing to keep."""
        if self._incumbent is None:
            return None
        best, working = (
            tuple(at.route for at in plan.routes)
            for plan in (self._cheapest or self._incumbent.schedule, self._incumbent.schedule)
        )
        if self._incumbents.working and not self._incumbents.overruled:
            working = self._incumbents.working()
        self._incumbents.wants_working = True
        return Resumption(
            _renumbered(self._sequence, best), _renumbered(self._sequence, working), steps
        )

    def borrower(self) -> Borrower:
        """In place of `run`: what anneals regions for another server's solve of this problem."""
        self._cluster()
        model, checkpoint = self._model, self._budget.checkpoint
        network = build_network(model, checkpoint, computes_arcs(model, ruin_recreate_sa))
        tuning = tune(network, Obstacles(model, network).servable)
        for _ in find_neighbours(network, tuning.neighbours):
            checkpoint()
        return Borrower(network, tuning, model.fewest_vehicles)

    def _start(self, initial: Routes) -> Schedule:
        """What is sure to be feasible of the initial plan."""
        initial = tuple(sorted(initial, key=lambda route: route.key))
        start = schedule(self._model, initial)
        if start.violations:
            return schedule(self._model, locked_routes(self._model, initial))
        return start

    def _best(self, start: Schedule, found: list[Routes]) -> Solution:
        if self._incumbents.overruled and (chosen := self._checked(found[0])):
            return self._explained(chosen)
        with self._lock:
            sent = [self._incumbent.schedule] if self._incumbent else []
        known = {tuple(timed.route for timed in plan.routes): plan for plan in (start, *sent)}
        fresh = (known.get(routes) or self._checked(routes) for routes in found)
        # The initial plan goes first, so that it stands unless it is really beaten.
        plans = [start, *filter(None, fresh), *sent]
        return self._explained(min(plans, key=lambda plan: plan.rank))

    def _cluster(self) -> Callable[[Routes], Routes]:
        """Renumber the model's orders for speed. Returns what puts routes in the new numbers."""
        self._sequence = clustered_sequence(self._model).tolist()
        orders = tuple(self._model.orders[index] for index in self._sequence)
        self._model = dataclasses.replace(self._model, orders=orders)
        return functools.partial(_renumbered, np.argsort(self._sequence).tolist())

    def _with_drivers(self, routes: Routes) -> Routes:
        return keep_drivers(self._model, self._initial, routes) if self._initial else routes

    def _checked(self, routes: Routes) -> Schedule | None:
        plan = schedule(self._model, routes)
        if plan.violations:
            _log.error("Withheld a plan of the search that breaks %d rules.", len(plan.violations))
            return None
        return plan

    def _explained(self, plan: Schedule) -> Solution:
        unassigned = sorted(plan.unassigned, key=self._sequence.__getitem__)
        if self._obstacles is None:
            causes = [[Cause.NO_VEHICLES]] * len(unassigned)
        else:
            routes = tuple(timed.route for timed in plan.routes)
            causes = self._obstacles.causes(routes, unassigned, self._budget)
        return Solution(self._model, plan, list(zip(unassigned, causes, strict=True)))


def _renumbered(new: list[int], routes: Routes) -> Routes:
    return tuple(
        route._replace(visits=tuple(Visit(new[order], at) for order, at in route.visits))
        for route in routes
    )
