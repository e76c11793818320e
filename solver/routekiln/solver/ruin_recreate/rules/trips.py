"""A trip as its route sees it: a few figures, as they are or as they would be after a change."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.arcs import arc_cost, arc_meters, arc_seconds, cost_into, seconds_into
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules.windows import leg_seconds, slot_after, span_with
from routekiln.solver.ruin_recreate.solution.state import State, start_node


class Amounts(NamedTuple):
    """What adds up along a trip, and over a route."""

    service: float
    meters: float
    stops: float
    load: float


NOTHING = Amounts(0.0, 0.0, 0.0, 0.0)


class Trip(NamedTuple):
    """Leaving at `t`, no later than `leave`, it is back at `max(t + busy, back)`."""

    busy: float
    leave: float
    back: float
    release: float
    amounts: Amounts


@kernel
def plus(one: Amounts, other: Amounts, times: float) -> Amounts:
    return Amounts(
        one.service + times * other.service,
        one.meters + times * other.meters,
        one.stops + times * other.stops,
        one.load + times * other.load,
    )


@kernel
def tally(network: Network, state: State, index: int) -> None:
    """Recompute the release and the amounts of a trip in use."""
    nodes, trip = state.plan.nodes, state.plan.trips[index]
    node = nodes[start_node(network, index)]
    release, load, total = -np.inf, 0.0, NOTHING
    for _ in range(trip.size + 1):
        total = plus(total, arc_amounts(network, trip.profile, node.site, node.next_site), 1.0)
        if node.next < network.order_count:
            release = max(release, network.orders[node.next].release)
            load += load_of(network, node.next)
        node = nodes[node.next]
    trip.release, trip.load = release, load
    trip.service, trip.meters, trip.stops = total.service, total.meters, total.stops


@kernel
def trip_as_it_is(network: Network, state: State, index: int) -> Trip:
    trip, start = state.plan.trips[index], start_node(network, index)
    leave, back = state.plan.nodes[start].latest, state.plan.nodes[start + 1].earliest
    amounts = Amounts(trip.service, trip.meters, trip.stops, trip.load)
    return Trip(trip.busy, leave, back, trip.release, amounts)


@kernel
def added_by(network: Network, state: State, order: int, site: int, after: int) -> Amounts:
    """What an order adds, next after a node."""
    node = state.plan.nodes[after]
    profile = state.plan.trips[node.trip].profile
    detour = _by_way_of(network, profile, node.site, order, site, node.next_site)
    return plus(detour, arc_amounts(network, profile, node.site, node.next_site), -1.0)


@kernel
def trip_with(network: Network, state: State, order: int, site: int, after: int) -> Trip:
    outline = trip_as_it_is(network, state, state.plan.nodes[after].trip)
    busy = leave = back = 0.0
    if network.timed:
        slot = slot_after(network, state, site, after)
        busy = outline.busy + slot.leg_in + slot.leg_out - state.plan.nodes[after].leg
        leave, back = span_with(network, state, slot, after)
    amounts = plus(outline.amounts, added_by(network, state, order, site, after), 1.0)
    return Trip(busy, leave, back, max(outline.release, network.orders[order].release), amounts)


@kernel
def trip_alone(network: Network, vehicle_type: int, order: int, site: int, end: int) -> Trip:
    """With one order, or one shipment. If no departure is on time, `leave` is minus infinity."""
    kind, last = network.types[vehicle_type], last_site(network, order, site)
    busy = leave = back = 0.0
    if network.timed:
        place = network.sites[site]
        busy = seconds_into(network, kind.profile, site, kind.start)
        back, leave = max(kind.opens + busy, place.opens), place.closes - busy
        on_time = back <= place.closes
        if last != site:
            leg = place.service + arc_seconds(network, kind.profile, site, last)
            place, busy = network.sites[last], busy + leg
            back, leave = max(back + leg, place.opens), min(leave, place.closes - busy)
            on_time &= back <= place.closes
        leg = place.service + arc_seconds(network, kind.profile, last, end)
        busy, back = busy + leg, back + leg
        leave = min(leave, kind.closes - busy) if on_time and back <= kind.closes else -np.inf
    amounts = _by_way_of(
        network, kind.profile, kind.start, order, site, last if last != site else end
    )
    if last != site:
        amounts = plus(amounts, arc_amounts(network, kind.profile, last, end), 1.0)
    return Trip(busy, leave, back, network.orders[order].release, amounts)


@kernel
def cost_alone(
    network: Network, profile: int, start: int, order: int, site: int, end: int
) -> float:
    """That of driving a trip with one order, or one shipment."""
    last = last_site(network, order, site)
    cost = np.float64(cost_into(network, profile, site, start)) + arc_cost(
        network, profile, last, end
    )
    return float(cost if last == site else cost + arc_cost(network, profile, site, last))


@kernel
def last_site(network: Network, order: int, site: int) -> int:
    drop: int = network.orders[order].drop if network.has_shipments else NOWHERE
    return site if drop == NOWHERE else drop


@kernel
def trip_seconds(outline: Trip) -> float:
    return max(outline.busy, outline.back - outline.leave)


@kernel
def trip_back_to_start(network: Network, state: State, index: int) -> tuple[Trip, float]:
    """A route's last trip if another were to follow it, and what it would cost more."""
    outline, nodes = trip_as_it_is(network, state, index), state.plan.nodes
    last = nodes[nodes[start_node(network, index) + 1].previous]
    kind = network.types[state.plan.trips[index].type]
    longer = 0.0
    if network.timed:
        longer = arc_seconds(network, kind.profile, last.site, kind.start)
        longer -= arc_seconds(network, kind.profile, last.site, kind.end)
    amounts = plus(outline.amounts, arc_amounts(network, kind.profile, last.site, kind.start), 1.0)
    amounts = plus(amounts, arc_amounts(network, kind.profile, last.site, kind.end), -1.0)
    return (
        Trip(outline.busy + longer, outline.leave, outline.back + longer, outline.release, amounts),
        np.float64(arc_cost(network, kind.profile, last.site, kind.start)) - last.arc,
    )


@kernel
def _by_way_of(
    network: Network, profile: int, origin: int, order: int, site: int, destination: int
) -> Amounts:
    arcs = plus(
        arc_amounts(network, profile, origin, site),
        arc_amounts(network, profile, site, destination),
        1.0,
    )
    return Amounts(arcs.service, arcs.meters, arcs.stops, load_of(network, order))


@kernel
def arc_amounts(network: Network, profile: int, origin: int, destination: int) -> Amounts:
    meters = arc_meters(network, profile, origin, destination)
    is_stop = origin != destination and origin < network.order_count + network.locker_count
    return Amounts(leg_seconds(network, origin, destination, 0.0), meters, 1.0 * is_stop, 0.0)


@kernel
def load_of(network: Network, order: int) -> float:
    return float(network.delivery[order, 0] + max(network.pickup[order, 0], 0.0))
