"""Whether a vehicle may take an order, and has room for it all the way."""

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.network.network import Network, dimensions
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules.timetables import Addition
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node


@kernel
def suits(network: Network, vehicle_type: int, order: int) -> bool:
    """Whether the vehicle can take this order alone."""
    for dimension in range(dimensions(network)):
        load = max(network.delivery[order, dimension], network.pickup[order, dimension])
        if load > network.capacity[vehicle_type, dimension]:
            return False
    return bool(network.skilled[vehicle_type, order])


@kernel
def has_room(network: Network, state: State, order: int, site: int, after: int) -> bool:
    """The delivery's first dimension has been tested already, when the position was listed."""
    trip = state.plan.nodes[after].trip
    for dimension in range(1, dimensions(network)):
        if network.delivery[order, dimension] > state.plan.room[trip, dimension]:
            return False
    # The delivery of a locked pickup only makes room, even where others are still missing.
    if not network.has_pickups or network.orders[order].must_serve:
        return True
    new = Addition(signed(order), site, signed(after), NOWHERE, NO_TRIP)
    return holds_pickups(network, state, signed(trip), new)


@large_kernel
def holds_pickups(network: Network, state: State, trip: int, new: Addition) -> bool:
    """Whether the load is within the capacity on leaving each stop."""
    order, site, after, drop_after, _ = new
    for dimension in range(dimensions(network)):
        room, index = state.plan.room[trip, dimension], start_node(network, trip)
        if order != NOWHERE:
            room -= network.delivery[order, dimension]
        for _ in range(state.plan.trips[trip].size + 1):
            node = state.plan.nodes[index]
            here = signed(node.site)
            if index < network.order_count:
                room += network.delivery[index, dimension] - network.pickup[index, dimension]
            if index == after:
                if room < 0 and here != site:
                    return False
                room += network.delivery[order, dimension] - network.pickup[order, dimension]
                here = signed(site)
            if index == drop_after:
                if room < 0:
                    return False
                room += network.pickup[order, dimension]
                here = NOWHERE
            if room < 0 and here != node.next_site:
                return False
            index = signed(node.next)
    return True
