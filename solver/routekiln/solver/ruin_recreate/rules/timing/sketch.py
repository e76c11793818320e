"""Writes a route, perhaps with an addition, into the sheet in which its timetable is worked out."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.tables import ALWAYS_OPEN, Terms
from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import locks, shipments, trips
from routekiln.solver.ruin_recreate.rules.additions import Addition
from routekiln.solver.ruin_recreate.rules.timing import promises
from routekiln.solver.ruin_recreate.rules.timing.setups import setup_between
from routekiln.solver.ruin_recreate.solution.legs import order_stop, service_at
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

# In a sketch, this order follows the last of each trip.
TRIP_END = -1


class Written(NamedTuple):
    terms: Terms
    entries: int  # of the sketch
    promises: int
    windows: int


@large_kernel
def write_route(
    network: Network, state: State, vehicle_type: int, first_trip: int, new: Addition, most: float
) -> Written:
    kind = network.types[vehicle_type]
    entries = _sketch(network, state, kind, first_trip, new)
    steps, promised, windows = _write_steps(network, state, vehicle_type, state.sketch[:entries])
    terms = Terms(
        steps,
        kind.first_break,
        kind.end_break,
        kind.opens if kind.loaded_trips else np.inf,
        kind.timing_price,
        kind.max_duration,
        kind.max_trip if kind.limits_trips else np.inf,
        network.time_slack,
        kind.minds_duration or promised > 0,
        most,
    )
    return Written(terms, entries, promised, windows)


@kernel
def _sketch(network: Network, state: State, kind: Table, first_trip: int, new: Addition) -> int:
    """Write out the route's orders with their sites. Returns how many entries that makes."""
    nodes, sketch = state.plan.nodes, state.sketch
    drop = NOWHERE if new.order == NOWHERE else shipments.drop_of(network, new.order)
    count, trip, following = 0, NO_TRIP, first_trip
    while True:
        is_new = new.order != NOWHERE and new.after == NOWHERE and trip == new.follows
        if is_new:
            count = _load_at(sketch, count, kind, new.depot)
            count = _note(sketch, count, new.order, new.site)
            if drop != NOWHERE:
                count = _note(sketch, count, drop, drop)
        if following == NO_TRIP:
            return _note(sketch, count, TRIP_END, signed(kind.end))
        trip, following = following, signed(state.plan.trips[following].next_trip)
        node = signed(start_node(network, trip))
        count = _load_at(
            sketch, count, kind, new.next_depot if is_new else signed(nodes[node].site)
        )
        for _ in range(state.plan.trips[trip].size + 1):
            if node < network.order_count:
                count = _note(sketch, count, node, signed(nodes[node].site))
            if node == new.after:
                count = _note(sketch, count, new.order, new.site)
            if node == new.drop_after and drop != NOWHERE:
                count = _note(sketch, count, drop, drop)
            node = signed(nodes[node].next)


@kernel
def _load_at(sketch: Table, count: int, kind: Table, depot: int) -> int:
    return _note(sketch, count, TRIP_END, depot) if count or depot != kind.origin else count


@kernel
def _note(sketch: Table, count: int, order: int, site: int) -> int:
    sketch[count].order, sketch[count].site = order, site
    return count + 1


@kernel
def _write_steps(
    network: Network, state: State, vehicle_type: int, sketch: Table
) -> tuple[int, int, int]:
    """Returns how many there are, and how many promises and windows."""
    steps, kind = state.sheet.steps, network.types[vehicle_type]
    origin, count, loading, choices, promised = signed(kind.origin), 0, 0, 0, 0
    for index in range(len(sketch)):
        if index == 0 or sketch[index - 1].order == TRIP_END:
            step = _blank_step(steps[count], 0.0, kind.reload if index else 0.0)
            step.sets_out, step.not_before = True, kind.loads_from if index else kind.opens
            loading, count = count, count + 1
        order, site = sketch[index].order, sketch[index].site
        if site == origin:
            steps[count - 1].service += service_at(network, vehicle_type, site, True)
        else:
            drive, windows = (
                arc_seconds(network, vehicle_type, origin, site),
                network.site_windows[site],
            )
            setup = setup_between(network, vehicle_type, origin, site)
            service = service_at(network, vehicle_type, site, False)
            step = _blank_step(steps[count], drive - setup, service + setup)
            step.first_window, step.end_window = windows.first, windows.end
            step.ends_trip, count = order == TRIP_END, count + 1
            choices += windows.end - windows.first
        origin, sketch[index].step = site, count - 1
        if order != TRIP_END:
            release, held = trips.release_of(network, order), steps[count - 1].held_until
            steps[loading].not_before = max(steps[loading].not_before, release)
            until = locks.held_until(
                network, kind, order_stop(order, site), index == len(sketch) - 2
            )
            steps[count - 1].held_until = max(held, until)
            promised = promises.note(network, state, promised, count - 1, order, site)
    steps[count - 1].first_window = kind.shift_window
    steps[count - 1].end_window = kind.shift_window + 1
    return count, promised, choices


@kernel
def _blank_step(step: Table, drive: float, service: float) -> Table:
    step.drive, step.service, step.not_before, step.held_until = drive, service, -np.inf, -np.inf
    step.first_window, step.end_window = ALWAYS_OPEN, ALWAYS_OPEN + 1
    step.ends_trip = step.sets_out = False
    return step
