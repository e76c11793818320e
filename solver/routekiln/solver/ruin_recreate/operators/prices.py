"""What a vehicle and an unserved order count for, beside the cost of driving."""

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.state import Regime, State


@kernel
def vehicle_fee(network: Network, regime: Regime) -> float:
    return network.prohibitive if regime.fewest_vehicles else 0.0


@kernel
def absence_fee(network: Network, state: State, regime: Regime, order: int) -> float:
    """Prohibitive if required, except while such orders are traded for easier ones."""
    if network.has_optional and network.orders[order].penalty < np.inf:
        return float(network.orders[order].penalty * regime.eagerness)
    price = 8 * network.prohibitive * regime.eagerness
    if regime.absence_growth > 0 and state.totals[0].missing > 0:
        price = float(state.absence_price[order])
    if network.has_weights:
        return float(price * network.orders[order].weight + network.orders[order].forfeit)
    return price
