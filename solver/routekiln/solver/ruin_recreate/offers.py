"""What it would cost to add an order to a finished plan."""

import numpy as np

from routekiln.solver.model import Model, Routes
from routekiln.solver.network import Ids, Network
from routekiln.solver.rng import make_rng
from routekiln.solver.ruin_recreate.state import make_state
from routekiln.solver.ruin_recreate.tours import add_greedily, clear, load_tours
from routekiln.solver.ruin_recreate.translation import to_tours
from routekiln.solver.ruin_recreate.tuning import tune


def cheapest_offers(
    model: Model, network: Network, servable: Ids, routes: Routes, orders: list[int]
) -> list[float]:
    """The price of each order's cheapest position, by itself; infinity if it has none."""
    state, prices = make_state(network, make_rng(0, 0)), np.empty(len(orders))
    clear(network, state)
    load_tours(network, state, to_tours(model, network, servable, routes))
    fee = network.prohibitive * model.fewest_vehicles
    add_greedily(network, tune(network, servable), state, np.array(orders, np.uint32), fee, prices)
    return list(prices.tolist())
