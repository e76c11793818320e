"""A start that moves away from its promise has a price, on either side.

Summaries know the late side, as a soft end, and so give a lower bound. The labelling has the rest.
"""

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.state import State


@kernel
def note(network: Network, state: State, count: int, step: int, order: int, site: int) -> int:
    """Add an order's promise to so many in the sheet. Returns how many there are."""
    own = network.orders[order]
    if not network.has_promises or np.isnan(own.early):
        return count
    row = state.sheet.promises[count]
    row.step, row.early, row.late, row.price = step, own.early, own.late, network.shift_price
    row.is_folded = own.is_folded and site == order
    return count + 1
