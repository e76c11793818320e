"""Proves, one after the other, the most orders served, the fewest vehicles and the least cost."""

from typing import Any

import highspy
import numpy as np

from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.exact.cuts import broken_cuts
from routekiln.solver.exact.enumeration import cheapest_routes
from routekiln.solver.exact.graph import Graph
from routekiln.solver.exact.program import Program
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.travel import Floats
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.search.budget import StopReason
from routekiln.solver.search.incumbents import Progress
from routekiln.solver.search.method import Found, Task

_ANNEALING_STEPS = 20_000
_CUT_ROUNDS = 60
_MOST_ROUTES = 50_000


def exact(task: Task) -> Found:
    start = ruin_recreate_sa(task._replace(budget=task.budget.for_start(_ANNEALING_STEPS)))
    return _Proof(task, start).run()


class _Proof:
    def __init__(self, task: Task, start: Found) -> None:
        self._task, self._steps = task, start.steps
        self._graph = graph = Graph(task.model, task.servable)
        self._program = Program(graph)
        self._best: Routes = ()
        self._rank = schedule(task.model, ()).rank
        self._lower_bound: float | None = None
        # HiGHS's tolerances suit costs near a thousand, whatever the caller's unit.
        self._cost_unit = (
            float(np.median(graph.cost[graph.cost > 0] if graph.cost.any() else 1)) / 1e3
        )
        for plan in start.plans:
            self._consider(plan)
        highs = self._program.highs
        highs.cbMipImprovingSolution.subscribe(lambda e: self._take(e.data_out.mip_solution))
        highs.cbMipInterrupt.subscribe(self._on_pause)

    def run(self) -> Found:
        graph, budget = self._graph, self._task.budget
        # Half of the time is kept for a bound from arcs alone.
        reserve = budget.seconds_left() / 2
        routes = cheapest_routes(
            graph, lambda: not budget.cancelled and budget.seconds_left() >= reserve
        )
        if routes is not None and len(routes) <= _MOST_ROUTES:
            self._program.allow_only(routes)
        stages = [-1.0 * (graph.heads != graph.depot)] * (not self._all_served())
        stages += [1.0 * (graph.tails == graph.depot)] * graph.model.fewest_vehicles
        if self._all_served():
            self._program.add_row(len(self._task.servable), graph.heads != graph.depot)
        for weights in stages:
            if not self._prove(weights):
                return Found([self._best], self._steps)
            self._program.add_row(-np.inf, weights, weights @ graph.arcs_of(self._best))
        self._lower_bound = 0.0
        if self._prove(graph.cost / self._cost_unit):
            return Found([self._best], self._steps, StopReason.OPTIMAL, self._rank.cost)
        return Found([self._best], self._steps, lower_bound=self._lower_bound)

    def _prove(self, weights: Floats) -> bool:
        """Returns whether no plan has a smaller sum of these arc weights than the best."""
        program, highs = self._program, self._program.highs
        if not len(weights):
            return True
        program.minimise(weights)
        self._tighten()
        while True:
            start = self._graph.arcs_of(self._best).astype(np.float64)
            highs.setSolution(len(start), program.arcs.astype(np.int32), start)
            if not self._solve(relaxed=False):
                return False
            solution = highs.getSolution().col_value
            if self._take(solution):
                return True
            # Within HiGHS's tolerances, but not the evaluator's.
            arcs = np.asarray(solution)[program.arcs] > 0.5
            program.add_row(-np.inf, np.where(arcs, 1.0, -1.0), arcs.sum() - 1)

    def _tighten(self) -> None:
        program = self._program
        for _ in range(_CUT_ROUNDS):
            if not self._solve(relaxed=True):
                return
            self._raise_bound(program.highs.getInfo().objective_function_value)
            flow = np.asarray(program.highs.getSolution().col_value)[program.arcs]
            if not (cuts := broken_cuts(self._graph, flow, self._all_served())):
                return
            for least, weights in cuts:
                program.add_row(least, weights)

    def _solve(self, relaxed: bool) -> bool:
        """Returns whether HiGHS got to the optimum in time."""
        highs, budget = self._program.highs, self._task.budget
        budget.checkpoint()
        if (seconds := budget.seconds_left()) <= 0:
            return False
        highs.setOptionValue("solve_relaxation", relaxed)
        # For a linear program, HiGHS counts the time of all its runs.
        highs.setOptionValue("time_limit", seconds + relaxed * highs.getRunTime())
        highs.run()
        budget.checkpoint()
        return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def _on_pause(self, event: Any) -> None:
        self._raise_bound(event.data_out.mip_dual_bound)
        if self._task.budget.cancelled or self._task.budget.seconds_left() <= 0:
            event.interrupt()

    def _raise_bound(self, objective: float) -> None:
        cost = self._rank.cost
        if self._lower_bound is not None:
            self._lower_bound = min(max(self._lower_bound, objective * self._cost_unit), cost)
        self._task.incumbents.progress = Progress(self._steps, 0.0, cost, cost, self._lower_bound)

    def _all_served(self) -> bool:
        return len(self._task.model.orders) - self._rank.unassigned == len(self._task.servable)

    def _take(self, solution: Any) -> bool:
        arcs = np.asarray(solution)[self._program.arcs] > 0.5
        return self._consider(self._graph.routes_of(arcs))

    def _consider(self, routes: Routes) -> bool:
        """Keep a plan if it is the best so far. Returns whether it is feasible."""
        task, plan = self._task, schedule(self._task.model, routes)
        if not plan.violations and plan.rank < self._rank:
            self._best, self._rank = routes, plan.rank
            ruled_out = len(task.model.orders) - len(task.servable)
            rank = plan.rank._replace(unassigned=plan.rank.unassigned - ruled_out)
            task.incumbents.post(rank, lambda: routes)
        return not plan.violations
