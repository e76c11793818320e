"""One annealing chain, as Python sees it."""

import functools
import time
from collections.abc import Callable

import numpy as np

from routekiln.solver.jit.rng import Rng
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.rank import Rank, rank_of, weighed
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.anneal import anneal_slice
from routekiln.solver.ruin_recreate.construction import (
    Haste,
    clear,
    hardest_first,
    load_tours,
    offer,
)
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.parallel.regions import Region
from routekiln.solver.ruin_recreate.rules.summaries import make_summaries
from routekiln.solver.ruin_recreate.solution.best import note_best, write_tours
from routekiln.solver.ruin_recreate.solution.state import (
    NO_TRIP,
    Regime,
    Tours,
    make_state,
    make_tours,
)
from routekiln.solver.search.budget import Allowance, Budget, Pace

_BATCH = 256


class Chain:
    def __init__(self, network: Network, tuning: Tuning, rng: Rng, fewest_vehicles: bool) -> None:
        self._network, self._tuning, self._fewest_vehicles = network, tuning, fewest_vehicles
        self.state = make_state(network, make_summaries(network), rng)
        self._forget_best()
        # The penalties of optional orders that no plan can serve.
        self.forfeits = float(np.delete(network.orders["forfeit"], tuning.servable).sum())
        self._pace = Pace()
        self.steps = 0

    @property
    def cost(self) -> float:
        totals = self.state.totals[0]
        return float(totals["cost"] + totals["penalties"] + self.forfeits)

    @property
    def best_rank(self) -> Rank:
        return self.rank_of(self.state.best)

    def rank_of(self, tours: Tours) -> Rank:
        missing, vehicles, cost, _, penalties, longest_day = tours.score[0].tolist()
        missing = weighed(tours.shortfall[1:]) if self._network.has_levels else missing
        cost += penalties + self.forfeits
        return rank_of(missing, vehicles, cost, self._fewest_vehicles, longest_day)

    def best(self) -> Tours:
        """A copy. Only the thread that anneals this chain may ask while it does."""
        return Tours._make(array.copy() for array in self.state.best)

    def current(self) -> Tours:
        tours = make_tours(self._network)
        write_tours(self._network, self.state, tours)
        return tours

    def prices(self) -> Floats:
        """What each order's absence counts for, while orders take turns at being left out."""
        return self.state.absence_price.copy()

    def mean_arc(self) -> float:
        """The scale of the plan's costs, which a few enormous arcs must not set."""
        nodes = self.state.plan.nodes
        arcs = nodes["arc"][(nodes["trip"] != NO_TRIP) & (nodes["arc"] > 0)].astype(np.float64)
        if not len(arcs):
            return self._network.longest_arc
        return float(np.minimum(arcs, 100 * np.median(arcs)).mean())

    def build(self, start: Tours, budget: Budget) -> None:
        """Make the first plan: what is feasible of `start`, then the other orders greedily."""
        network, began = self._network, time.monotonic()
        self._load(start)
        # With several trips, an order may only fit on a route that a later order begins.
        for _ in range(1 + network.has_reloads):
            absent = hardest_first(network, self._tuning, self._absent())
            rest = self._add(absent, False, lambda: budget.is_pressed(began))
            rest = rest[np.lexsort((rest, -network.orders["level"][rest]))]
            self._add(rest, True, lambda: budget.is_overdue(began))
        if network.has_timelines:
            # Loading finds each route's best timetable, as the evaluator will have to.
            began = time.monotonic()
            self._load(self.current())
            budget.reserve(time.monotonic() - began)
        self._take_stock()

    def _add(self, orders: Ids, hurried: bool, must_stop: Callable[[], bool]) -> Ids:
        """Returns the orders that have not had their turn."""
        network, tuning = self._network, self._tuning
        haste = Haste(
            hurried, tuning.thorough_rate > 0, network.prohibitive * self._fewest_vehicles
        )
        while len(orders) and not must_stop():
            worth = network.orders["penalty"][orders[:_BATCH]]
            orders = orders[offer(network, tuning, self.state, orders[:_BATCH], haste, worth) :]
        return orders

    def adopt(self, tours: Tours) -> None:
        """Go on from another plan."""
        self._load(tours)
        self._take_stock()

    def _load(self, tours: Tours) -> None:
        clear(self._network, self.state)
        load_tours(self._network, self.state, tours)
        penalties = self._network.orders["penalty"]
        dearest = penalties.max(where=penalties < np.inf, initial=0)
        self.state.absence_price[self._tuning.servable] = 2 * (self._network.longest_arc + dearest)

    def confine(self, region: Region, prices: Floats | None = None) -> None:
        """Go on with this region alone, which may be the whole. Earlier plans no longer count."""
        self._network, self._tuning, tours = region
        self._forget_best()
        self.state.absence_price.fill(0)
        self.adopt(tours)
        if prices is not None:
            self.state.absence_price[self._tuning.servable] = prices[self._tuning.servable]

    def adopt_to_balance(self, tours: Tours, scales: tuple[float, float, float]) -> None:
        """Go on from a plan under new `SCALES`, by which earlier plans no longer count."""
        self.state.scales[0] = *scales, True
        self._forget_best()
        self.adopt(tours)

    def weigh_work(self, weight: float, easy_work: float, prohibitive: float) -> None:
        """Go on under other `SCALES`, which have no bearing on the best plan."""
        self._network = self._network._replace(prohibitive=prohibitive)
        self.state.scales[0] = weight, easy_work, np.inf, False
        for routes in (self.state.plan.routes, self.state.kept.routes):
            excess = np.maximum(routes["work"] - easy_work, 0) * (routes["trips"] > 0)
            routes["imbalance"] = weight * excess**2

    def mean_leg(self) -> float:
        """In seconds, without service."""
        nodes = self.state.plan.nodes
        nodes = nodes[(nodes["trip"] != NO_TRIP) & (nodes["leg"] > 0)]
        driving = nodes["leg"] - self._network.sites["service"][nodes["site"]]
        return float(max(driving.mean(), nodes["leg"].mean() / 10)) if len(nodes) else 1.0

    def anneal(self, regime: Regime, allowance: Allowance) -> None:
        """Run one slice. How steps are sliced has no effect on the plan."""
        work = functools.partial(anneal_slice, self._network, self._tuning, self.state, regime)
        self.steps += self._pace.run(allowance, work)

    def note_best(self) -> None:
        """Steps on a large plan only do this now and then."""
        note_best(self._network, self.state, self._fewest_vehicles)

    def _forget_best(self) -> None:
        best = self.state.best
        best.score["missing"] = best.shortfall[:] = self._network.order_count + 1

    def _absent(self) -> Ids:
        servable = self._tuning.servable
        return np.asarray(servable[self.state.plan.nodes["trip"][servable] == NO_TRIP])

    def _take_stock(self) -> None:
        absent, state = self._absent(), self.state
        state.absent[: len(absent)] = absent
        orders = self._network.orders[absent]
        state.totals["absent"], state.totals["missing"] = len(absent), (orders["level"] > 0).sum()
        levels = len(state.shortfall)
        state.shortfall[:] = np.bincount(orders["level"], minlength=levels)[:levels]
        state.totals["penalties"] = orders["forfeit"].sum()
        self.note_best()
