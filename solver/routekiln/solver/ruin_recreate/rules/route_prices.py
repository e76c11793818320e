"""Prices a route from a few figures of each of its trips, and checks that they fit together.

For a vehicle type that is `needs_timetable`, this is only a bound.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules.figures import (
    WORKING_TIME,
    Figures,
    Hours,
    figures_of,
    imbalance_of,
    work_of,
)
from routekiln.solver.ruin_recreate.rules.timetables import NO_ADDITION, walk_route
from routekiln.solver.ruin_recreate.rules.trips import (
    NOTHING,
    Amounts,
    Trip,
    added_by,
    plus,
    tally,
    trip_as_it_is,
    trip_seconds,
)
from routekiln.solver.ruin_recreate.rules.windows import slot_after
from routekiln.solver.ruin_recreate.solution.journal import note_route
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State


class Draft(NamedTuple):
    """A route up to the end of some trip."""

    trips: int
    busy: float
    leave: float  # the latest first departure
    back: float  # the earliest return
    amounts: Amounts
    on_time: bool


class Change(NamedTuple):
    """A trip to imagine in place of a trip, or else after it. NOWHERE imagines nothing."""

    trip: int
    outline: Trip


NO_CHANGE = Change(NOWHERE, Trip(0.0, 0.0, 0.0, 0.0, NOTHING))


@large_kernel
def review_changes(network: Network, state: State) -> bool:
    """Bring the routes of all changed trips up to date. Returns whether they break no rule."""
    totals, feasible = state.totals[0], True
    for index in state.changed_trips[: totals.changed_trips]:
        if state.plan.trips[index].size > 0:
            tally(network, state, index)
            note_route(state, state.plan.trips[index].route)
    for index in state.changed_routes[: totals.changed_routes]:
        if state.plan.routes[index].trips > 0:
            feasible &= review_route(network, state, index)
    return feasible


@kernel
def review_route(network: Network, state: State, index: int) -> bool:
    """Recompute a route from its trips. Returns whether it breaks no rule."""
    note_route(state, index)
    route = state.plan.routes[index]
    if network.types[route.type].needs_timetable:
        now = walk_route(
            network, state, signed(route.type), signed(route.first_trip), NO_ADDITION, np.inf
        )
    else:
        now = route_with(network, state, index, NO_CHANGE, NO_CHANGE)
    route.cost, route.late, route.imbalance = now.cost, now.late, now.imbalance
    route.work, route.waiting = now.work, now.waiting
    return now.feasible


@kernel
def route_with(
    network: Network, state: State, index: int, instead: Change, then: Change
) -> Figures:
    """The figures of a route with one trip `instead` of a trip, and `then` one after a trip."""
    route = state.plan.routes[index]
    kind = network.types[route.type]
    draft, trip = _blank(kind), signed(route.first_trip)
    if then.trip == NO_TRIP:
        draft = _extended(kind, draft, then.outline)
    while trip != NO_TRIP:
        outline = instead.outline if trip == instead.trip else trip_as_it_is(network, state, trip)
        draft = _extended(kind, draft, outline)
        if trip == then.trip:
            draft = _extended(kind, draft, then.outline)
        trip = signed(state.plan.trips[trip].next_trip)
    return _figures(network, state, kind, draft)


@kernel
def route_of_one(network: Network, state: State, vehicle_type: int, outline: Trip) -> Figures:
    kind = network.types[vehicle_type]
    return _figures(network, state, kind, _extended(kind, _blank(kind), outline))


@kernel
def least_rise(network: Network, state: State, order: int, site: int, after: int) -> float:
    """A quick lower bound on what an order adds to its route's cost and imbalance."""
    node = state.plan.nodes[after]
    route = state.plan.routes[state.plan.trips[node.trip].route]
    per_second, weighed = network.types[route.type].per_second, state.scales[0].weight > 0
    if per_second == 0 and not weighed and route.late == 0:
        return 0.0
    added = added_by(network, state, order, site, after)
    rise: float = per_second * (added.service - route.waiting)
    if not weighed and route.late == 0:
        return rise
    work = work_of(network, added)
    if network.timed:
        slot = slot_after(network, state, site, after)
        longer = slot.leg_in + slot.leg_out - node.leg
        # Lateness falls by a shortcut, or where it was the price of less waiting.
        rise -= route.late if longer < 0 else min(route.late, per_second * longer)
        if network.measure == WORKING_TIME:
            work = longer - route.waiting
    return float(rise + imbalance_of(state, route.work + work) - route.imbalance)


@kernel
def _blank(kind: Table) -> Draft:
    return Draft(0, 0.0, np.inf, kind.opens, NOTHING, True)


@kernel
def _extended(kind: Table, draft: Draft, outline: Trip) -> Draft:
    reload = kind.reload if draft.trips > 0 else 0.0
    departure = max(draft.back, outline.release) + reload
    in_limit = trip_seconds(outline) <= kind.max_trip
    return Draft(
        draft.trips + 1,
        draft.busy + reload + outline.busy,
        min(draft.leave, outline.leave - reload - draft.busy),
        max(departure + outline.busy, outline.back),
        plus(draft.amounts, outline.amounts, 1.0),
        draft.on_time and in_limit and departure <= outline.leave,
    )


@kernel
def _figures(network: Network, state: State, kind: Table, draft: Draft) -> Figures:
    working, waiting, on_time = 0.0, 0.0, True
    if network.timed:
        working = max(draft.busy, draft.back - draft.leave) if draft.on_time else draft.busy
        waiting = working - draft.busy
        on_time = draft.on_time and draft.back <= kind.closes and working <= kind.max_duration
    standing = draft.amounts.service + (draft.trips - 1) * kind.reload + waiting
    hours = Hours(working, waiting, standing, 0.0, on_time)
    return figures_of(network, state, kind, draft.trips, draft.amounts, hours)
