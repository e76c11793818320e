"""Shares a cooling out among threads.

On a large plan each thread anneals a region, and every so often the regions are joined and cut
anew. On a small one each anneals a copy. Threads meet only at set shares of the budget, so a seed
and a number of iterations repeat a plan exactly.
"""

import functools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor

import numpy as np

from routekiln.solver.model.travel import Floats
from routekiln.solver.network.locality import landmark_axes
from routekiln.solver.ruin_recreate.cooling import Levels
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.ruin_recreate.parallel.lending import Annealed, packed
from routekiln.solver.ruin_recreate.parallel.regions import (
    Region,
    can_split,
    fleet_goals,
    join,
    split,
)
from routekiln.solver.ruin_recreate.solution.state import Tours
from routekiln.solver.ruin_recreate.solution.translation import to_routes
from routekiln.solver.search.incumbents import Progress
from routekiln.solver.search.method import Arrays, Task

# A region has at least the orders and the vehicles of one of these. Among few routes an order has
# little choice, which only a large plan makes up for with its further steps.
_LEAST_REGIONS = (150, 16), (1000, 4)
# Regions are cut anew after this many steps for each of their orders.
_ROUND_STEPS = 14.0
# A round is set as a share of the budget. One that turns out this many times too long is cut off.
_FIRST_STRIDE, _MOST_GROWTH, _OVERRUN = 0.001, 2.0, 3
# Lending and joining take under a tenth of a round this long. A far shorter one lends nothing.
_LENDING_SECONDS, _WORTH_LENDING = 2.0, 0.6


class ThreadTeam:
    def __init__(self, task: Task, tuning: Tuning, chains: list[Chain], pool: Executor) -> None:
        self._task, self._tuning, self._chains, self._pool = task, tuning, chains, pool
        self._numbers = np.random.default_rng(task.seed % 2**64)
        self._lent = task.replicas.count if task.replicas else 0
        self._round_steps = math.ceil(
            _ROUND_STEPS * len(tuning.servable) / (len(chains) + self._lent)
        )
        self.spent, self._stride = task.budget.head_start, _FIRST_STRIDE
        self.borrowed_steps = 0

    @property
    def _most_steps(self) -> float:
        """In a round. One that is shared with other servers goes by the clock."""
        return math.inf if self._lent else _OVERRUN * self._round_steps

    @functools.cached_property
    def _axes(self) -> Floats:
        return landmark_axes(self._task.model)

    def cool(self, cooling: Levels) -> None:
        """All chains hold the same plan beforehand."""
        best = self._chains[0].current()
        if self._region_count(best, self._lent) == 1:
            self.cool_copies(cooling)
            return
        plan, prices, rank_of = best, self._chains[0].prices(), self._chains[0].rank_of
        for levels in self._rounds(cooling):
            plan, found = self._cool_regions(levels, plan, best, prices)
            best = min(best, found, key=rank_of)
            self._post_working(plan)
            report(self._task, self._chains, best, rank_of(plan).cost, levels[-1][0].temperature)
        for chain in self._chains:
            chain.confine(self._whole(best))

    def cool_copies(self, cooling: Levels) -> None:
        self.work_on_copies(lambda _, at: self._slices(cooling, at, math.inf), cooling[-1][1])

    def work_on_copies(self, work: Callable[[Chain, int], Iterator[float]], ends: float) -> None:
        """`work` gets a chain and its thread, and pauses with its temperature for a report."""

        def run(thread: int) -> None:
            chain, incumbents = self._chains[thread], self._task.incumbents
            for temperature in work(chain, thread):
                is_news = incumbents.rank is None or chain.best_rank < incumbents.rank
                best = chain.best() if is_news else None
                if incumbents.wants_working and not thread:
                    self._post_working(chain.current())
                report(self._task, self._chains, best, chain.cost, temperature)

        list(self._pool.map(run, range(len(self._chains))))
        self.spent = ends

    def _post_working(self, plan: Tours) -> None:
        incumbents = self._task.incumbents
        incumbents.working = functools.partial(to_routes, self._task.model, plan)
        incumbents.wants_working = False

    def _whole(self, plan: Tours) -> Region:
        return Region(self._task.network, self._tuning, plan)

    def _region_count(self, plan: Tours, lent: int) -> int:
        if not can_split(self._task.network, plan):
            return 1
        vehicles, orders = int(plan.score["vehicles"][0]), len(self._tuning.servable)
        most = max(min(orders // least, vehicles // fleet) for least, fleet in _LEAST_REGIONS)
        return max(1, min(len(self._chains) + lent, most))

    def _rounds(self, cooling: Levels) -> Iterator[Levels]:
        """Each round's share of the budget follows from the steps that the last one bought."""
        chain = self._chains[0]
        while cooling and not self._task.budget.is_spent():
            if self._lent:
                seconds = self._task.budget.seconds_until(1) - self._task.budget.seconds_until(0)
                self._stride = max(self._stride, _LENDING_SECONDS / max(seconds, 1e-3))
            end, before = self.spent + self._stride, chain.steps
            begun = 1 + sum(share < end for _, share in cooling)
            yield [(regime, min(share, end)) for regime, share in cooling[:begun]]
            steps = chain.steps - before
            if steps < self._most_steps:
                self.spent = min(end, cooling[-1][1])
                cooling = [level for level in cooling if level[1] > end]
            if cooling:
                self._stride *= min(self._round_steps / max(steps, 1), _MOST_GROWTH)

    def _cool_regions(
        self, levels: Levels, plan: Tours, best: Tours, prices: Floats
    ) -> tuple[Tours, Tours]:
        """Returns the plan as it then stands, and the best of each region in one."""
        replicas, seconds = self._task.replicas, self._task.budget.seconds_until(levels[-1][1])
        lent = replicas.count if replicas and seconds > _WORTH_LENDING else 0
        count = self._region_count(plan, lent)
        regions = split(self._whole(plan), count, self._axes, self._numbers)
        may_shrink = bool(plan.score["missing"][0] <= best.score["missing"][0])
        wanted = {regime.fleet_goal for regime, _ in levels}
        goals = {goal: fleet_goals(regions, goal, may_shrink) for goal in wanted}
        own = [
            [(at._replace(fleet_goal=goals[at.fleet_goal][index]), share) for at, share in levels]
            for index in range(count)
        ]
        here = min(count, len(self._chains))
        far = [
            packed(regions[at], prices, own[at], self.spent, self._numbers.integers(2**31).item())
            for at in range(here, count)
        ]
        collect = replicas.lend(far, seconds) if replicas and far else list[Arrays | None]

        def work(thread: int) -> None:
            chain, index = self._chains[thread], thread % here
            chain.confine(regions[index], prices)
            for _ in self._slices(own[index], thread, chain.steps + self._most_steps):
                pass

        list(self._pool.map(work, range(len(self._chains))))
        results = [self._annealed_here(self._chains[at::here], regions[at]) for at in range(here)]
        for region, arrays in zip(regions[here:], collect(), strict=True):
            results.append(Annealed.of(arrays) if arrays else self._untouched(region, prices))
        for region, result in zip(regions, results, strict=True):
            prices[region.tuning.servable] = result.prices
            self.borrowed_steps += result.steps
        return join([each.current for each in results]), join([each.best for each in results])

    def _annealed_here(self, chains: list[Chain], region: Region) -> Annealed:
        leader = min(chains, key=lambda chain: chain.best_rank)
        return Annealed(leader.current(), leader.best(), leader.prices()[region.tuning.servable], 0)

    def _untouched(self, region: Region, prices: Floats) -> Annealed:
        """Only a chain can say what it costs."""
        self._chains[0].confine(region, prices)
        return self._annealed_here(self._chains[:1], region)

    def _slices(self, levels: Levels, thread: int, last_step: float) -> Iterator[float]:
        """Anneals, and pauses with the temperature after each slice."""
        chain, budget = self._chains[thread], self._task.budget
        for regime, share in levels:
            while chain.steps < last_step and (
                left := budget.allowance(share, thread, chain.steps)
            ):
                budget.give_way()
                chain.anneal(regime, left._replace(steps=min(left.steps, last_step - chain.steps)))
                yield regime.temperature
        chain.note_best()


def report(
    task: Task, chains: list[Chain], best: Tours | None, cost: float, temperature: float
) -> None:
    """Post the progress, and a plan that might be the best so far."""
    incumbents = task.incumbents
    if best is not None:
        incumbents.post(chains[0].rank_of(best), functools.partial(to_routes, task.model, best))
    steps = sum(chain.steps for chain in chains)
    incumbents.progress = Progress(
        steps, temperature, cost, incumbents.rank.cost if incumbents.rank else cost
    )
