"""Earliest and latest starts along a trip, and the tests of an insertion against them."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_seconds, seconds_into
from routekiln.solver.network.network import Network, profile_of
from routekiln.solver.ruin_recreate.solution.journal import note_node
from routekiln.solver.ruin_recreate.solution.state import State, start_node


@kernel
def leg_seconds(network: Network, origin: int, destination: int, driving: float) -> float:
    """Service and driving. Parcels at one locker share a stop, which the last one pays for."""
    place = network.sites[origin]
    return float(place.parcel if origin == destination else place.service + driving)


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
    driving_in = seconds_into(network, profile_of(network, trip), site, before.site)
    driving_out = arc_seconds(network, profile_of(network, trip), site, before.next_site)
    leg_in = leg_seconds(network, before.site, site, driving_in)
    leg_out = leg_seconds(network, site, before.next_site, driving_out)
    earliest = max(before.earliest + leg_in, network.sites[site].opens)
    due = nodes[before.next].latest
    if before.site == before.next_site and before.site != site:
        # This splits a stop at a locker, whose second part must start in time too.
        due = min(due, network.sites[before.site].closes)
    latest = (
        due - leg_out if before.site == site else min(due - leg_out, network.sites[site].closes)
    )
    return Slot(leg_in, leg_out, earliest, latest)


@kernel
def fits_in_time(network: Network, state: State, site: int, after: int) -> bool:
    """Whether a trip that is on time stays so with this stop, and does not get too long."""
    slot = slot_after(network, state, site, after)
    if slot.earliest > slot.latest:
        return False
    before = state.plan.nodes[after]
    trip = state.plan.trips[before.trip]
    kind = network.types[trip.type]
    if kind.max_trip >= kind.closes - kind.opens:
        return True
    if trip.busy + slot.leg_in + slot.leg_out - before.leg > kind.max_trip:
        return False
    leave, back = span_with(network, state, slot, after)
    return bool(back - leave <= kind.max_trip)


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
def least_lateness(network: Network, state: State, site: int, after: int) -> float:
    """A lower bound on what a new stop's own lateness costs; infinite if it meets no window."""
    before = state.plan.nodes[after]
    if site == before.site or site == before.next_site:
        return 0.0
    slot, rows, least = slot_after(network, state, site, after), network.site_windows[site], np.inf
    for window in network.calendar.windows[rows.first : rows.end]:
        if window.opens <= slot.latest and slot.earliest <= window.closes + network.time_slack:
            least = min(least, window.price * max(slot.earliest - window.due, 0.0))
    return float(least)


@kernel
def working_seconds(network: Network, state: State, trip: int) -> float:
    """With the departure delayed as far as the windows allow, only forced waiting remains."""
    start = start_node(network, trip)
    span = state.plan.nodes[start + 1].earliest - state.plan.nodes[start].latest
    return float(max(state.plan.trips[trip].busy, span))
