"""An order at a locker needs a compartment, and may cost something extra."""

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.state import State


@kernel
def has_compartment(network: Network, state: State, order: int, site: int) -> bool:
    nodes, locker = state.plan.nodes, site - network.order_count
    if not network.has_sizes:
        return bool(nodes[site].parcels < network.room_for[locker, 0])
    # For each size up to its own, the parcels that large or larger must leave a compartment.
    for size in range(network.orders[order].size + 1):
        rivals, parcel = 0, nodes[site].next_parcel
        while parcel != site:
            rivals += network.orders[parcel].size >= size
            parcel = nodes[parcel].next_parcel
        if rivals >= network.room_for[locker, size]:
            return False
    return True


@kernel
def surcharge(network: Network, order: int, site: int) -> float:
    return 0.0 if site == order else float(network.orders[order].locker_cost)
