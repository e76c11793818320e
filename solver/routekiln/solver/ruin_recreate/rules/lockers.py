"""The ring of orders at each locker, and whether there is a compartment for one more."""

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.journal import note_node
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
def enter_locker(state: State, order: int) -> None:
    node = state.plan.nodes[order]
    locker = state.plan.nodes[node.site]
    _join_parcels(state, order, locker.next_parcel)
    _join_parcels(state, node.site, order)
    locker.parcels += 1


@kernel
def leave_locker(state: State, order: int) -> None:
    node = state.plan.nodes[order]
    _join_parcels(state, node.previous_parcel, node.next_parcel)
    note_node(state, node.site)
    state.plan.nodes[node.site].parcels -= 1


@kernel
def _join_parcels(state: State, first: int, second: int) -> None:
    note_node(state, first)
    note_node(state, second)
    state.plan.nodes[first].next_parcel = second
    state.plan.nodes[second].previous_parcel = first
