"""Which trips a vehicle makes, and in which sequence."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.journal import note_route, note_trip
from routekiln.solver.ruin_recreate.solution.staleness import forget_route, trip_before
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State


@kernel
def open_route(network: Network, state: State, vehicle_type: int) -> int:
    """Put a vehicle on the road. It must be given a trip next."""
    index = 0
    while state.plan.routes[index].trips > 0:
        index += 1
    note_route(state, index)
    route = state.plan.routes[index]
    route.type, route.cost = vehicle_type, network.types[vehicle_type].fixed
    route.departure, route.arrival, route.rest_seconds = np.inf, -np.inf, 0.0
    state.in_use[vehicle_type] += 1
    state.totals[0].vehicles += 1
    return index


@kernel
def attach(network: Network, state: State, trip: int, index: int, follows: int) -> None:
    """Make a trip the route's next after `follows`, or its first if that is NO_TRIP."""
    trips, route = state.plan.trips, state.plan.routes[index]
    forget_route(network, state, signed(index))
    note_trip(state, trip)
    trips[trip].route = index
    trips[trip].next_trip = route.first_trip if follows == NO_TRIP else trips[follows].next_trip
    _lead_to(state, index, follows, trip)
    route.trips += 1


@kernel
def detach(network: Network, state: State, trip: int) -> None:
    """Take a trip out of its route. A vehicle without trips is off the road."""
    index = signed(state.plan.trips[trip].route)
    forget_route(network, state, index)
    _lead_to(state, index, trip_before(state, signed(trip)), state.plan.trips[trip].next_trip)
    route = state.plan.routes[index]
    route.trips -= 1
    if route.trips == 0:
        route.cost = route.imbalance = route.idle_pay = route.late = 0.0
        state.in_use[route.type] -= 1
        state.totals[0].vehicles -= 1


@kernel
def exchange(network: Network, state: State, first: int, second: int) -> None:
    """Let two trips of different routes take each other's place."""
    one, other = state.plan.trips[first], state.plan.trips[second]
    for trip in (first, second):
        forget_route(network, state, signed(state.plan.trips[trip].route))
        note_trip(state, trip)
    _lead_to(state, one.route, trip_before(state, first), second)
    _lead_to(state, other.route, trip_before(state, second), first)
    one.route, other.route = other.route, one.route
    one.next_trip, other.next_trip = other.next_trip, one.next_trip


@kernel
def _lead_to(state: State, route: int, before: int, trip: int) -> None:
    note_route(state, route)
    if before == NO_TRIP:
        state.plan.routes[route].first_trip = trip
    else:
        note_trip(state, before)
        state.plan.trips[before].next_trip = trip
