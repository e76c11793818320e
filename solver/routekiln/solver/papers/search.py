"""Runs a method's chain on each thread. The chains are independent, like a paper's repeats."""

import functools
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.rng import make_rng
from routekiln.solver.jit.tables import Flags
from routekiln.solver.model.rank import rank_of
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.papers.anneal import Rules, anneal_tour
from routekiln.solver.papers.coolings import Cooling
from routekiln.solver.papers.tour import DIVIDER, Tour, make_state, to_routes
from routekiln.solver.search.budget import Pace, StopReason
from routekiln.solver.search.incumbents import Progress
from routekiln.solver.search.method import Found, Task

_MOST_HURRIED_STRETCHES = 1000


class Recipe(NamedTuple):
    start: Indices
    rules: Rules
    cooling: Cooling


def search(task: Task, recipe: Recipe) -> Found:
    budget = task.budget
    sequence, to_home = _first_tour(task, recipe)
    chains: list[_Chain] = []
    chains += (_Chain(task, recipe, sequence, to_home, n, chains) for n in range(budget.threads))
    budget.begin()
    with ThreadPoolExecutor(budget.cores, "routekiln-chain") as pool:
        finished = all(list(pool.map(_Chain.cool, chains)))
    plans = [to_routes(task.model, chain.state.best) for chain in chains]
    steps = sum(chain.steps for chain in chains)
    return Found(plans, steps, StopReason.METHOD_FINISHED if finished else None)


def _first_tour(task: Task, recipe: Recipe) -> tuple[Indices, Flags]:
    """The caller's plan, followed by the orders that it lacks; or else the method's own start."""
    network, divided = task.network, recipe.rules.penalty > 0
    to_home = np.array([not order.lockers for order in task.model.orders])
    sequence, waiting = [], set(task.servable.tolist())
    for route in task.initial:
        for order, locker in route.visits:
            if order in waiting:
                waiting.remove(order)
                sequence.append(order)
                to_home[order] |= locker is None and task.model.orders[order].location is not None
        sequence += [DIVIDER] * divided
    own = recipe.start.tolist()
    sequence = sequence + [order for order in own if order in waiting] if task.initial else own
    if divided:
        # Empty routes draw moves too, so there are at most as many as are in use.
        routes, fleet = sequence.count(DIVIDER) + 1, int(network.types["available"][0])
        sequence += [DIVIDER] * min(routes, fleet - routes)
        for _ in range(routes - fleet):
            del sequence[-1 - sequence[::-1].index(DIVIDER)]
    return np.array(sequence, np.intp), to_home


class _Chain:
    def __init__(
        self,
        task: Task,
        recipe: Recipe,
        sequence: Indices,
        to_home: Flags,
        thread: int,
        team: list["_Chain"],
    ) -> None:
        self._task, self._recipe, self._thread, self._team = task, recipe, thread, team
        self.state = make_state(task.network, sequence, to_home, make_rng(task.seed, thread))
        self.steps = 0
        self._anneal(np.empty(0))

    def cool(self) -> bool:
        """Returns whether the method ended by its own rule, and not at a limit."""
        cooling, budget, pace = self._recipe.cooling, self._task.budget, Pace()
        end, stale, cut_short, start = 0, 0, False, None
        while end < cooling.steps and stale < cooling.patience and budget.seconds_left() > 0:
            # In a hurry, countless stretches would leave no time for a step in any of them.
            merged = 1 + cut_short * (cooling.steps // cooling.stretch // _MOST_HURRIED_STRETCHES)
            step, end = end, min(end + merged * cooling.stretch, cooling.steps)
            record = self.state.best.score["value"][0]
            while step < end and (
                left := budget.allowance(end / cooling.steps, self._thread, self.steps)
            ):
                budget.give_way()
                left = left._replace(steps=min(left.steps, end - step))
                step += pace.run(left, functools.partial(self._steps_from, step))
            cut_short = step < end
            best = self.state.best.score["value"][0]
            start = best if start is None else start
            # A search is not stuck while it is hurried, or still too hot to beat what it
            # found on melting its start.
            stale = 0 if cut_short or best < record or best == start else stale + 1
        return not cut_short and (end == cooling.steps or stale >= cooling.patience)

    def _steps_from(self, step: int, count: int) -> int:
        self._anneal(self._recipe.cooling.temperatures(np.arange(step, step + count)))
        return count

    def _anneal(self, temperatures: Floats) -> None:
        task, rules, incumbents = self._task, self._recipe.rules, self._task.incumbents
        value = anneal_tour(task.network, rules, self.state, temperatures)
        self.steps += len(temperatures)
        _, absent, vehicles, cost = self.state.best.score[0].tolist()
        rank = rank_of(absent, vehicles, cost, task.model.fewest_vehicles)
        if incumbents.rank is None or rank < incumbents.rank:
            best = Tour._make(array.copy() for array in self.state.best)
            incumbents.post(rank, functools.partial(to_routes, task.model, best))
        heat = temperatures[-1:].sum() * (value if rules.relative else 1)
        steps = sum(chain.steps for chain in self._team)
        incumbents.progress = Progress(steps, heat, value, (incumbents.rank or rank).cost)
