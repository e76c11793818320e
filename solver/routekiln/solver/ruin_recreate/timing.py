"""Earliest and latest starts along a route, and the tests of an insertion against them."""

from routekiln.solver.kernel import kernel
from routekiln.solver.network import Network
from routekiln.solver.ruin_recreate.journal import note_node
from routekiln.solver.ruin_recreate.state import State, start_node


@kernel
def leg_seconds(network: Network, origin: int, destination: int, driving: float) -> float:
    """Service and driving. Parcels at one locker share a stop, which the last one pays for."""
    return 0.0 if origin == destination else network.sites[origin].service + driving


@kernel
def push_earliest(network: Network, state: State, index: int) -> None:
    """Update the earliest starts after a node, as far as they change."""
    node = state.plan.nodes[index]
    earliest = node.earliest
    while True:
        index, arrival = node.next, earliest + node.leg
        node = state.plan.nodes[index]
        earliest = max(arrival, network.sites[node.site].opens)
        if earliest == node.earliest:
            return
        note_node(state, index)
        node.earliest = earliest
        if index >= network.order_count:
            return


@kernel
def pull_latest(network: Network, state: State, index: int) -> None:
    """Update the latest starts before a node, as far as they change."""
    node = state.plan.nodes[index]
    latest = node.latest
    while True:
        index = node.previous
        node = state.plan.nodes[index]
        latest = min(latest - node.leg, network.sites[node.site].closes)
        if latest == node.latest:
            return
        note_node(state, index)
        node.latest = latest
        if index >= network.order_count:
            return


@kernel
def fits_in_time(network: Network, state: State, site: int, after: int) -> bool:
    """Whether a route that is on time stays so, and within its working time, with this stop."""
    nodes = state.plan.nodes
    before, route = nodes[after], state.plan.routes[nodes[after].route]
    driving_in = network.seconds_into[route.profile, site, before.site]
    driving_out = network.seconds[route.profile, site, before.next_site]
    leg_in = leg_seconds(network, before.site, site, driving_in)
    leg_out = leg_seconds(network, site, before.next_site, driving_out)
    earliest = max(before.earliest + leg_in, network.sites[site].opens)
    latest = min(nodes[before.next].latest - leg_out, network.sites[site].closes)
    if earliest > latest:
        return False
    kind = network.types[route.type]
    if kind.max_duration >= kind.closes - kind.opens:
        return True
    if route.busy + leg_in + leg_out - before.leg > kind.max_duration:
        return False
    back = _earliest_return(network, state, before.next, earliest + leg_out)
    return bool(
        back - _latest_departure(network, state, after, latest - leg_in) <= kind.max_duration
    )


@kernel
def fits_alone(network: Network, vehicle_type: int, site: int) -> bool:
    """Whether a route with this one stop is on time and within its working time."""
    kind, place = network.types[vehicle_type], network.sites[site]
    leg_in = network.seconds_into[kind.profile, site, kind.start]
    leg_out = place.service + network.seconds[kind.profile, site, kind.end]
    earliest = max(kind.opens + leg_in, place.opens)
    on_time = earliest <= min(kind.closes - leg_out, place.closes)
    return bool(on_time and leg_in + leg_out <= kind.max_duration)


@kernel
def working_seconds(network: Network, state: State, route: int) -> float:
    """With the departure delayed as far as the windows allow, only forced waiting remains."""
    start = start_node(network, route)
    span = state.plan.nodes[start + 1].earliest - state.plan.nodes[start].latest
    return float(max(state.plan.routes[route].busy, span))


@kernel
def _earliest_return(network: Network, state: State, index: int, arrival: float) -> float:
    while index < network.order_count:
        node = state.plan.nodes[index]
        arrival = max(arrival, network.sites[node.site].opens) + node.leg
        index = node.next
    return arrival


@kernel
def _latest_departure(network: Network, state: State, index: int, latest: float) -> float:
    while index < network.order_count:
        node = state.plan.nodes[index]
        index = node.previous
        latest = min(latest, network.sites[node.site].closes) - state.plan.nodes[index].leg
    return latest
