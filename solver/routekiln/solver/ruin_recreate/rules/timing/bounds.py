"""Each node's earliest and latest start on its trip, by the window that covers all of its own.

With one hard window for each stop they decide. Otherwise they rule most positions out, before any
summary is asked.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_seconds, seconds_into
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.journal import note_node
from routekiln.solver.ruin_recreate.solution.legs import leg_seconds
from routekiln.solver.ruin_recreate.solution.state import State, start_node


@kernel
def closes_at(network: Network, state: State, node: Table) -> float:
    """Opening hours bound the start of a stop, and so only its first parcel."""
    place = network.sites[node.site]
    if place.parcel > 0 and state.plan.nodes[node.previous].site == node.site:
        return np.inf
    return float(place.closes)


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
    if network.sites[node.site].parcel > 0:
        # It may have become the first parcel of its stop, or have ceased to be.
        onward = state.plan.nodes[node.next].latest - node.leg
        node.latest = min(onward, closes_at(network, state, node))
    latest = node.latest
    while True:
        index = node.previous
        node = state.plan.nodes[index]
        latest = min(latest - node.leg, closes_at(network, state, node))
        if latest == node.latest:
            return
        note_node(state, index)
        node.latest = latest
        if index >= network.order_count:
            return


@kernel
def is_within_reach(network: Network, state: State, site: int, after: int) -> bool:
    """Whether a site's hours would suit a position if driving took no time."""
    before, place = state.plan.nodes[after], network.sites[site]
    is_open = (before.earliest <= place.closes) | (before.site == site)
    return bool(is_open & (place.opens <= state.plan.nodes[before.next].latest))


class Slot(NamedTuple):
    """A stop between two others: the legs to and from it, and the bounds on its start."""

    leg_in: float
    leg_out: float
    earliest: float
    latest: float


@kernel
def slot_after(network: Network, state: State, site: int, after: int) -> Slot:
    nodes = state.plan.nodes
    before, trip = nodes[after], state.plan.trips[nodes[after].trip]
    driving_in = seconds_into(network, trip.type, site, before.site)
    driving_out = arc_seconds(network, trip.type, site, before.next_site)
    leg_in = leg_seconds(network, trip.type, before.site, site, driving_in)
    leg_out = leg_seconds(network, trip.type, site, before.next_site, driving_out)
    earliest = max(before.earliest + leg_in, network.sites[site].opens)
    due = nodes[before.next].latest
    if before.site == before.next_site and before.site != site:
        # This splits a stop at a locker, whose second part must start in time too.
        due = min(due, network.sites[before.site].closes)
    elif before.next_site == site and before.site != site:
        # This becomes the stop's first parcel, so the opening hours no longer bind the next.
        due = nodes[nodes[before.next].next].latest - nodes[before.next].leg
    latest = (
        due - leg_out if before.site == site else min(due - leg_out, network.sites[site].closes)
    )
    return Slot(leg_in, leg_out, earliest, latest)


@kernel
def span_with(network: Network, state: State, slot: Slot, after: int) -> tuple[float, float]:
    """The latest departure and the earliest return of a trip with one more stop."""
    nodes = state.plan.nodes
    start = start_node(network, nodes[after].trip)
    if not network.has_windows:
        longer = slot.leg_in + slot.leg_out - nodes[after].leg
        return nodes[start].latest - longer, nodes[start + 1].earliest + longer
    # A walk ends at the first stop that the new one leaves as it was.
    index, back = nodes[after].next, slot.earliest + slot.leg_out
    while index < network.order_count:
        back = max(back, network.sites[nodes[index].site].opens)
        if back == nodes[index].earliest:
            back = nodes[start + 1].earliest
            break
        index, back = nodes[index].next, back + nodes[index].leg
    index, leave = after, slot.latest - slot.leg_in
    while index < network.order_count:
        leave = min(leave, closes_at(network, state, nodes[index]))
        if leave == nodes[index].latest:
            return nodes[start].latest, back
        index = nodes[index].previous
        leave -= nodes[index].leg
    return leave, back


@kernel
def start_at(network: Network, vehicle_type: int, start: float, origin: int, site: int) -> float:
    """When service can start at a site, after it has started at another."""
    driving = arc_seconds(network, vehicle_type, origin, site)
    leg = leg_seconds(network, vehicle_type, origin, site, driving)
    return float(max(start + leg, network.sites[site].opens))


@kernel
def tail_is_on_time(network: Network, state: State, head: int, donor: int) -> bool:
    """The trip up to `head`, with what follows `donor`. Exact if both are of one type."""
    node, tail = state.plan.nodes[head], state.plan.nodes[state.plan.nodes[donor].next]
    vehicle_type = state.plan.trips[node.trip].type
    driving = arc_seconds(network, vehicle_type, node.site, tail.site)
    leg = leg_seconds(network, vehicle_type, node.site, tail.site, driving)
    return bool(node.earliest + leg <= tail.latest)


@kernel
def set_shift(network: Network, state: State, index: int) -> None:
    start, kind = start_node(network, index), network.types[state.plan.trips[index].type]
    state.plan.nodes[start].earliest, state.plan.nodes[start + 1].latest = kind.opens, kind.closes


@kernel
def recount(network: Network, state: State, index: int) -> bool:
    """Work out a whole trip's bounds. Returns whether it is on time."""
    nodes, trip = state.plan.nodes, state.plan.trips[index]
    start, kind = start_node(network, index), network.types[trip.type]
    note_node(state, start)
    note_node(state, start + 1)
    node, earliest, busy, on_time = nodes[start], kind.opens, 0.0, True
    for _ in range(trip.size + 1):
        arrival, busy = earliest + node.leg, busy + node.leg
        node = nodes[node.next]
        node.earliest = earliest = max(arrival, network.sites[node.site].opens)
        on_time &= earliest <= closes_at(network, state, node)
    latest = kind.closes
    for _ in range(trip.size + 1):
        node = nodes[node.previous]
        node.latest = latest = min(latest - node.leg, closes_at(network, state, node))
    trip.busy = busy
    return bool(on_time and earliest <= kind.closes)
