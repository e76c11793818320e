"""Whether a vehicle may take an order, and has room for it all the way."""

from routekiln.solver.kernel import kernel, signed
from routekiln.solver.network import Network
from routekiln.solver.ruin_recreate.state import NOWHERE, State, start_node


@kernel
def suits(network: Network, vehicle_type: int, order: int) -> bool:
    """Whether the vehicle can take this order alone."""
    for dimension in range(network.delivery.shape[1]):
        load = max(network.delivery[order, dimension], network.pickup[order, dimension])
        if load > network.capacity[vehicle_type, dimension]:
            return False
    return bool(network.skilled[vehicle_type, order])


@kernel
def has_room(network: Network, state: State, order: int, site: int, after: int) -> bool:
    """The delivery's first dimension has been tested already, when the position was listed."""
    route = state.plan.nodes[after].route
    for dimension in range(1, network.delivery.shape[1]):
        if network.delivery[order, dimension] > state.plan.room[route, dimension]:
            return False
    return not network.has_pickups or holds_pickups(network, state, route, order, site, after)


@kernel
def holds_pickups(
    network: Network, state: State, route: int, order: int, site: int, after: int
) -> bool:
    """Whether the load is within the capacity on leaving each stop. `order` may be NOWHERE."""
    for dimension in range(network.delivery.shape[1]):
        room, index = state.plan.room[route, dimension], start_node(network, route)
        if order != NOWHERE:
            room -= network.delivery[order, dimension]
        for _ in range(state.plan.routes[route].size + 1):
            node = state.plan.nodes[index]
            here = signed(node.site)
            if index < network.order_count:
                room += network.delivery[index, dimension] - network.pickup[index, dimension]
            if index == after:
                if room < 0 and here != site:
                    return False
                room += network.delivery[order, dimension] - network.pickup[order, dimension]
                here = signed(site)
            if room < 0 and here != node.next_site:
                return False
            index = signed(node.next)
    return True
