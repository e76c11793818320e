"""Evens out workloads, in rounds, once the search for the least cost is over.

Minimising the spread itself would reward detours for the idle. So each round minimises cost plus
imbalance, which only ever grows with a workload. Only the winners of rounds compete on evenness.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from routekiln.solver.evaluator.replanning import locked_routes
from routekiln.solver.evaluator.schedule import Schedule, schedule
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Balance
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import SURE_GAIN
from routekiln.solver.ruin_recreate.cooling import Levels
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.ruin_recreate.solution.state import Regime
from routekiln.solver.ruin_recreate.solution.translation import to_routes, to_tours
from routekiln.solver.search.method import Task

# Of the budget, for the search for the least cost.
COST_SHARE = 0.6
_ROUNDS, _LEVELS = 12, 16
# Rounds take turns. Imbalance begins this many standard deviations below the mean workload, and
# the plan's variance weighs this many times the extra cost that is allowed.
_SETTINGS = ((1.0, 1.0), (0.0, 2.0), (0.5, 4.0), (-0.3, 8.0), (0.0, 16.0), (1.0, 64.0))
_HOT, _COLD = 1.5, 0.003
# An even plan may lie beyond dearer ones, so some rounds begin with a higher ceiling.
_HEADROOMS, _HEADROOM_LEVELS = (0.0, 0.04, 0.0, 0.15, 0.02), 7


class Balancing:
    def __init__(
        self, task: Task, balance: Balance, chains: list[Chain], cheapest: list[Routes]
    ) -> None:
        self._task, self._balance, self._chains = task, balance, chains
        # The plan that serves only what is locked stands in if the evaluator rejects all others.
        earlier = task.resumption[:2] if task.resumption else ()
        plans = task.initial, *earlier, *cheapest, locked_routes(task.model, task.initial)
        given, *found = (schedule(task.model, routes) for routes in plans)
        feasible = (plan for plan in (given, *found) if not plan.violations)
        self._best = self._cheapest = min(feasible, key=lambda plan: plan.rank)
        for plan in (given, *found[: len(earlier)]):
            self._consider(plan)

    @property
    def best(self) -> Routes:
        return tuple(timed.route for timed in self._best.routes)

    @property
    def _ceiling(self) -> float:
        return self._cheapest.rank.cost * (1 + self._balance.max_extra_cost_share) * (1 + 1e-12)

    def __iter__(self) -> Iterator[Levels]:
        """A round is planned only once the one before it is over."""
        model, network, servable = self._task[:3]
        ends = np.linspace(COST_SHARE, 1, _ROUNDS * _LEVELS + 1)[1:].reshape(_ROUNDS, _LEVELS)
        rounds = zip(ends.tolist(), itertools.cycle(_SETTINGS), itertools.cycle(_HEADROOMS))
        for shares, (depth, emphasis), room in rounds:
            if len(self._best.routes) < 2 or self._task.budget.is_spent():
                return
            work = self._workloads(self._best)
            mean_arc = self._chains[0].mean_arc()
            # Where all are level already, a round can still find such a plan at less cost.
            deviation = max(work.std(), 1e-4 * work.mean(), 1e-9)
            allowance = self._ceiling - self._cheapest.rank.cost
            imbalance = emphasis * max(allowance / len(work), mean_arc / 100)
            ceiling = self._ceiling * (1 + SURE_GAIN) - self._chains[0].forfeits
            tours = to_tours(model, network, servable, self.best)
            for chain in self._chains:
                chain.adopt_to_balance(
                    tours, (imbalance / deviation**2, work.mean() - depth * deviation, ceiling)
                )
            heat = np.geomspace(_HOT * max(mean_arc, imbalance), _COLD * mean_arc, _LEVELS)
            headroom = room * np.maximum(1 - np.arange(_LEVELS) / _HEADROOM_LEVELS, 0)
            yield [
                (
                    Regime(
                        temperature, model.fewest_vehicles, 0.0, len(work), ceiling * (1 + more)
                    ),
                    share,
                )
                for temperature, more, share in zip(
                    heat.tolist(), headroom.tolist(), shares, strict=True
                )
            ]
            for chain in self._chains:
                self._consider(schedule(model, to_routes(model, chain.best())))

    def _consider(self, plan: Schedule) -> None:
        least = self._cheapest
        same_fleet = len(plan.routes) == len(least.routes)
        if plan.violations or not same_fleet or plan.rank.unassigned != least.rank.unassigned:
            return
        self._cheapest = min(least, plan, key=lambda each: each.rank.cost)
        if self._demerit(plan) < self._demerit(self._best):
            self._best = plan
            routes = self.best
            self._task.incumbents.post(plan.rank, lambda: routes, overrule=True)

    def _demerit(self, plan: Schedule) -> tuple[float, float]:
        """The standard deviation of the workloads, if the plan may compete on that; then cost."""
        work = self._workloads(plan)
        # A plan in which nobody has less to do than in the cheapest is that one, padded.
        relieves = (work < self._workloads(self._cheapest) * (1 - 1e-9)).any()
        cost, least = plan.rank.cost, self._cheapest.rank.cost
        if not len(work) or cost > (self._ceiling if relieves else least):
            return math.inf, cost
        # Rounded, so that the noise of sums does not pass for a gain.
        return round(float(work.std()), 7), cost

    def _workloads(self, plan: Schedule) -> Floats:
        return np.sort(
            [
                float(route.workload(self._task.model, self._balance.measure))
                for route in plan.routes
            ]
        )
