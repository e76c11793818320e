"""Rules a shipment's position out by the limited rides around it, before any summary is asked.

A few stops on either side are timed between their nodes' bounds, at top speed and without breaks.
Whatever fails that fails in every timetable, and with single hard windows little else does.
"""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.legs import leg_seconds, service_at
from routekiln.solver.ruin_recreate.solution.state import State

_EITHER_SIDE = 6
_MOST_DELAYS = 6


@large_kernel
def may_fit(network: Network, state: State, order: int, site: int, after: int, last: int) -> bool:
    """With its first stop after one node. If it has a second, that comes after `last`."""
    count, stretch = _write_stretch(network, state, order, site, after, last), state.stretch
    rides = 0
    for index in range(count):
        rides += _note_ride(
            network, state.plan.trips[state.plan.nodes[after].trip].type, stretch, index
        )
        entry = stretch[unsigned(index)]
        if entry.boards != NOWHERE and entry.spare < 0:
            return False
    for _ in range(_MOST_DELAYS * (rides > 0)):
        # Starts are counted less their offsets, so that a later stop never has an earlier one.
        start, is_settled = -np.inf, True
        for entry in stretch[:count]:
            entry.start = start = max(start, entry.start)
            if start > entry.latest:
                return False
            if entry.boards != NOWHERE and start - entry.spare > stretch[entry.boards].start:
                stretch[entry.boards].start, is_settled = start - entry.spare + 1e-9, False
        if is_settled:
            break
    return True


@kernel
def _write_stretch(
    network: Network, state: State, order: int, site: int, after: int, last: int
) -> int:
    nodes, stretch, first = state.plan.nodes, state.stretch, after
    vehicle_type, drop = state.plan.trips[nodes[after].trip].type, network.orders[order].drop
    for _ in range(_EITHER_SIDE):
        previous = signed(nodes[first].previous)
        if first >= network.order_count or _are_apart(network, nodes[previous], nodes[after]):
            break
        first = previous
    count, offset, at, beyond = 0, 0.0, first, NOWHERE
    while True:
        node = nodes[unsigned(at)]
        count = _note(stretch, count, at, offset, node.earliest, node.latest)
        is_end = at >= network.order_count and count > 1
        if is_end or beyond == _EITHER_SIDE or count + 3 > len(stretch):
            return count
        if beyond > 0 and _are_apart(
            network, nodes[nodes[after if last == NOWHERE else last].next], node
        ):
            return count
        origin = signed(node.site)
        for turn in range(2):
            if at == (last if turn else after):
                stop, place = (drop, drop) if turn else (order, site)
                offset += _leg(network, vehicle_type, origin, place)
                closes = network.sites[place].closes if place < network.order_count else np.inf
                count = _note(stretch, count, stop, offset, network.sites[place].opens, closes)
                origin, beyond = place, 0 if turn or last == NOWHERE else beyond
        is_new = at == after or at == last
        offset += (
            _leg(network, vehicle_type, origin, signed(node.next_site)) if is_new else node.leg
        )
        at, beyond = signed(node.next), beyond + (beyond != NOWHERE)


@kernel
def _are_apart(network: Network, early: Table, late: Table) -> bool:
    """Whether no ride could begin at the first node and go past the second."""
    return bool(late.earliest - early.latest > network.longest_ride)


@kernel
def _leg(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    driving = arc_seconds(network, vehicle_type, unsigned(origin), unsigned(destination))
    return leg_seconds(network, vehicle_type, unsigned(origin), unsigned(destination), driving)


@kernel
def _note(
    stretch: Table, count: int, node: int, offset: float, earliest: float, latest: float
) -> int:
    entry = stretch[unsigned(count)]
    entry.node, entry.offset = node, offset
    entry.start, entry.latest = earliest - offset, latest - offset
    return count + 1


@kernel
def _note_ride(network: Network, vehicle_type: int, stretch: Table, index: int) -> bool:
    """The one that ends at an entry, if it also begins within the stretch."""
    entry = stretch[unsigned(index)]
    entry.boards = NOWHERE
    if entry.node >= network.order_count or network.orders[entry.node].boards_at == NOWHERE:
        return False
    order = network.orders[entry.node]
    for first in range(index - 1, -1, -1):
        if stretch[unsigned(first)].node == order.boards_at:
            # A node starts once its setup is over.
            limit = order.max_ride + network.places[entry.node].most_setup + 2 * network.time_slack
            limit += service_at(network, vehicle_type, order.boards_at, False)
            entry.boards, entry.spare = first, limit - (entry.offset - stretch[first].offset)
            return True
    return False
