"""One annealing chain, as Python sees it."""

from collections.abc import Callable

import numpy as np

from routekiln.solver.jit.rng import Rng
from routekiln.solver.model.rank import Rank
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.anneal import anneal_slice
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.parallel.regions import Region
from routekiln.solver.ruin_recreate.solution.state import (
    NO_TRIP,
    Regime,
    Tours,
    make_state,
    make_tours,
)
from routekiln.solver.ruin_recreate.tours import (
    add_greedily,
    clear,
    load_tours,
    note_best,
    write_tours,
)
from routekiln.solver.search.budget import Allowance, Pace

_BATCH = 256


class Chain:
    def __init__(self, network: Network, tuning: Tuning, rng: Rng, fewest_vehicles: bool) -> None:
        self._network, self._tuning, self._fewest_vehicles = network, tuning, fewest_vehicles
        self.state = make_state(network, rng)
        self._forget_best()
        penalties = np.delete(network.orders["penalty"], tuning.servable)
        # The penalties of optional orders that no plan can serve.
        self.forfeits = float(penalties[penalties < np.inf].sum())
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
        missing, vehicles, cost, _, penalties = tours.score[0].tolist()
        return Rank(missing, vehicles * self._fewest_vehicles, cost + penalties + self.forfeits)

    def best(self) -> Tours:
        """A copy. Only the thread that anneals this chain may ask while it does."""
        return Tours(*(array.copy() for array in self.state.best))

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

    def build(self, start: Tours, checkpoint: Callable[[], None]) -> None:
        """Make the first plan: what is feasible of `start`, then the other orders greedily."""
        network, state = self._network, self.state
        self.adopt(start)
        # With several trips, an order may only fit on a route that a later order begins.
        for _ in range(1 + network.has_reloads):
            absent = state.absent[: state.totals["absent"][0]]
            # Orders without a choice get the compartments; far ones shape the trips.
            choices = np.diff(network.first_option)[absent]
            has_home = network.options[network.first_option[absent]] == absent
            flexible = has_home & (choices > 1)
            optional = network.orders["penalty"][absent] < np.inf
            keys = self._tuning.sort_keys[0, absent], choices, flexible, optional
            fee = network.prohibitive * self._fewest_vehicles
            for orders in np.array_split(absent[np.lexsort(keys)], 1 + len(absent) // _BATCH):
                checkpoint()
                add_greedily(network, self._tuning, state, orders, fee)
            self._take_stock()

    def adopt(self, tours: Tours) -> None:
        """Go on from another plan."""
        clear(self._network, self.state)
        load_tours(self._network, self.state, tours)
        penalties = self._network.orders["penalty"]
        dearest = penalties.max(where=penalties < np.inf, initial=0)
        self.state.absence_price[self._tuning.servable] = 2 * (self._network.longest_arc + dearest)
        self._take_stock()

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
        self.state.scales[0] = scales
        self._forget_best()
        self.adopt(tours)

    def anneal(self, regime: Regime, allowance: Allowance) -> None:
        """Run one slice. How steps are sliced has no effect on the plan."""
        with self._pace.slice(allowance) as steps:
            anneal_slice(self._network, self._tuning, self.state, regime, steps)
        self.steps += steps

    def note_best(self) -> None:
        """Steps on a large plan only do this now and then."""
        note_best(self._network, self.state, self._fewest_vehicles)

    def _forget_best(self) -> None:
        self.state.best.score["missing"] = self._network.order_count + 1

    def _take_stock(self) -> None:
        servable, state = self._tuning.servable, self.state
        absent = servable[state.plan.nodes["trip"][servable] == NO_TRIP]
        state.absent[: len(absent)] = absent
        penalties = self._network.orders["penalty"][absent]
        state.totals["absent"], state.totals["missing"] = len(absent), np.isinf(penalties).sum()
        state.totals["penalties"] = penalties[penalties < np.inf].sum()
        self.note_best()
