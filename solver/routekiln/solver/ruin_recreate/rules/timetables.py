"""Judges a route stop by stop: for breaks, a choice of windows, soft ends, locks and shipments."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.search import best_timing
from routekiln.solver.evaluator.timing.tables import ALWAYS_OPEN, NO_LABEL, Terms
from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules.figures import Figures, Hours, figures_of
from routekiln.solver.ruin_recreate.rules.trips import NOTHING, Amounts, arc_amounts, load_of, plus
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

# In a sketch, this order follows the last of each trip.
_TRIP_END = -1


class Addition(NamedTuple):
    """An order to imagine after a node; or if that is NOWHERE, on a trip after a trip's."""

    order: int
    site: int
    after: int
    drop_after: int  # for a shipment's delivery; the same node puts it right after the pickup
    follows: int


NO_ADDITION = Addition(NOWHERE, NOWHERE, NOWHERE, NOWHERE, NO_TRIP)


@kernel
def is_locked(network: Network, node: int) -> bool:
    return (
        network.has_locks
        and node < network.order_count
        and network.orders[node].position != NOWHERE
    )


@kernel
def walked_rise(network: Network, state: State, new: Addition, most: float) -> float:
    """What an addition to a trip adds to its route's cost and imbalance; infinite if it breaks a rule.

    A rise above `most` may be given as infinite too.
    """
    route = state.plan.routes[state.plan.trips[state.plan.nodes[new.after].trip].route]
    before = route.cost + route.imbalance
    most_late = most + before - network.types[route.type].fixed
    then = walk_route(network, state, signed(route.type), signed(route.first_trip), new, most_late)
    return float(then.cost + then.imbalance - before if then.feasible else np.inf)


@large_kernel
def walk_route(
    network: Network,
    state: State,
    vehicle_type: int,
    first_trip: int,
    new: Addition,
    most_late: float,
) -> Figures:
    """A route whose lateness costs more than `most_late` counts as infeasible."""
    kind = network.types[vehicle_type]
    sketch = state.sketch[: _sketch(network, state, first_trip, new)]
    steps, trips, amounts, driving = _write_steps(network, state, kind, sketch)
    kept = not network.has_locks or _keeps_locks(network, kind, sketch)
    hours = Hours(0.0, 0.0, amounts.service, 0.0, kept)
    if network.timed and kept:
        terms = _terms(network, kind, steps, most_late)
        timing, _ = best_timing(network.calendar, state.sheet, terms)
        if timing.label == NO_LABEL:
            hours = Hours(driving + amounts.service, 0.0, amounts.service, 0.0, False)
        else:
            hours = Hours(
                timing.working, timing.waiting, timing.working - driving, timing.late, True
            )
    return figures_of(network, state, kind, trips, amounts, hours)


@kernel
def _sketch(network: Network, state: State, first_trip: int, new: Addition) -> int:
    """Write out the route's orders with their sites. Returns how many entries that makes."""
    nodes, sketch = state.plan.nodes, state.sketch
    drop = NOWHERE if new.order == NOWHERE else network.orders[new.order].drop
    count, trip, following = 0, NO_TRIP, first_trip
    while True:
        if new.order != NOWHERE and new.after == NOWHERE and trip == new.follows:
            count = _note(sketch, count, new.order, new.site)
            if drop != NOWHERE:
                count = _note(sketch, count, drop, drop)
            count = _note(sketch, count, _TRIP_END, NOWHERE)
        if following == NO_TRIP:
            return count
        trip, following = following, signed(state.plan.trips[following].next_trip)
        node = signed(start_node(network, trip))
        for _ in range(state.plan.trips[trip].size + 1):
            if node < network.order_count:
                count = _note(sketch, count, node, signed(nodes[node].site))
            if node == new.after:
                count = _note(sketch, count, new.order, new.site)
            if node == new.drop_after and drop != NOWHERE:
                count = _note(sketch, count, drop, drop)
            node = signed(nodes[node].next)
        count = _note(sketch, count, _TRIP_END, NOWHERE)


@kernel
def _note(sketch: Table, count: int, order: int, site: int) -> int:
    sketch[count].order, sketch[count].site = order, site
    return count + 1


@kernel
def _write_steps(
    network: Network, state: State, kind: Table, sketch: Table
) -> tuple[int, int, Amounts, float]:
    """Returns the numbers of steps and trips, the route's amounts, and its seconds of driving."""
    steps, origin = state.sheet.steps, signed(kind.start)
    count = loading = trips = 0
    amounts, driving = NOTHING, 0.0
    for index in range(len(sketch)):
        if index == 0 or sketch[index - 1].order == _TRIP_END:
            step = _blank_step(steps[count], 0.0, kind.reload if trips else 0.0)
            step.sets_out, step.not_before = True, kind.opens
            loading, count, trips = count, count + 1, trips + 1
        order, site, is_last = sketch[index].order, sketch[index].site, index == len(sketch) - 1
        if order == _TRIP_END:
            site = signed(kind.end if is_last else kind.start)
        amounts = plus(amounts, arc_amounts(network, kind.profile, origin, site), 1.0)
        if site == origin:
            steps[count - 1].service += network.sites[site].parcel
        else:
            drive = arc_seconds(network, kind.profile, origin, site) if network.timed else 0.0
            step = _blank_step(steps[count], drive, network.sites[site].service)
            windows = network.site_windows[site]
            step.first_window, step.end_window = windows.first, windows.end
            step.ends_trip, count, driving = order == _TRIP_END, count + 1, driving + drive
        origin = site
        if order != _TRIP_END:
            amounts = plus(amounts, Amounts(0.0, 0.0, 0.0, load_of(network, order)), 1.0)
            steps[loading].not_before = max(
                steps[loading].not_before, network.orders[order].release
            )
            if index - trips + 2 == kind.locked_visits:
                steps[count - 1].held_until = kind.resumes
    steps[count - 1].first_window = kind.shift_window
    steps[count - 1].end_window = kind.shift_window + 1
    return count, trips, amounts, driving


@kernel
def _blank_step(step: Table, drive: float, service: float) -> Table:
    step.drive, step.service, step.not_before, step.held_until = drive, service, -np.inf, -np.inf
    step.first_window, step.end_window = ALWAYS_OPEN, ALWAYS_OPEN + 1
    step.ends_trip = step.sets_out = False
    return step


@kernel
def _keeps_locks(network: Network, kind: Table, sketch: Table) -> bool:
    trip = 0
    for index in range(len(sketch)):
        if sketch[index].order == _TRIP_END:
            trip += 1
            continue
        order, position = network.orders[sketch[index].order], index - trip
        if order.position != NOWHERE and order.position != position:
            return False
        if order.trip != trip and (
            order.trip != NOWHERE or (order.from_depot and trip < kind.loaded_trips)
        ):
            return False
        # No parcel may join the last locked stop.
        if 0 < position == kind.locked_visits and sketch[index].site == sketch[index - 1].site:
            return False
    return True


@kernel
def _terms(network: Network, kind: Table, steps: int, most_late: float) -> Terms:
    return Terms(
        steps,
        kind.first_break,
        kind.end_break,
        kind.opens if kind.loaded_trips else np.inf,
        kind.per_second,
        kind.max_duration,
        kind.max_trip if kind.max_trip < kind.max_duration else np.inf,
        network.time_slack,
        kind.per_second > 0 or kind.max_trip < np.inf or network.balances_time,
        most_late,
    )
