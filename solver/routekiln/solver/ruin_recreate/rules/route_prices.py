"""Prices a day from a few figures of each of its trips, and checks that they fit together.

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
from routekiln.solver.ruin_recreate.rules.timetables import NO_ADDITION, walk_day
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
from routekiln.solver.ruin_recreate.solution.journal import note_day
from routekiln.solver.ruin_recreate.solution.state import NO_ROUTE, State


class Draft(NamedTuple):
    """A day up to the end of some trip."""

    trips: int
    busy: float
    leave: float  # the latest first departure
    back: float  # the earliest return
    amounts: Amounts
    on_time: bool


class Change(NamedTuple):
    """A trip to imagine in place of a route, or else after it. NOWHERE imagines nothing."""

    route: int
    trip: Trip


NO_CHANGE = Change(NOWHERE, Trip(0.0, 0.0, 0.0, 0.0, NOTHING))


@large_kernel
def review_changes(network: Network, state: State) -> bool:
    """Bring the days of all changed routes up to date. Returns whether they break no rule."""
    totals, feasible = state.totals[0], True
    for index in state.changed_routes[: totals.changed_routes]:
        if state.plan.routes[index].size > 0:
            tally(network, state, index)
            note_day(state, state.plan.routes[index].day)
    for index in state.changed_days[: totals.changed_days]:
        if state.plan.days[index].trips > 0:
            feasible &= review_day(network, state, index)
    return feasible


@kernel
def review_day(network: Network, state: State, index: int) -> bool:
    """Recompute a day from its trips. Returns whether it breaks no rule."""
    note_day(state, index)
    day = state.plan.days[index]
    if network.types[day.type].needs_timetable:
        now = walk_day(
            network, state, signed(day.type), signed(day.first_trip), NO_ADDITION, np.inf
        )
    else:
        now = day_with(network, state, index, NO_CHANGE, NO_CHANGE)
    day.cost, day.late, day.imbalance = now.cost, now.late, now.imbalance
    day.work, day.waiting = now.work, now.waiting
    return now.feasible


@kernel
def day_with(network: Network, state: State, index: int, instead: Change, then: Change) -> Figures:
    """The figures of a day with one trip `instead` of a route, and `then` one after a route."""
    day = state.plan.days[index]
    kind = network.types[day.type]
    draft, route = _blank(kind), signed(day.first_trip)
    if then.route == NO_ROUTE:
        draft = _extended(kind, draft, then.trip)
    while route != NO_ROUTE:
        trip = instead.trip if route == instead.route else trip_as_it_is(network, state, route)
        draft = _extended(kind, draft, trip)
        if route == then.route:
            draft = _extended(kind, draft, then.trip)
        route = signed(state.plan.routes[route].next_trip)
    return _figures(network, state, kind, draft)


@kernel
def day_of_one(network: Network, state: State, vehicle_type: int, trip: Trip) -> Figures:
    kind = network.types[vehicle_type]
    return _figures(network, state, kind, _extended(kind, _blank(kind), trip))


@kernel
def least_rise(network: Network, state: State, order: int, site: int, after: int) -> float:
    """A quick lower bound on what an order adds to its day's cost and imbalance."""
    node = state.plan.nodes[after]
    day = state.plan.days[state.plan.routes[node.route].day]
    per_second, weighed = network.types[day.type].per_second, state.scales[0].weight > 0
    if per_second == 0 and not weighed and day.late == 0:
        return 0.0
    added = added_by(network, state, order, site, after)
    rise: float = per_second * (added.service - day.waiting)
    if not weighed and day.late == 0:
        return rise
    work = work_of(network, added)
    if network.timed:
        slot = slot_after(network, state, site, after)
        longer = slot.leg_in + slot.leg_out - node.leg
        # Lateness falls by a shortcut, or where it was the price of less waiting.
        rise -= day.late if longer < 0 else min(day.late, per_second * longer)
        if network.measure == WORKING_TIME:
            work = longer - day.waiting
    return float(rise + imbalance_of(state, day.work + work) - day.imbalance)


@kernel
def _blank(kind: Table) -> Draft:
    return Draft(0, 0.0, np.inf, kind.opens, NOTHING, True)


@kernel
def _extended(kind: Table, draft: Draft, trip: Trip) -> Draft:
    reload = kind.reload if draft.trips > 0 else 0.0
    departure = max(draft.back, trip.release) + reload
    in_limit = trip_seconds(trip) <= kind.max_trip
    return Draft(
        draft.trips + 1,
        draft.busy + reload + trip.busy,
        min(draft.leave, trip.leave - reload - draft.busy),
        max(departure + trip.busy, trip.back),
        plus(draft.amounts, trip.amounts, 1.0),
        draft.on_time and in_limit and departure <= trip.leave,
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
