"""Runs a chain on each thread. After every cooling, all go on from the best plan of any."""

import functools
import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from routekiln.solver.board import Progress
from routekiln.solver.method import Found, Task
from routekiln.solver.model import Route, Routes, Visit
from routekiln.solver.records import NOWHERE
from routekiln.solver.rng import make_rng
from routekiln.solver.ruin_recreate.balancing import COST_SHARE, Balancing
from routekiln.solver.ruin_recreate.chain import Chain
from routekiln.solver.ruin_recreate.cooling import Coolings, Levels, Standing
from routekiln.solver.ruin_recreate.neighbours import find_neighbours
from routekiln.solver.ruin_recreate.state import fleet_limit
from routekiln.solver.ruin_recreate.stepping_stones import route_to_farthest
from routekiln.solver.ruin_recreate.translation import to_routes, to_tours
from routekiln.solver.ruin_recreate.tuning import tune

_MOST_LINKED_TYPES = 8


def ruin_recreate_sa(task: Task) -> Found:
    search = _Search(task)
    return Found(search.run(task.initial), search.steps)


class _Search:
    def __init__(self, task: Task) -> None:
        model, network, servable, _, budget, seed, board = task
        self._model, self._network, self._servable = model, network, servable
        self._task, self._budget, self._board = task, budget, board
        self._tuning = tuning = tune(network, servable)
        self._chains = [
            Chain(network, tuning, make_rng(seed, thread), model.fewest_vehicles)
            for thread in range(budget.threads)
        ]

    @property
    def steps(self) -> int:
        return sum(chain.steps for chain in self._chains)

    def run(self, initial: Routes) -> list[Routes]:
        """Returns the best plan of each chain, without repeats."""
        model, first = self._model, self._chains[0]
        first.build(to_tours(model, self._network, self._servable, initial))
        self._link_up(first)
        self._report(first, 0.0)
        if self._budget.is_spent():
            return [to_routes(model, first.best())]
        find_neighbours(self._network, self._tuning.neighbours)
        self._budget.begin()
        share, floor = COST_SHARE if model.balance else 1.0, self._fleet_floor()
        self._cool_all(
            Coolings(
                self._network, model.fewest_vehicles, floor, bool(initial), share, self._regroup
            )
        )
        plans = list(dict.fromkeys(to_routes(model, chain.best()) for chain in self._chains))
        if model.balance is None:
            return plans
        balancing = Balancing(self._task, model.balance, self._chains, plans)
        self._cool_all(balancing)
        return [balancing.best]

    def _link_up(self, chain: Chain) -> None:
        """While it serves more orders, put a route over stepping stones ahead of the others."""
        model, network, servable = self._model, self._network, self._servable
        if not chain.best_rank.unassigned or network.cost.max() < network.no_road:
            return
        homes = servable[network.options[network.first_option[servable]] == servable]
        orders = network.orders[homes]
        homes = homes[(orders["drop"] == NOWHERE) & (orders["trip"] == NOWHERE)]
        free = [(index, kind) for index, kind in enumerate(model.fleet) if not kind.lock]
        for index, kind in free[:_MOST_LINKED_TYPES]:
            vehicle, absent = next(model.vehicles_of(kind)), math.inf
            while 0 < chain.best_rank.unassigned < absent:
                self._budget.checkpoint()
                absent, best = chain.best_rank.unassigned, chain.best()
                wanted = np.setdiff1d(
                    homes, best.orders[: best.sizes[: best.score["vehicles"][0]].sum()]
                )
                # A single stop is what insertion has tried already.
                if len(stones := route_to_farthest(network, index, homes, wanted)) > 1:
                    routes = Route(*vehicle, tuple(map(Visit, stones))), *to_routes(model, best)
                    chain.build(to_tours(model, network, servable, routes))

    def _regroup(self) -> Standing:
        leader = min(self._chains, key=lambda chain: chain.best_rank)
        best = leader.best()
        for chain in self._chains:
            chain.adopt(best)
        missing, vehicles, *_ = best.score[0].tolist()
        return Standing(self._chains[0].steps, leader.mean_arc(), missing, vehicles)

    def _cool_all(self, coolings: Iterable[Levels]) -> None:
        with ThreadPoolExecutor(self._budget.cores, "routekiln-chain") as pool:
            for cooling in coolings:
                list(pool.map(functools.partial(self._cool, cooling), range(len(self._chains))))

    def _cool(self, cooling: Levels, thread: int) -> None:
        chain = self._chains[thread]
        for regime, share in cooling:
            while allowance := self._budget.allowance(share, thread, chain.steps):
                chain.anneal(regime, allowance)
                self._report(chain, regime.temperature)

    def _report(self, chain: Chain, temperature: float) -> None:
        board, rank = self._board, chain.best_rank
        if board.rank is None or rank < board.rank:
            board.post(rank, functools.partial(to_routes, self._model, chain.best()))
        board.progress = Progress(self.steps, temperature, chain.cost, (board.rank or rank).cost)

    def _fleet_floor(self) -> int:
        """No fewer vehicles than this can carry the required orders, and keep the locks."""
        required = self._servable[self._network.orders["penalty"][self._servable] == np.inf]
        load = self._network.delivery[required].sum(axis=0)
        per_day = (
            np.minimum(self._network.capacity, 1e290) * self._network.types["max_trips"][:, None]
        )
        largest = np.maximum(per_day.max(axis=0), 1e-300)
        least = max(np.ceil(load / largest).max(), min(len(required), 1), len(self._model.locked))
        return int(min(least, fleet_limit(self._network)))
