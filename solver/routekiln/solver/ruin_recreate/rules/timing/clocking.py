"""Has the evaluator's clock time a route. Summaries only estimate the routes that go by it."""

import numpy as np

from routekiln.solver.evaluator.clock.departures import Patience, best_timetable
from routekiln.solver.evaluator.clock.tables import NO_RIDE, NO_WAY
from routekiln.solver.evaluator.timing.tables import NO_LABEL
from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.rng import uniform
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import standing_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import rides
from routekiln.solver.ruin_recreate.rules.additions import Addition
from routekiln.solver.ruin_recreate.rules.timing.break_loads import bar_legs
from routekiln.solver.ruin_recreate.rules.timing.setups import setup_between
from routekiln.solver.ruin_recreate.rules.timing.sketch import TRIP_END, write_route
from routekiln.solver.ruin_recreate.rules.timing.traffic import way_of
from routekiln.solver.ruin_recreate.rules.timing.working_time import NO_HOURS, Hours
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State

# The labels that are spent on trying every departure.
_FOR_A_ROUTE, _FOR_A_POSITION, _FOR_A_GLANCE = 40_000, 10_000, 400
# In traffic, a route of up to so many steps always gets a glance at other departures, and a longer
# one now and then. A longer one keeps its break in place, since driving each position is dear.
_SHORT = 10


@kernel
def is_clocked(network: Network, kind: Table, before: Table, after: Table) -> bool:
    if not network.has_clock:
        return False
    return bool(kind.by_clock or (network.has_rides and rides.count(before, after) > 0))


@kernel
def doubt(network: Network, state: State) -> float:
    """How far bounds may be out. A stop can move a whole route out of the rush hour."""
    return network.longest_arc if network.has_clock and state.totals[0].thorough else 0.0


@kernel
def note_rest(network: Network, state: State, route: Table) -> bool:
    """Of the route that was timed last. Returns whether its summaries are now out of date."""
    run, before = state.sheet.clock.run[0], (route.rest_at, route.rest_seconds)
    is_kept = run.steps > _SHORT and run.rest_seconds > network.time_slack
    route.rest_at, route.rest_seconds = (run.rest_at, run.rest_seconds) if is_kept else (0.0, 0.0)
    return bool(before != (route.rest_at, route.rest_seconds))


@large_kernel
def clocked_hours(
    network: Network,
    state: State,
    vehicle_type: int,
    first_trip: int,
    new: Addition,
    guess: float,
    is_final: bool,
) -> Hours:
    """Near a `guess` at the departure. Thorough steps try all, and so does a final one at times."""
    terms, entries, promised, _ = write_route(network, state, vehicle_type, first_trip, new, np.inf)
    _write_legs(network, state, vehicle_type, state.sketch[:entries])
    if network.calendar.conditions.drivers[vehicle_type].bars_breaks:
        kind = network.types[vehicle_type]
        bar_legs(network, kind, state.sketch[:entries], state.sheet.clock.legs)
    run, totals, labels = state.sheet.clock.run[0], state.totals[0], 0
    if totals.thorough or first_trip == NO_TRIP:
        labels = _FOR_A_ROUTE if new.order == NOWHERE else _FOR_A_POSITION
    elif is_final and network.has_traffic and uniform(state.rng) * terms.steps**2 < _SHORT**2:
        labels = _FOR_A_GLANCE
    run.minds_idle, patience = state.scales[0].weight > 0, Patience(signed(labels), signed(labels))
    best = best_timetable(network.calendar, state.sheet, terms, promised, guess, patience)
    totals.effort += entries + run.effort // (1 + 2 * totals.thorough)
    run.rest_at, run.rest_seconds = best.rest_at, best.rest_seconds
    if best.label == NO_LABEL:
        return NO_HOURS
    extra = best.cost - terms.per_second * best.working
    return Hours(best.cost, extra, best.working, best.waiting, best.departure, True, False)


@kernel
def _write_legs(network: Network, state: State, vehicle_type: int, sketch: Table) -> None:
    legs, origin = state.sheet.clock.legs, signed(network.types[vehicle_type].origin)
    state.sheet.clock.run[0].driver, set_out, step = vehicle_type, 0, 0
    for index in range(len(sketch)):
        entry = sketch[index]
        if entry.step > step:
            step = entry.step
            parking = standing_seconds(network, vehicle_type, origin, entry.site)
            legs[step].parking = parking - setup_between(network, vehicle_type, origin, entry.site)
            legs[step].way = way_of(network, vehicle_type, origin, entry.site)
            legs[step].ride_from, origin = NO_RIDE, entry.site
        if entry.order == TRIP_END and index < len(sketch) - 1:
            set_out = step = step + 1
            legs[step].parking, legs[step].way, legs[step].ride_from = 0.0, NO_WAY, NO_RIDE
        elif entry.order != TRIP_END and network.has_rides:
            rides.note(network, sketch, index, legs, set_out)
