"""Sums up a route as it would be with one more order, from the summaries on either side."""

from typing import NamedTuple

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import shipments, trips
from routekiln.solver.ruin_recreate.rules.summaries import (
    Cursor,
    advance,
    begin,
    follow,
    set_out,
    up_to,
)
from routekiln.solver.ruin_recreate.rules.timing.segments import View
from routekiln.solver.ruin_recreate.solution.legs import (
    RELOAD,
    ROUTE_END,
    ROUTE_START,
    TRIP_END,
    depot_stop,
    order_stop,
    stop_at,
)
from routekiln.solver.ruin_recreate.solution.staleness import trip_before
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

# Scratch rows: two that take turns for an addition, two for a shipment's ride, one for an end.
TRIAL, _RIDE, END_ROW = 0, 2, 4


class Addition(NamedTuple):
    """An order to imagine after a node; or if that is NOWHERE, on a trip of its own."""

    order: int
    site: int
    after: int
    drop_after: int  # for a shipment's delivery; the same node puts it right after the pickup
    follows: int  # the trip before its own, or NO_TRIP
    depot: int  # at which its own trip begins
    next_depot: int  # and the one after that


NO_ADDITION = Addition(NOWHERE, NOWHERE, NOWHERE, NOWHERE, NO_TRIP, NOWHERE, NOWHERE)


@kernel
def joining(order: int, site: int, after: int, drop_after: int) -> Addition:
    """In a trip that is there."""
    return Addition(
        signed(order), signed(site), signed(after), signed(drop_after), NO_TRIP, NOWHERE, NOWHERE
    )


@kernel
def sum_up_to(
    network: Network, state: State, view: View, first_trip: int, new: Addition
) -> tuple[Cursor, int]:
    """The route as far as it differs, and the node that this reaches; NOWHERE for a new end."""
    if new.after == NOWHERE:
        return _on_own_trip(network, state, view, first_trip, new)
    node = state.plan.nodes[new.after]
    if new.drop_after != NOWHERE:
        cursor, node = _with_shipment(network, state, view, new), state.plan.nodes[new.drop_after]
    else:
        release = trips.release_of(network, new.order)
        if release > state.plan.trips[node.trip].release:
            cursor = _released_later(network, state, view, new.after, release)
        else:
            cursor = up_to(network, state, view, new.after)
        cursor = advance(network, state, view, cursor, order_stop(new.order, new.site), TRIAL)
    following = signed(node.next)
    return advance(
        network, state, view, cursor, stop_at(network, state, following), TRIAL
    ), following


@kernel
def forget_ride(state: State) -> None:
    """Call it before a shipment's deliveries are tried, in sequence, for another pickup."""
    state.totals[0].ridden_to = NOWHERE


@large_kernel
def _with_shipment(network: Network, state: State, view: View, new: Addition) -> Cursor:
    totals = state.totals[0]
    at, cursor = signed(totals.ridden_to), Cursor(totals.ride_row, order_stop(new.order, new.site))
    if at == NOWHERE:
        before = up_to(network, state, view, new.after)
        at, cursor = new.after, advance(network, state, view, before, cursor.stop, _RIDE)
    elif at != new.after:
        cursor = Cursor(cursor.row, stop_at(network, state, at))
    while at != new.drop_after:
        at = signed(state.plan.nodes[at].next)
        cursor = advance(network, state, view, cursor, stop_at(network, state, at), _RIDE)
    totals.ridden_to, totals.ride_row = at, cursor.row
    drop = shipments.drop_of(network, new.order)
    return advance(network, state, view, cursor, order_stop(drop, drop), TRIAL)


@large_kernel
def _released_later(
    network: Network, state: State, view: View, after: int, release: float
) -> Cursor:
    trip = signed(state.plan.nodes[after].trip)
    at = signed(start_node(network, trip))
    depot = signed(state.plan.nodes[at].site)
    cursor = _set_out(network, state, view, trip_before(state, trip), depot, release)
    while at != after:
        cursor = follow(network, state, view, cursor, at, signed(TRIAL))
        at = signed(state.plan.nodes[at].next)
    return cursor


@large_kernel
def _on_own_trip(
    network: Network, state: State, view: View, first_trip: int, new: Addition
) -> tuple[Cursor, int]:
    kind, drop = network.types[view.vehicle_type], shipments.drop_of(network, new.order)
    release = trips.release_of(network, new.order)
    cursor = _set_out(network, state, view, new.follows, new.depot, release)
    cursor = advance(network, state, view, cursor, order_stop(new.order, new.site), TRIAL)
    if drop != NOWHERE:
        cursor = advance(network, state, view, cursor, order_stop(drop, drop), TRIAL)
    trip = first_trip if new.follows == NO_TRIP else signed(state.plan.trips[new.follows].next_trip)
    if trip == NO_TRIP:
        end = depot_stop(ROUTE_END, kind.end, 0.0)
        begin(network, state, view, signed(END_ROW), end, False)
        return advance(network, state, view, cursor, end, TRIAL), signed(NOWHERE)
    # The next trip may have been the first, and had no reload.
    cursor = _reload(network, state, view, cursor, new.next_depot, state.plan.trips[trip].release)
    first = signed(state.plan.nodes[start_node(network, trip)].next)
    return advance(network, state, view, cursor, stop_at(network, state, first), TRIAL), first


@large_kernel
def _set_out(
    network: Network, state: State, view: View, follows: int, depot: int, release: float
) -> Cursor:
    """The route up to the start of a trip that comes after another, or first."""
    if follows == NO_TRIP:
        is_there = depot == network.types[view.vehicle_type].origin
        start = depot_stop(ROUTE_START if is_there else RELOAD, depot, release)
        set_out(network, state, view, signed(TRIAL), start)
        return Cursor(signed(TRIAL), start)
    last = signed(state.plan.nodes[start_node(network, follows) + 1].previous)
    return _reload(network, state, view, up_to(network, state, view, last), depot, release)


@kernel
def _reload(
    network: Network, state: State, view: View, cursor: Cursor, depot: int, release: float
) -> Cursor:
    cursor = advance(network, state, view, cursor, depot_stop(TRIP_END, depot, 0.0), TRIAL)
    return advance(network, state, view, cursor, depot_stop(RELOAD, depot, release), TRIAL)
