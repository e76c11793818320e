"""A stretch of a route in sum: each rule's part of it, grown leg by leg when it is asked for."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.prefetch import prefetch
from routekiln.solver.jit.tables import make_table
from routekiln.solver.network.arcs import arc_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import (
    balance,
    driving,
    limits,
    loads,
    locks,
    rides,
    trips,
)
from routekiln.solver.ruin_recreate.rules.timing import alternatives, timeline
from routekiln.solver.ruin_recreate.rules.timing.segments import View
from routekiln.solver.ruin_recreate.solution.legs import (
    ORDER,
    RELOAD,
    ROUTE_START,
    TRIP_END,
    Leg,
    Stop,
    depot_stop,
    service_at,
    stop_at,
)
from routekiln.solver.ruin_recreate.solution.staleness import (
    entry_of,
    mark_known,
    node_after,
    node_before,
)
from routekiln.solver.ruin_recreate.solution.state import (
    ENTRY,
    PRICED,
    SCRATCH_ROWS,
    State,
    Summaries,
    fleet_limit,
    table_sizes,
)

# The last two scratch rows.
_LEAD_IN = SCRATCH_ROWS - 2
_PARTS = timeline, trips, locks, loads, limits, driving, balance, rides
_HEAD = np.dtype([field for part in _PARTS for field in part.FIELDS], align=True)


class Cursor(NamedTuple):
    """A summary of a route up to a stop."""

    row: int
    stop: Stop


def make_summaries(network: Network) -> Summaries:
    entries = make_table(2 * table_sizes(network)[1] * network.has_summaries, ENTRY)
    rows = SCRATCH_ROWS + 2 * len(entries)
    entries["row"] = np.arange(SCRATCH_ROWS, rows, 2)
    return Summaries(
        entries=entries,
        forgotten=np.zeros(len(entries), np.uint32),
        last_priced=make_table(1, PRICED),
        last_edit=np.zeros(fleet_limit(network), np.uint32),
        heads=make_table(rows, _HEAD),
        segments=np.zeros((rows, alternatives.most_alternatives(network)), alternatives.SEGMENT),
        loads=np.zeros((rows, network.delivery.shape[1]), loads.LOAD_SEGMENT),
    )


@large_kernel
def begin(network: Network, state: State, view: View, row: int, stop: Stop, forward: bool) -> None:
    """The summary of a route's first stop alone, or else of its last."""
    head = state.summaries.heads[row]
    trips.begin(head)
    locks.begin(head)
    limits.begin(head)
    driving.begin(head)
    balance.begin(head)
    rides.begin(head)
    loads.begin(network, state, row)
    if view.timed:
        timeline.begin(network, state, view, row, stop, forward)


@large_kernel
def set_out(network: Network, state: State, view: View, row: int, stop: Stop) -> None:
    """The summary up to the start of a route's first trip with orders, which may be a reload."""
    if stop.kind != RELOAD:
        begin(network, state, view, row, stop, True)
        return
    origin = depot_stop(ROUTE_START, network.types[view.vehicle_type].origin, -np.inf)
    begin(network, state, view, signed(_LEAD_IN), origin, True)
    cursor = Cursor(signed(_LEAD_IN), origin)
    cursor = advance(network, state, view, cursor, depot_stop(TRIP_END, stop.site, 0.0), _LEAD_IN)
    _imagine(network, state, view, cursor, stop, row)


@kernel
def _extend(
    network: Network, state: State, view: View, source: int, target: int, leg: Leg, forward: bool
) -> None:
    """Write the summary `source` with a leg after it, or else before it, into the row `target`."""
    old, new = state.summaries.heads[unsigned(source)], state.summaries.heads[unsigned(target)]
    kind = network.types[unsigned(view.vehicle_type)]
    state.totals[0].effort += 1
    trips.extend(network, kind, old, new, leg, forward)
    if network.has_locks:
        locks.extend(network, kind, old, new, leg, forward)
    if network.has_amounts:
        limits.extend(network, view.vehicle_type, old, new, leg)
        balance.extend(network, old, new, leg)
    if network.limits_driving:
        driving.extend(network, view.vehicle_type, old, new, leg)
    if network.has_rides:
        rides.extend(network, old, new, leg)
    if network.has_pickups:
        loads.extend(network, state, view.vehicle_type, source, target, leg, forward)
    if view.timed:
        timeline.extend(network, state, view, source, target, leg, forward)


@kernel
def allows(network: Network, state: State, view: View, before: int, after: int) -> bool:
    """Whether the route of two summaries keeps all rules but those on loads and its timetable."""
    first, second = state.summaries.heads[unsigned(before)], state.summaries.heads[unsigned(after)]
    kind = network.types[unsigned(view.vehicle_type)]
    return (
        trips.allows(network, kind, first, second)
        and (not network.has_locks or locks.allows(first, second))
        and (not network.has_amounts or limits.allows(kind, first, second))
        and (not network.limits_driving or driving.allows(kind, first, second))
    )


@large_kernel
def _append(network: Network, state: State, view: View, source: int, target: int, leg: Leg) -> None:
    _extend(network, state, view, source, target, leg, True)


@kernel
def advance(
    network: Network, state: State, view: View, cursor: Cursor, stop: Stop, scratch: int
) -> Cursor:
    """Go on to any stop. The result is in the row `scratch`, or in the next."""
    target = scratch + (cursor.row == scratch)
    _imagine(network, state, view, cursor, stop, target)
    return Cursor(target, stop)


@large_kernel
def _imagine(
    network: Network, state: State, view: View, cursor: Cursor, stop: Stop, target: int
) -> None:
    origin, drive = cursor.stop, 0.0
    if view.timed:
        drive = arc_seconds(network, view.vehicle_type, unsigned(origin.site), unsigned(stop.site))
    leg = Leg(origin, stop, _service(network, view, origin, stop), drive)
    _append(network, state, view, cursor.row, target, leg)


@large_kernel
def follow(
    network: Network, state: State, view: View, cursor: Cursor, node: int, scratch: int
) -> Cursor:
    """Like `advance`, from a node to the one after it, whose leg is known."""
    target = scratch + (cursor.row == scratch)
    following = stop_at(network, state, node_after(network, state, node))
    leg = _leg_from(network, state, view, node, cursor.stop, following)
    _append(network, state, view, cursor.row, target, leg)
    return Cursor(target, following)


@large_kernel
def up_to(network: Network, state: State, view: View, node: int) -> Cursor:
    at, entry = node, entry_of(state, node, True)
    while not entry.known_since:
        _prefetch_row(state, entry.row)
        before = node_before(network, state, at)
        if before == NOWHERE:
            set_out(network, state, view, signed(entry.row), stop_at(network, state, at))
            mark_known(state, entry)
        else:
            at, entry = before, entry_of(state, before, True)
    stop = stop_at(network, state, at)
    while at != node:
        following, source = node_after(network, state, at), entry.row
        leg = _leg_from(network, state, view, at, stop, stop_at(network, state, following))
        at, stop, entry = following, leg.destination, entry_of(state, following, True)
        _append(network, state, view, source, entry.row, leg)
        mark_known(state, entry)
    return Cursor(entry.row, stop)


@large_kernel
def onward_from(network: Network, state: State, view: View, node: int) -> int:
    """The row of the summary of all legs after a node."""
    at, entry = node, entry_of(state, node, False)
    while not entry.known_since:
        _prefetch_row(state, entry.row)
        following = node_after(network, state, at)
        if following == NOWHERE:
            begin(network, state, view, entry.row, stop_at(network, state, at), False)
            mark_known(state, entry)
        else:
            at, entry = following, entry_of(state, following, False)
    stop = stop_at(network, state, at)
    while at != node:
        at, source = node_before(network, state, at), entry.row
        leg = _leg_from(network, state, view, at, stop_at(network, state, at), stop)
        stop, entry = leg.origin, entry_of(state, at, False)
        _extend(network, state, view, source, entry.row, leg, False)
        mark_known(state, entry)
    return signed(entry.row)


@kernel
def _prefetch_row(state: State, row: int) -> None:
    """It is about to be written."""
    prefetch(state.summaries.heads, (row,))
    prefetch(state.summaries.segments, (row, 0))
    prefetch(state.summaries.segments, (row, 1))


@kernel
def _leg_from(
    network: Network, state: State, view: View, node: int, origin: Stop, destination: Stop
) -> Leg:
    service, seconds = (
        _service(network, view, origin, destination),
        state.plan.nodes[unsigned(node)].leg,
    )
    drive = seconds - service if origin.kind == ORDER else seconds
    return Leg(origin, destination, service, 0.0 if destination.kind == RELOAD else drive)


@kernel
def _service(network: Network, view: View, origin: Stop, destination: Stop) -> float:
    if origin.kind == RELOAD:
        return float(network.types[signed(view.vehicle_type)].reload)
    return service_at(network, view.vehicle_type, origin.site, origin.site == destination.site)
