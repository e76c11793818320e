"""The default method from start to end: a first plan, coolings, and perhaps balancing."""

import functools
import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from routekiln.solver.jit.rng import make_rng
from routekiln.solver.model.plan import Route, Routes, Visit
from routekiln.solver.network.neighbours import find_neighbours
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.balancing import COST_SHARE, Balancing
from routekiln.solver.ruin_recreate.cooling import Coolings, Levels, Standing
from routekiln.solver.ruin_recreate.operators.tuning import tune
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.ruin_recreate.parallel.team import ThreadTeam, report
from routekiln.solver.ruin_recreate.resequencing import is_spoilt, resequence, share_for
from routekiln.solver.ruin_recreate.shortening import shortening
from routekiln.solver.ruin_recreate.solution.state import fleet_limit, trimmed
from routekiln.solver.ruin_recreate.solution.translation import to_routes, to_tours
from routekiln.solver.ruin_recreate.stepping_stones import route_to_farthest
from routekiln.solver.search.budget import StopReason
from routekiln.solver.search.method import Found, Task

_MOST_LINKED_TYPES = 8
# The evaluator reads each after the deadline. A second stands in if it rejects the first.
_MOST_PLANS = 2
# The work still shrinks as the plan gets better.
_SHRINKAGE = 1.05
# Of the first cooling.
_LEAST_SECONDS, _LEAST_STEPS_AN_ORDER = 0.012, 3
# Of the budget: the larger if orders are missing, or vehicles are to be saved.
_SHARES_BEFORE_SHORTENING = 0.05, 0.4


def ruin_recreate_sa(task: Task) -> Found:
    search = _Search(task)
    plans = search.run(task.initial)
    # With one route there is nothing to even out, and the time for that is not used.
    is_early = task.model.balance and len(plans[0]) < 2 and not task.budget.is_spent()
    return Found(plans, search.steps, StopReason.METHOD_FINISHED if is_early else None)


class _Search:
    def __init__(self, task: Task) -> None:
        model, network, servable, _, budget, seed, *_ = task
        self._model, self._network, self._servable = model, network, servable
        self._task, self._budget, self._borrowed_steps = task, budget, 0
        self._resequences = network.has_free_sequence
        self._tuning = tuning = tune(network, servable)
        self._chains = [
            Chain(network, tuning, make_rng(seed, thread), model.fewest_vehicles)
            for thread in range(budget.threads)
        ]

    @property
    def steps(self) -> int:
        return self._borrowed_steps + sum(chain.steps for chain in self._chains)

    def run(self, initial: Routes) -> list[Routes]:
        """Returns the best plans of the best chains, without repeats."""
        model, first = self._model, self._chains[0]
        initial = self._task.resumption.working if self._task.resumption else initial
        first.build(to_tours(model, self._network, self._servable, initial), self._budget)
        self._link_up(first)
        report(self._task, self._chains, first.best(), first.cost, 0.0)
        for _ in find_neighbours(self._network, self._tuning.neighbours):
            self._budget.checkpoint()
            if self._budget.is_spent():
                return [to_routes(model, first.best())]
        self._budget.begin()
        with ThreadPoolExecutor(self._budget.cores, "routekiln-chain") as pool:
            team = ThreadTeam(self._task, self._tuning, self._chains, pool)
            plans = self._improve(team)
        self._borrowed_steps = team.borrowed_steps
        return plans

    def _improve(self, team: ThreadTeam) -> list[Routes]:
        model, given = self._model, bool(self._task.initial)
        share, floor = COST_SHARE if model.balance else 1.0, self._fleet_floor()
        if model.shortest_longest_day:
            is_hard = model.fewest_vehicles or self._chains[0].best_rank.unassigned
            share = _SHARES_BEFORE_SHORTENING[bool(is_hard)]
        passed, resumption = self._budget.head_start, self._task.resumption
        earlier = resumption.steps / len(self._chains) if resumption else 0
        for cooling in Coolings(
            self._network,
            model.fewest_vehicles,
            floor,
            given,
            share,
            self._regroup,
            self._budget.share_of(_LEAST_SECONDS, _LEAST_STEPS_AN_ORDER * len(self._servable)),
            passed,
            earlier,
        ):
            if ahead := [level for level in cooling if level[1] > passed]:
                self._cool(team, ahead)
            if self._budget.is_spent():
                break
        for level in (
            shortening(self._task, self._chains, share) if model.shortest_longest_day else ()
        ):
            team.cool_copies(level)
        leaders = sorted(self._chains, key=lambda chain: chain.best_rank)[:_MOST_PLANS]
        plans = list(dict.fromkeys(to_routes(model, chain.best()) for chain in leaders))
        if model.balance is None:
            return plans
        balancing = Balancing(self._task, model.balance, self._chains, plans)
        for cooling in balancing:
            team.cool_copies(cooling)
        return [balancing.best]

    def _cool(self, team: ThreadTeam, cooling: Levels) -> None:
        """Its last part may go to long trips, until a rule has spoilt that once."""
        first, begins, ends = self._chains[0], team.spent, cooling[-1][1]
        own = 1 - share_for(self._network, first.state.best) if self._resequences else 1
        if own == 1:
            team.cool(cooling)
            return
        team.cool([(regime, begins + own * (share - begins)) for regime, share in cooling])
        team.work_on_copies(
            functools.partial(resequence, self._task, self._tuning.neighbours, team.spent, ends),
            ends,
        )
        self._resequences = not is_spoilt(first)
        if not self._budget.is_spent():
            # In case that ended early.
            self._regroup()
            team.cool_copies(cooling[-1:])

    def _link_up(self, chain: Chain) -> None:
        """While it serves more orders, put a route over stepping stones ahead of the others."""
        model, network, servable = self._model, self._network, self._servable
        if not chain.best_rank.unassigned or not network.lacks_roads:
            return
        homes = servable[network.options[network.first_option[servable]] == servable]
        orders = network.orders[homes]
        homes = homes[(orders["drop"] == NOWHERE) & (orders["trip"] == NOWHERE)]
        began = time.monotonic()
        free = [(index, kind) for index, kind in enumerate(model.fleet) if not kind.lock]
        for index, kind in free[:_MOST_LINKED_TYPES]:
            vehicle, absent = next(model.vehicles_of(kind)), math.inf
            while 0 < chain.best_rank.unassigned < absent and not self._budget.is_overdue(began):
                absent, best = chain.best_rank.unassigned, chain.best()
                wanted = np.setdiff1d(homes, trimmed(best).orders)
                # A single stop is what insertion has tried already.
                if len(stones := route_to_farthest(network, index, homes, wanted)) > 1:
                    routes = Route(*vehicle, tuple(map(Visit, stones))), *to_routes(model, best)
                    chain.build(to_tours(model, network, servable, routes), self._budget)

    def _regroup(self) -> Standing:
        leader = min(self._chains, key=lambda chain: chain.best_rank)
        best = leader.best()
        for chain in self._chains:
            chain.adopt(best)
        missing, vehicles, *_ = best.score[0].tolist()
        spare = not self._network.has_timelines or self._has_spare_shift(leader)
        return Standing(self._chains[0].steps, leader.mean_arc(), missing, vehicles, spare)

    def _has_spare_shift(self, chain: Chain) -> bool:
        plan, kinds = chain.state.plan, list(self._model.fleet)
        shifts = sorted(
            min(min(kind.shift.end, kind.shift.soft_end) - kind.shift.start, kind.max_duration)
            - sum(each.seconds for each in kind.breaks)
            for kind in (kinds[index] for index in plan.routes["type"][plan.routes["trips"] > 0])
        )
        work = plan.trips["busy"][plan.trips["size"] > 0].sum()
        return bool(work <= _SHRINKAGE * sum(shifts[1:]))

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
