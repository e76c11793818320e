"""A vehicle that comes from another location spends a setup, once the window has opened.

Arcs count it as parking. A summary's legs end after it.
"""

import numpy as np

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.network.arcs import further_setup
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, join, plain_segment
from routekiln.solver.ruin_recreate.solution.state import State


@kernel
def longest_setup(network: Network, site: int) -> float:
    return float(network.places[unsigned(site)].most_setup) if network.has_setups else 0.0


@kernel
def setup_between(network: Network, vehicle_type: int, origin: int, site: int) -> float:
    if not network.has_setups:
        return 0.0
    there, here = network.places[unsigned(origin)], network.places[unsigned(site)]
    least = 0.0 if there.location == here.location else here.setup
    return float(least + further_setup(network, vehicle_type, origin, site))


@kernel
def put_before(network: Network, segment: Segment, setup: float) -> Segment:
    if network.has_setups and setup > 0:
        return join(network, plain_segment(setup, np.inf, -np.inf), segment)
    return segment


@kernel
def put_after(network: Network, state: State, row: int, setup: float) -> None:
    """After each alternative of a summary."""
    if network.has_setups and setup > 0:
        summaries = state.summaries
        for record in summaries.segments[row, : summaries.heads[row].alternatives]:
            record.busy, record.back = record.busy + setup, record.back + setup
