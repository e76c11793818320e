"""A shipment's two stops are on one trip. Its pickup stands for it, and its delivery follows."""

from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.state import State

_LOOKED_AT = 24


@kernel
def drop_of(network: Network, order: int) -> int:
    """The delivery that goes with a pickup; NOWHERE for any other order."""
    return signed(network.orders[order].drop if network.has_shipments else NOWHERE)


@kernel
def head_of(network: Network, order: int) -> int:
    """The pickup that a delivery goes with; any other order itself."""
    return signed(network.orders[order].head if network.has_shipments else signed(order))


@kernel
def partner_of(network: Network, order: int) -> int:
    """The other half of a shipment, or else the order itself."""
    drop = drop_of(network, order)
    return head_of(network, order) if drop == NOWHERE else drop


@kernel
def parts_any(network: Network, state: State, head: int) -> bool:
    """Whether a delivery soon after a node belongs to a pickup that is not after it."""
    order, on_board = state.plan.nodes[head].next, 0
    for _ in range(_LOOKED_AT * network.has_shipments):
        if order >= network.order_count or on_board < 0:
            break
        on_board += int(drop_of(network, order) != NOWHERE) - int(head_of(network, order) != order)
        order = state.plan.nodes[order].next
    return on_board < 0


@kernel
def is_whole(network: Network, state: State, order: int, trip: int) -> bool:
    """No move changes the sequence of a shipment's halves without parting them."""
    if not network.has_shipments:
        return True
    return bool(state.plan.nodes[partner_of(network, order)].trip == trip)
