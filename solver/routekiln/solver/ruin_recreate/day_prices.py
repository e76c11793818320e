"""What a day costs beyond its driving, and whether its trips fit together."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.kernel import kernel, signed
from routekiln.solver.model import Measure
from routekiln.solver.network import Network, Table
from routekiln.solver.ruin_recreate.journal import note_day
from routekiln.solver.ruin_recreate.state import NO_ROUTE, NOWHERE, State
from routekiln.solver.ruin_recreate.timing import slot_after
from routekiln.solver.ruin_recreate.trips import (
    NOTHING,
    Amounts,
    Trip,
    added_by,
    plus,
    tally,
    trip_as_it_is,
)

_WORKING_TIME, _DISTANCE, _STOPS, _ = map(int, Measure)


class Draft(NamedTuple):
    """A day up to the end of some trip."""

    trips: int
    busy: float
    leave: float  # the latest first departure
    back: float  # the earliest return
    amounts: Amounts
    on_time: bool


class Figures(NamedTuple):
    cost: float
    strain: float
    work: float
    waiting: float
    feasible: bool


class Change(NamedTuple):
    """A trip to imagine in place of a route, or else after it. NOWHERE imagines nothing."""

    route: int
    trip: Trip


NO_CHANGE = Change(NOWHERE, Trip(0.0, 0.0, 0.0, 0.0, NOTHING))


@kernel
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
    day, now = state.plan.days[index], day_with(network, state, index, NO_CHANGE, NO_CHANGE)
    day.cost, day.strain, day.work, day.waiting = now.cost, now.strain, now.work, now.waiting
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
    """A quick lower bound on what an order adds to its day's cost and strain."""
    node = state.plan.nodes[after]
    day = state.plan.days[state.plan.routes[node.route].day]
    per_second, weighed = network.types[day.type].per_second, state.scales[0].weight > 0
    if per_second == 0 and not weighed:
        return 0.0
    added = added_by(network, state, order, site, after)
    rise: float = per_second * (added.service - day.waiting)
    if not weighed:
        return rise
    work = _work(network, added)
    if network.measure == _WORKING_TIME:
        slot = slot_after(network, state, site, after)
        work = slot.leg_in + slot.leg_out - node.leg - day.waiting
    return float(rise + _strain(state, day.work + work) - day.strain)


@kernel
def _blank(kind: Table) -> Draft:
    return Draft(0, 0.0, np.inf, kind.opens, NOTHING, True)


@kernel
def _extended(kind: Table, draft: Draft, trip: Trip) -> Draft:
    reload = kind.reload if draft.trips > 0 else 0.0
    departure = max(draft.back, trip.release) + reload
    in_limit = max(trip.busy, trip.back - trip.leave) <= kind.max_trip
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
    working, waiting, amounts = 0.0, 0.0, draft.amounts
    feasible = draft.trips <= kind.max_trips and amounts.stops <= kind.max_stops
    feasible &= amounts.meters <= kind.max_meters
    if network.timed:
        working = max(draft.busy, draft.back - draft.leave)
        waiting = working - draft.busy
        feasible &= draft.on_time and draft.back <= kind.closes and working <= kind.max_duration
    work = working if network.measure == _WORKING_TIME else _work(network, amounts)
    standing = amounts.service + (draft.trips - 1) * kind.reload + waiting
    cost = kind.fixed + kind.per_second * standing
    return Figures(cost, _strain(state, work), work, waiting, feasible)


@kernel
def _work(network: Network, amounts: Amounts) -> float:
    if network.measure == _DISTANCE:
        return amounts.meters
    return amounts.stops if network.measure == _STOPS else amounts.load


@kernel
def _strain(state: State, work: float) -> float:
    scales = state.scales[0]
    return float(scales.weight * max(work - scales.easy_work, 0.0) ** 2)
