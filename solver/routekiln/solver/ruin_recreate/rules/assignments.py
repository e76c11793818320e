"""An order may cost more with a vehicle that is a stranger's, or is not its promised one."""

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.state import State


@kernel
def fee(network: Network, vehicle_type: int, order: int, site: int) -> float:
    if not network.has_fees:
        return 0.0
    of_orders, of_sites = network.fees.of_orders, network.fees.of_sites
    own = float(of_orders[unsigned(vehicle_type), unsigned(order)]) if len(of_orders) else 0.0
    return own + (float(of_sites[unsigned(vehicle_type), unsigned(site)]) if len(of_sites) else 0.0)


@kernel
def rise_of_tail(network: Network, state: State, head: int, donor: int) -> float:
    """What it adds if the vehicle of `head` serves the orders that follow `donor`."""
    if not network.has_fees:
        return 0.0
    nodes, trips, rise = state.plan.nodes, state.plan.trips, 0.0
    ours, theirs, order = (
        trips[nodes[head].trip].type,
        trips[nodes[donor].trip].type,
        nodes[donor].next,
    )
    while ours != theirs and order < network.order_count:
        site = nodes[order].site
        rise += fee(network, ours, order, site) - fee(network, theirs, order, site)
        order = nodes[order].next
    return rise
