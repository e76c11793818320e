"""The ring of orders at each site that several can share."""

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.ruin_recreate.solution.journal import note_node
from routekiln.solver.ruin_recreate.solution.state import State


@kernel
def enter_ring(state: State, order: int) -> None:
    node = state.plan.nodes[order]
    head = state.plan.nodes[node.site]
    _join(state, order, head.next_parcel)
    _join(state, node.site, order)
    head.parcels += 1


@kernel
def leave_ring(state: State, order: int) -> None:
    node = state.plan.nodes[order]
    _join(state, node.previous_parcel, node.next_parcel)
    note_node(state, node.site)
    state.plan.nodes[node.site].parcels -= 1


@kernel
def _join(state: State, first: int, second: int) -> None:
    note_node(state, first)
    note_node(state, second)
    state.plan.nodes[first].next_parcel = second
    state.plan.nodes[second].previous_parcel = first
