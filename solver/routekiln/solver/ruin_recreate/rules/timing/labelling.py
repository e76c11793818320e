"""Has the evaluator's labelling find a route's best timetable, where summaries leave doubt."""

from routekiln.solver.evaluator.timing.promises import steadiest_timing
from routekiln.solver.evaluator.timing.search import best_timing
from routekiln.solver.evaluator.timing.tables import NO_LABEL
from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.additions import Addition
from routekiln.solver.ruin_recreate.rules.timing.sketch import write_route
from routekiln.solver.ruin_recreate.rules.timing.working_time import NO_HOURS, Hours
from routekiln.solver.ruin_recreate.solution.state import State

# About how many legs could be summed up while one window is labelled, for each number of breaks.
_EFFORT = 4


@kernel
def labelled_hours(
    network: Network, state: State, vehicle_type: int, first_trip: int, new: Addition, most: float
) -> Hours:
    """A timetable whose lateness, waiting and breaks cost more than `most` counts as none."""
    kind = network.types[vehicle_type]
    terms, _, promised, windows = write_route(network, state, vehicle_type, first_trip, new, most)
    state.totals[0].effort += _EFFORT * windows * (1 + kind.end_break - kind.first_break) ** 2
    if promised > 0:
        timing = steadiest_timing(network.calendar, state.sheet, terms, promised)
    else:
        timing, _ = best_timing(network.calendar, state.sheet, terms)
    if timing.label == NO_LABEL:
        return NO_HOURS
    cost = timing.late + kind.per_second * timing.working
    return Hours(cost, timing.late, timing.working, timing.waiting, timing.departure, True, False)
