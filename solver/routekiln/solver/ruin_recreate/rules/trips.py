"""A route may have several trips, each loaded once its goods are released, and each limited."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.segments import (
    Segment,
    grown,
    join,
    least_seconds,
    plain_segment,
)
from routekiln.solver.ruin_recreate.solution.legs import ORDER, RELOAD, Leg, Stop, stays
from routekiln.solver.ruin_recreate.solution.staleness import forget_route
from routekiln.solver.ruin_recreate.solution.state import State, start_node

FIELDS = [
    ("reloads", "i4"),
    # The trip at the summary's node, by the windows that cover all of a stop's.
    ("trip_busy", "f8"),
    ("trip_leave", "f8"),
    ("trip_back", "f8"),
    # Of the other trips: with the waits that no departure avoids, and without.
    ("longest_trip", "f8"),
    ("busiest_trip", "f8"),
]


@kernel
def begin(head: Table) -> None:
    head.reloads, head.longest_trip, head.busiest_trip = 0, 0.0, 0.0
    head.trip_busy, head.trip_leave, head.trip_back = 0.0, np.inf, -np.inf


@kernel
def extend(network: Network, kind: Table, old: Table, new: Table, leg: Leg, forward: bool) -> None:
    reloads = leg.destination.kind == RELOAD
    new.reloads = old.reloads + reloads
    if not kind.limits_trips:
        return
    trip, new.longest_trip, new.busiest_trip = _open_trip(old), old.longest_trip, old.busiest_trip
    if reloads:
        new.longest_trip = max(old.longest_trip, least_seconds(trip))
        new.busiest_trip = max(old.busiest_trip, trip.busy)
        trip = plain_segment(0.0, np.inf, -np.inf)
    else:
        busy, place = (
            leg.drive + leg.service * (leg.origin.kind == ORDER),
            network.sites[leg.destination.site],
        )
        part = plain_segment(busy, np.inf if stays(leg) else place.closes - busy, place.opens)
        trip = grown(network, trip, part, forward)
    new.trip_busy, new.trip_leave, new.trip_back = trip.busy, trip.leave, trip.back


@kernel
def allows(network: Network, kind: Table, before: Table, after: Table) -> bool:
    """Exact for a route without choices. Any other also needs `surely_allows`, or labelling."""
    if before.reloads + after.reloads >= kind.max_trips:
        return False
    if not kind.limits_trips:
        return True
    trip = join(network, _open_trip(before), _open_trip(after))
    return bool(max(before.longest_trip, after.longest_trip, least_seconds(trip)) <= kind.max_trip)


@kernel
def surely_allows(kind: Table, before: Table, after: Table, idle: float) -> bool:
    """Whether any trip could hold all of the route's `idle` seconds, of waiting and of breaks."""
    if not kind.limits_trips:
        return True
    has_choices = before.has_choices or after.has_choices or kind.end_break > kind.first_break
    busiest = max(before.busiest_trip, after.busiest_trip, before.trip_busy + after.trip_busy)
    return bool(not (has_choices or kind.loaded_trips) or busiest + idle <= kind.max_trip)


@kernel
def loaded_from(kind: Table, stop: Stop) -> float:
    return float(max(kind.loads_from, stop.release)) if stop.kind == RELOAD else -np.inf


@kernel
def release_of(network: Network, order: int) -> float:
    return float(network.orders[order].release) if network.has_releases else -np.inf


@kernel
def set_release(network: Network, state: State, index: int, release: float) -> None:
    trip = state.plan.trips[index]
    if release != trip.release:
        forget_route(network, state, signed(trip.route))
        trip.release = release


@large_kernel
def recount_release(network: Network, state: State, index: int) -> None:
    release, order = -np.inf, state.plan.nodes[start_node(network, index)].next
    while order < network.order_count:
        release, order = max(release, release_of(network, order)), state.plan.nodes[order].next
    set_release(network, state, index, release)


@kernel
def _open_trip(head: Table) -> Segment:
    return plain_segment(head.trip_busy, head.trip_leave, head.trip_back)
