"""What it would cost to add an order to a finished plan."""

import time

import numpy as np

from routekiln.solver.jit.rng import make_rng
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Model
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.construction import Haste, clear, load_tours, offer
from routekiln.solver.ruin_recreate.operators.tuning import tune
from routekiln.solver.ruin_recreate.rules.summaries import make_summaries
from routekiln.solver.ruin_recreate.solution.state import make_state
from routekiln.solver.ruin_recreate.solution.translation import to_tours
from routekiln.solver.search.budget import Budget


class Offers:
    def __init__(self, model: Model, network: Network, servable: Ids) -> None:
        self._model, self._network, self._tuning = model, network, tune(network, servable)

    def cheapest(self, routes: Routes, orders: list[int], budget: Budget) -> list[float]:
        """The price of each order's cheapest position, by itself; infinity if it has none.

        The list ends early if time runs out.
        """
        model, network, tuning, began = self._model, self._network, self._tuning, time.monotonic()
        # Two threads may ask at once, so each call has a state of its own.
        state = make_state(network, make_summaries(network), make_rng(0, 0))
        clear(network, state)
        load_tours(network, state, to_tours(model, network, tuning.servable, routes))
        haste = Haste(False, tuning.thorough_rate > 0, network.prohibitive * model.fewest_vehicles)
        # No position is below this price, so no order is placed.
        waiting, prices, done = np.array(orders, np.uint32), np.full(len(orders), -np.inf), 0
        while done < len(orders) and not (done and budget.is_overdue(began)):
            done += offer(network, tuning, state, waiting[done:], haste, prices[done:])
        return list(prices[:done].tolist())
