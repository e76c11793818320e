"""What it would cost to add an order to a finished plan."""

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel
from routekiln.solver.jit.rng import make_rng
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.tuning import Tuning, tune
from routekiln.solver.ruin_recreate.solution.state import State, make_state
from routekiln.solver.ruin_recreate.solution.translation import to_tours
from routekiln.solver.ruin_recreate.tours import best_position, clear, load_tours


class Offers:
    def __init__(self, model: Model, network: Network, servable: Ids) -> None:
        self._model, self._network, self._tuning = model, network, tune(network, servable)

    def cheapest(self, routes: Routes, orders: list[int]) -> list[float]:
        """The price of each order's cheapest position, by itself; infinity if it has none."""
        model, network, prices = self._model, self._network, np.empty(len(orders))
        # Two threads may ask at once, so each call has a state of its own.
        state = make_state(network, make_rng(0, 0))
        clear(network, state)
        load_tours(network, state, to_tours(model, network, self._tuning.servable, routes))
        fee = network.prohibitive * model.fewest_vehicles
        _price(network, self._tuning, state, np.array(orders, np.uint32), fee, prices)
        return list(prices.tolist())


@entry_kernel
def _price(
    network: Network, tuning: Tuning, state: State, orders: Ids, fee: float, prices: Floats
) -> None:
    for index, order in enumerate(orders):
        prices[index] = best_position(network, tuning, state, order, fee).price
