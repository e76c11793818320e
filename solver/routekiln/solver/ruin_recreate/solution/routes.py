"""Which trips a vehicle makes, and in which sequence."""

from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.trips import tally
from routekiln.solver.ruin_recreate.rules.windows import pull_latest, push_earliest
from routekiln.solver.ruin_recreate.solution.journal import note_day, note_node, note_route
from routekiln.solver.ruin_recreate.solution.links import link
from routekiln.solver.ruin_recreate.solution.state import NO_ROUTE, State, start_node


@kernel
def open_day(network: Network, state: State, vehicle_type: int) -> int:
    """Put a vehicle on the road. It must be given a trip next."""
    index = 0
    while state.plan.days[index].trips > 0:
        index += 1
    note_day(state, index)
    day = state.plan.days[index]
    day.type, day.cost = vehicle_type, network.types[vehicle_type].fixed
    state.in_use[vehicle_type] += 1
    state.totals[0].vehicles += 1
    return index


@kernel
def attach(state: State, route: int, index: int, follows: int) -> None:
    """Make a route the day's trip after `follows`, or its first if that is NO_ROUTE."""
    routes, day = state.plan.routes, state.plan.days[index]
    note_route(state, route)
    routes[route].day = index
    routes[route].next_trip = day.first_trip if follows == NO_ROUTE else routes[follows].next_trip
    _lead_to(state, index, follows, route)
    day.trips += 1


@kernel
def detach(state: State, route: int) -> None:
    """Take a trip out of its day. A vehicle without trips is off the road."""
    index = state.plan.routes[route].day
    _lead_to(state, index, trip_before(state, route), state.plan.routes[route].next_trip)
    day = state.plan.days[index]
    day.trips -= 1
    if day.trips == 0:
        day.cost = day.imbalance = 0.0
        state.in_use[day.type] -= 1
        state.totals[0].vehicles -= 1


@kernel
def exchange(state: State, first: int, second: int) -> None:
    """Let two trips of different days take each other's place."""
    one, other = state.plan.routes[first], state.plan.routes[second]
    note_route(state, first)
    note_route(state, second)
    _lead_to(state, one.day, trip_before(state, first), second)
    _lead_to(state, other.day, trip_before(state, second), first)
    one.day, other.day = other.day, one.day
    one.next_trip, other.next_trip = other.next_trip, one.next_trip


@kernel
def trip_before(state: State, route: int) -> int:
    routes = state.plan.routes
    before, trip = NO_ROUTE, signed(state.plan.days[routes[route].day].first_trip)
    while trip != route:
        before, trip = trip, signed(routes[trip].next_trip)
    return before


@kernel
def aim_trips(network: Network, state: State, index: int) -> float:
    """Let a day's last trip end at its end, and the others at its start. Returns what that adds."""
    day, nodes, added = state.plan.days[index], state.plan.nodes, 0.0
    kind, trip = network.types[day.type], day.first_trip
    while trip != NO_ROUTE and kind.start != kind.end:
        route, end = state.plan.routes[trip], start_node(network, trip) + 1
        site = kind.end if route.next_trip == NO_ROUTE else kind.start
        if nodes[end].site != site:
            note_route(state, trip)
            note_node(state, end)
            nodes[end].site = site
            added += _relink_end(network, state, end) if route.size > 0 else 0.0
        trip = route.next_trip
    return added


@kernel
def _relink_end(network: Network, state: State, end: int) -> float:
    index = state.plan.nodes[end].previous
    last = state.plan.nodes[index]
    old_arc, old_leg = last.arc, last.leg
    added: float = link(network, state, index, end) - old_arc
    if network.timed:
        state.plan.routes[last.route].busy += last.leg - old_leg
        push_earliest(network, state, index)
        pull_latest(network, state, end)
    tally(network, state, last.route)
    return added


@kernel
def _lead_to(state: State, day: int, before: int, route: int) -> None:
    note_day(state, day)
    if before == NO_ROUTE:
        state.plan.days[day].first_trip = route
    else:
        note_route(state, before)
        state.plan.routes[before].next_trip = route
