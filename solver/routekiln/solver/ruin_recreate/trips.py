"""A trip as its day sees it: a few figures, as they are or as they would be after a change."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.kernel import kernel
from routekiln.solver.model import Measure
from routekiln.solver.network import Network
from routekiln.solver.ruin_recreate.state import State, start_node
from routekiln.solver.ruin_recreate.timing import slot_after, span_with

_DISTANCE, _STOPS, _LOAD = int(Measure.DISTANCE), int(Measure.STOPS), int(Measure.LOAD)


class Trip(NamedTuple):
    """Leaving at `t`, no later than `leave`, it is back at `max(t + busy, back)`."""

    busy: float
    leave: float
    back: float
    release: float
    service: float
    work: float


@kernel
def tally(network: Network, state: State, index: int) -> None:
    """Recompute the release, the service time and the work of a route in use."""
    nodes, route = state.plan.nodes, state.plan.routes[index]
    node = nodes[start_node(network, index)]
    release, service, work = -np.inf, 0.0, 0.0
    for _ in range(route.size + 1):
        service += _service(network, node.site, node.next_site)
        work += _arc_work(network, route.profile, node.site, node.next_site)
        if node.next < network.order_count:
            release = max(release, network.release[node.next])
            work += _order_work(network, node.next)
        node = nodes[node.next]
    route.release, route.service, route.work = release, service, work


@kernel
def trip_as_it_is(network: Network, state: State, index: int) -> Trip:
    route, start = state.plan.routes[index], start_node(network, index)
    leave, back = state.plan.nodes[start].latest, state.plan.nodes[start + 1].earliest
    return Trip(route.busy, leave, back, route.release, route.service, route.work)


@kernel
def added_by(
    network: Network, state: State, order: int, site: int, after: int
) -> tuple[float, float]:
    """The service time and the work that an order adds, next after a node."""
    node = state.plan.nodes[after]
    here, there, profile = node.site, node.next_site, state.plan.routes[node.route].profile
    service = _service(network, here, site) + _service(network, site, there)
    work = _arc_work(network, profile, here, site) + _arc_work(network, profile, site, there)
    return (
        service - _service(network, here, there),
        work - _arc_work(network, profile, here, there) + _order_work(network, order),
    )


@kernel
def trip_with(network: Network, state: State, order: int, site: int, after: int) -> Trip:
    route = state.plan.routes[state.plan.nodes[after].route]
    busy = leave = back = 0.0
    if network.timed:
        slot = slot_after(network, state, site, after)
        busy = route.busy + slot.leg_in + slot.leg_out - state.plan.nodes[after].leg
        leave, back = span_with(network, state, slot, after)
    service, work = added_by(network, state, order, site, after)
    release = max(route.release, network.release[order])
    return Trip(busy, leave, back, release, route.service + service, route.work + work)


@kernel
def trip_alone(network: Network, vehicle_type: int, order: int, site: int, end: int) -> Trip:
    kind, place = network.types[vehicle_type], network.sites[site]
    busy = leave = back = 0.0
    if network.timed:
        leg_in = network.seconds_into[kind.profile, site, kind.start]
        leg_out = place.service + network.seconds[kind.profile, site, end]
        busy, back = leg_in + leg_out, max(kind.opens + leg_in, place.opens) + leg_out
        leave = min(kind.closes - leg_out, place.closes) - leg_in
    work = _arc_work(network, kind.profile, kind.start, site) + _order_work(network, order)
    work += _arc_work(network, kind.profile, site, end)
    return Trip(busy, leave, back, network.release[order], place.service, work)


@kernel
def trip_back_to_start(network: Network, state: State, index: int) -> tuple[Trip, float]:
    """A day's last trip if another were to follow it, and what it would cost more."""
    trip, nodes = trip_as_it_is(network, state, index), state.plan.nodes
    last = nodes[nodes[start_node(network, index) + 1].previous]
    kind = network.types[state.plan.routes[index].type]
    longer = 0.0
    if network.timed:
        driving = network.seconds[kind.profile, last.site]
        longer = driving[kind.start] - driving[kind.end]
    work = trip.work + _arc_work(network, kind.profile, last.site, kind.start)
    work -= _arc_work(network, kind.profile, last.site, kind.end)
    return (
        Trip(trip.busy + longer, trip.leave, trip.back + longer, trip.release, trip.service, work),
        np.float64(network.cost[kind.profile, last.site, kind.start]) - last.arc,
    )


@kernel
def _service(network: Network, origin: int, destination: int) -> float:
    return 0.0 if origin == destination else float(network.sites[origin].service)


@kernel
def _arc_work(network: Network, profile: int, origin: int, destination: int) -> float:
    if network.measure == _DISTANCE:
        return np.float64(network.meters[profile, origin, destination])
    is_stop = origin != destination and origin < network.order_count + network.locker_count
    return 1.0 if network.measure == _STOPS and is_stop else 0.0


@kernel
def _order_work(network: Network, order: int) -> float:
    return float(network.delivery[order, 0]) if network.measure == _LOAD else 0.0
