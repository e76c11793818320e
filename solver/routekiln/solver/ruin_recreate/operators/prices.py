"""What a vehicle and an unserved order count for, beside the cost of driving."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, Regime, State

_ABOVE_ALL = 2**62


@kernel
def vehicle_fee(network: Network, regime: Regime) -> float:
    return network.prohibitive if regime.fewest_vehicles else 0.0


@kernel
def absence_fee(network: Network, state: State, regime: Regime, order: int) -> float:
    """Prohibitive if required, except while such orders are traded for easier ones."""
    if network.has_optional and network.orders[order].penalty < np.inf:
        return float(network.orders[order].penalty * regime.eagerness)
    if regime.absence_growth > 0 and state.totals[0].missing > 0:
        return float(state.absence_price[order])
    return 8 * network.prohibitive * regime.eagerness


@large_kernel
def relief(network: Network, state: State, regime: Regime, pending: int) -> float:
    """What a step saves in absences, if its removed orders from `pending` on all find a place.

    Levels count from the top. One that gains or loses orders decides which way those below count.
    """
    removed, orders = state.removed[: state.totals[0].removed], network.orders
    fees = skipped = 0.0
    level, trend = _ABOVE_ALL, 0
    while level > 0:
        below, gained, own = 0, 0, 0.0
        for index in range(len(removed)):
            order = removed[index]
            change = int(state.kept.nodes[order].trip == NO_TRIP)
            change -= index < pending and state.plan.nodes[order].trip == NO_TRIP
            if change == 0:
                continue
            if level == _ABOVE_ALL and orders[order].level == 0:
                skipped += change * absence_fee(network, state, regime, order)
            elif orders[order].level == level:
                gained, skipped = gained + change, skipped + change * orders[order].forfeit
                own += change * absence_fee(network, state, regime, order)
            elif orders[order].level < level:
                below = max(below, orders[order].level)
        fees += own if own * trend >= 0 else 0.0
        level, trend = below, trend or gained
    return fees + skipped
