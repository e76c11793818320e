"""Has the evaluator's labelling find a route's best timetable, where summaries leave doubt."""

import numpy as np

from routekiln.solver.evaluator.timing.promises import steadiest_timing
from routekiln.solver.evaluator.timing.search import best_timing
from routekiln.solver.evaluator.timing.tables import ALWAYS_OPEN, NO_LABEL, Terms
from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import locks, shipments, trips
from routekiln.solver.ruin_recreate.rules.additions import Addition
from routekiln.solver.ruin_recreate.rules.timing import promises
from routekiln.solver.ruin_recreate.rules.timing.setups import setup_between
from routekiln.solver.ruin_recreate.rules.timing.working_time import NO_HOURS, Hours
from routekiln.solver.ruin_recreate.solution.legs import order_stop
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

# In a sketch, this order follows the last of each trip.
_TRIP_END = -1
# About how many legs could be summed up while one window is labelled, for each number of breaks.
_EFFORT = 4


@kernel
def labelled_hours(
    network: Network, state: State, vehicle_type: int, first_trip: int, new: Addition, most: float
) -> Hours:
    """A timetable whose lateness, waiting and breaks cost more than `most` counts as none."""
    kind = network.types[vehicle_type]
    sketch = state.sketch[: _sketch(network, state, first_trip, new)]
    steps, promised = _write_steps(network, state, vehicle_type, sketch)
    terms = Terms(
        steps,
        kind.first_break,
        kind.end_break,
        kind.opens if kind.loaded_trips else np.inf,
        kind.per_second,
        kind.max_duration,
        kind.max_trip if kind.limits_trips else np.inf,
        network.time_slack,
        kind.minds_duration or promised > 0,
        most,
    )
    if promised > 0:
        timing = steadiest_timing(network.calendar, state.sheet, terms, promised)
    else:
        timing, _ = best_timing(network.calendar, state.sheet, terms)
    if timing.label == NO_LABEL:
        return NO_HOURS
    cost = timing.late + kind.per_second * timing.working
    return Hours(cost, timing.late, timing.working, timing.waiting, timing.departure, True, False)


@kernel
def _sketch(network: Network, state: State, first_trip: int, new: Addition) -> int:
    """Write out the route's orders with their sites. Returns how many entries that makes."""
    nodes, sketch = state.plan.nodes, state.sketch
    drop = NOWHERE if new.order == NOWHERE else shipments.drop_of(network, new.order)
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
    network: Network, state: State, vehicle_type: int, sketch: Table
) -> tuple[int, int]:
    """Returns how many there are, and how many promises."""
    steps, kind = state.sheet.steps, network.types[vehicle_type]
    origin, count, loading, choices, promised = signed(kind.origin), 0, 0, 0, 0
    for index in range(len(sketch)):
        if index == 0 or sketch[index - 1].order == _TRIP_END:
            step = _blank_step(steps[count], 0.0, kind.reload if index else 0.0)
            step.sets_out, step.not_before = True, kind.loads_from if index else kind.opens
            loading, count = count, count + 1
        order, site = sketch[index].order, sketch[index].site
        if order == _TRIP_END:
            site = signed(kind.end if index == len(sketch) - 1 else kind.start)
        if site == origin:
            steps[count - 1].service += network.sites[site].parcel
        else:
            drive, windows = (
                arc_seconds(network, vehicle_type, origin, site),
                network.site_windows[site],
            )
            setup = setup_between(network, origin, site)
            step = _blank_step(steps[count], drive - setup, network.sites[site].service + setup)
            step.first_window, step.end_window = windows.first, windows.end
            step.ends_trip, count = order == _TRIP_END, count + 1
            choices += windows.end - windows.first
        origin = site
        if order != _TRIP_END:
            release, held = trips.release_of(network, order), steps[count - 1].held_until
            steps[loading].not_before = max(steps[loading].not_before, release)
            until = locks.held_until(
                network, kind, order_stop(order, site), index == len(sketch) - 2
            )
            steps[count - 1].held_until = max(held, until)
            promised = promises.note(network, state, promised, count - 1, order, site)
    steps[count - 1].first_window = kind.shift_window
    steps[count - 1].end_window = kind.shift_window + 1
    state.totals[0].effort += _EFFORT * choices * (1 + kind.end_break - kind.first_break) ** 2
    return count, promised


@kernel
def _blank_step(step: Table, drive: float, service: float) -> Table:
    step.drive, step.service, step.not_before, step.held_until = drive, service, -np.inf, -np.inf
    step.first_window, step.end_window = ALWAYS_OPEN, ALWAYS_OPEN + 1
    step.ends_trip = step.sets_out = False
    return step
