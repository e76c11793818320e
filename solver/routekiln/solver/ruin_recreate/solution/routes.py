"""Which trips a vehicle makes, and in which sequence."""

from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.trips import tally
from routekiln.solver.ruin_recreate.rules.windows import pull_latest, push_earliest
from routekiln.solver.ruin_recreate.solution.journal import note_node, note_route, note_trip
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node


@kernel
def open_route(network: Network, state: State, vehicle_type: int) -> int:
    """Put a vehicle on the road. It must be given a trip next."""
    index = 0
    while state.plan.routes[index].trips > 0:
        index += 1
    note_route(state, index)
    route = state.plan.routes[index]
    route.type, route.cost = vehicle_type, network.types[vehicle_type].fixed
    state.in_use[vehicle_type] += 1
    state.totals[0].vehicles += 1
    return index


@kernel
def attach(state: State, trip: int, index: int, follows: int) -> None:
    """Make a trip the route's trip after `follows`, or its first if that is NO_TRIP."""
    trips, route = state.plan.trips, state.plan.routes[index]
    note_trip(state, trip)
    trips[trip].route = index
    trips[trip].next_trip = route.first_trip if follows == NO_TRIP else trips[follows].next_trip
    _lead_to(state, index, follows, trip)
    route.trips += 1


@kernel
def detach(state: State, trip: int) -> None:
    """Take a trip out of its route. A vehicle without trips is off the road."""
    index = state.plan.trips[trip].route
    _lead_to(state, index, trip_before(state, trip), state.plan.trips[trip].next_trip)
    route = state.plan.routes[index]
    route.trips -= 1
    if route.trips == 0:
        route.cost = route.imbalance = 0.0
        state.in_use[route.type] -= 1
        state.totals[0].vehicles -= 1


@kernel
def exchange(state: State, first: int, second: int) -> None:
    """Let two trips of different routes take each other's place."""
    one, other = state.plan.trips[first], state.plan.trips[second]
    note_trip(state, first)
    note_trip(state, second)
    _lead_to(state, one.route, trip_before(state, first), second)
    _lead_to(state, other.route, trip_before(state, second), first)
    one.route, other.route = other.route, one.route
    one.next_trip, other.next_trip = other.next_trip, one.next_trip


@kernel
def trip_before(state: State, trip: int) -> int:
    trips = state.plan.trips
    before, each = NO_TRIP, signed(state.plan.routes[trips[trip].route].first_trip)
    while each != trip:
        before, each = each, signed(trips[each].next_trip)
    return before


@kernel
def aim_trips(network: Network, state: State, index: int) -> float:
    """Let a route's last trip end at its end, and the others at its start. Returns what that adds."""
    route, nodes, added = state.plan.routes[index], state.plan.nodes, 0.0
    kind, each = network.types[route.type], route.first_trip
    while each != NO_TRIP and kind.start != kind.end:
        trip, end = state.plan.trips[each], start_node(network, each) + 1
        site = kind.end if trip.next_trip == NO_TRIP else kind.start
        if nodes[end].site != site:
            note_trip(state, each)
            note_node(state, end)
            nodes[end].site = site
            added += _relink_end(network, state, end) if trip.size > 0 else 0.0
        each = trip.next_trip
    return added


@kernel
def _relink_end(network: Network, state: State, end: int) -> float:
    index = state.plan.nodes[end].previous
    last = state.plan.nodes[index]
    old_arc, old_leg = last.arc, last.leg
    added: float = link(network, state, index, end) - old_arc
    if network.timed:
        state.plan.trips[last.trip].busy += last.leg - old_leg
        push_earliest(network, state, index)
        pull_latest(network, state, end)
    tally(network, state, last.trip)
    return added


@kernel
def _lead_to(state: State, route: int, before: int, trip: int) -> None:
    note_route(state, route)
    if before == NO_TRIP:
        state.plan.routes[route].first_trip = trip
    else:
        note_trip(state, before)
        state.plan.trips[before].next_trip = trip
