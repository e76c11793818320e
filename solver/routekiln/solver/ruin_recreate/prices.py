"""What a vehicle and an unserved order count for, beside the cost of driving."""

from routekiln.solver.kernel import kernel
from routekiln.solver.network import Network
from routekiln.solver.ruin_recreate.state import Regime, State


@kernel
def vehicle_fee(network: Network, regime: Regime) -> float:
    return network.no_road if regime.fewest_vehicles else 0.0


@kernel
def absence_fee(network: Network, state: State, regime: Regime, order: int) -> float:
    """Prohibitive, except while absent orders are traded for ones that are easier to place."""
    if regime.absence_growth > 0 and state.totals[0].absent > 0:
        return float(state.absence_price[order])
    return 8 * network.no_road
