"""What re-planning has settled: the first stops, goods on board, and moments that are past."""

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.legs import ORDER, RELOAD, Leg, Stop, stays

# The trips of its route, counted from 0, that a summary's first stop may be on.
FIELDS = [("first_trip", "i4"), ("last_trip", "i4")]
_ANY_TRIP = 2**30


@kernel
def is_locked(network: Network, node: int) -> bool:
    return (
        network.has_locks
        and node < network.order_count
        and network.orders[node].position != NOWHERE
    )


@kernel
def must_serve(network: Network, order: int) -> bool:
    return network.has_locks and bool(network.orders[order].must_serve)


@kernel
def last_departure(network: Network, kind: Table) -> float:
    return float(kind.opens + network.time_slack) if kind.loaded_trips else np.inf


@kernel
def held_until(network: Network, kind: Table, stop: Stop, is_last: bool) -> float:
    """A vehicle that is under way need not wait for now to end its route."""
    is_held = _is_last_locked(network, kind, stop) and not (is_last and kind.is_under_way)
    return float(kind.resumes) if is_held else -np.inf


@kernel
def only_unloads(network: Network, order: int) -> bool:
    return network.has_locks and bool(network.orders[order].only_unloads)


@kernel
def begin(head: Table) -> None:
    head.first_trip, head.last_trip = 0, _ANY_TRIP


@kernel
def extend(network: Network, kind: Table, old: Table, new: Table, leg: Leg, forward: bool) -> None:
    first, last = -_ANY_TRIP, _ANY_TRIP
    if leg.destination.kind == ORDER:
        order = network.orders[leg.destination.order]
        if order.trip != NOWHERE:
            first = last = order.trip
        elif order.from_depot:
            first = kind.loaded_trips
        # No parcel may join the last locked stop, and no order may follow it on a closed trip.
        if (stays(leg) or kind.is_closed) and _is_last_locked(network, kind, leg.origin):
            last = -_ANY_TRIP
    if forward:
        first, last = (
            max(old.first_trip, first - old.reloads),
            min(old.last_trip, last - old.reloads),
        )
    else:
        reloads = leg.destination.kind == RELOAD
        first, last = max(first, old.first_trip - reloads), min(last, old.last_trip - reloads)
    new.first_trip, new.last_trip = first, last


@kernel
def allows(before: Table, after: Table) -> bool:
    begins_well = before.first_trip <= 0 <= before.last_trip
    return bool(begins_well and after.first_trip <= before.reloads <= after.last_trip)


@kernel
def _is_last_locked(network: Network, kind: Table, stop: Stop) -> bool:
    if not network.has_locks or stop.kind != ORDER or kind.locked_visits == 0:
        return False
    return bool(network.orders[stop.order].position == kind.locked_visits - 1)
