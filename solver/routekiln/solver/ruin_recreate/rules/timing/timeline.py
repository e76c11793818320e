"""The part of a summary that is about time: its alternatives, grown leg by leg and then joined."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules import locks, trips
from routekiln.solver.ruin_recreate.rules.timing import alternatives, breaks, delays, pay, setups
from routekiln.solver.ruin_recreate.rules.timing.alternatives import Progress, admit, read_segment
from routekiln.solver.ruin_recreate.rules.timing.segments import (
    Segment,
    View,
    grown,
    is_on_time,
    join,
    plain_segment,
)
from routekiln.solver.ruin_recreate.rules.timing.windows import (
    offers_choice,
    pick_window,
    window_rows,
    window_segment,
)
from routekiln.solver.ruin_recreate.rules.timing.working_time import (
    NO_HOURS,
    Hours,
    cheapest_hours,
    is_better,
)
from routekiln.solver.ruin_recreate.solution.legs import ROUTE_END, Leg, Stop
from routekiln.solver.ruin_recreate.solution.state import State

FIELDS = [
    ("driving", "f8"),
    ("service", "f8"),
    *alternatives.FIELDS,
    *delays.FIELDS,
    ("has_choices", "?"),  # whether the windows that cover all of a stop's leave something open
]


@kernel
def begin(network: Network, state: State, view: View, row: int, stop: Stop, forward: bool) -> None:
    """The route's first stop alone, or else its last."""
    kind, head = network.types[view.vehicle_type], state.summaries.heads[row]
    head.driving = head.service = 0.0
    delays.begin(head)
    head.alternatives, head.has_choices = 0, False
    head.whole = not (kind.has_nested_breaks or network.has_promises)
    for waived in range(breaks.break_count(kind) + 1):
        if forward:
            opens = max(kind.opens, stop.release, breaks.earliest_start(network, kind, waived))
            segment = plain_segment(0.0, locks.last_departure(network, kind), opens)
            fits = opens <= min(segment.leave, kind.closes) and opens < np.inf
        else:
            segment = plain_segment(0.0, breaks.latest_end(network, kind, waived), -np.inf)
            fits = segment.leave >= kind.opens
        if fits:
            admit(network, state, view, row, segment, Progress(waived, waived), forward)


@kernel
def extend(
    network: Network, state: State, view: View, source: int, target: int, leg: Leg, forward: bool
) -> None:
    setup = setups.setup_between(network, view.vehicle_type, leg.origin.site, leg.destination.site)
    _extend(network, state, view, source, target, leg, setup, forward)
    if network.has_delays and not forward:
        delays.put_before(
            network, state, view, state.summaries.heads[unsigned(source)], target, leg
        )
    if forward:
        setups.put_after(network, state, target, setup)


@kernel
def _extend(
    network: Network,
    state: State,
    view: View,
    source: int,
    target: int,
    leg: Leg,
    setup: float,
    forward: bool,
) -> None:
    kind, summaries = network.types[unsigned(view.vehicle_type)], state.summaries
    old, new = summaries.heads[unsigned(source)], summaries.heads[unsigned(target)]
    rows = window_rows(network, kind, leg)
    new.driving, new.service = old.driving + leg.drive, old.service + leg.service
    new.alternatives, new.whole = 0, old.whole and not _leaves_doubt(network, kind, rows)
    new.has_choices = old.has_choices or _is_a_choice(network, leg, rows)
    drive, setup = leg.drive - setup, 0.0 if forward else setup
    held = locks.held_until(network, kind, leg.origin, leg.destination.kind == ROUTE_END)
    serving = plain_segment(leg.service, np.inf, held)
    driving = plain_segment(drive, np.inf, trips.loaded_from(kind, leg.destination))
    direct, has_one_window = join(network, serving, driving), rows[1] == rows[0] + 1
    records = summaries.segments[unsigned(source)]
    if has_one_window:
        part = join(network, direct, window_segment(network, rows[0]))
        for index in range(old.alternatives):
            record = records[unsigned(index)]
            segment = setups.put_before(network, read_segment(network, record), setup)
            segment = (
                delays.put_after(network, view, old, new, segment, leg) if forward else segment
            )
            segment = grown(network, segment, part, forward)
            progress = Progress(signed(record.passed), signed(record.waived))
            if _is_alive(network, kind, segment, progress, forward):
                alternatives.append(network, state, target, segment, progress)
        if breaks.break_count(kind) == 0:
            return
    for index in range(old.alternatives):
        record = records[unsigned(index)]
        segment = setups.put_before(network, read_segment(network, record), setup)
        passed = signed(record.passed)
        if network.has_delays and forward:
            if has_one_window and not breaks.may_be_due(network, kind, leg, passed, forward):
                continue
            segment = delays.put_after(network, view, old, new, segment, leg)
        rests, way, is_done = plain_segment(0.0, np.inf, -np.inf), direct, has_one_window
        # First without a break on this leg, and then with one more each time.
        while True:
            if not is_done:
                progress = Progress(passed, signed(record.waived))
                _arrive(network, state, view, target, segment, way, rows, progress, forward)
            if not breaks.is_worth_trying(network, view, leg, segment, passed, forward):
                break
            number, passed = (passed, passed + 1) if forward else (passed - 1, passed - 1)
            near = join(network, segment, serving) if forward else segment
            rests = _rest_more(network, view, new, near, rests, number, forward)
            if not is_on_time(grown(network, near, rests, forward)):
                break
            resting = breaks.with_driving(rests, drive)
            resting = join(network, resting, plain_segment(0.0, np.inf, driving.back))
            way, is_done = join(network, serving, resting), False


@kernel
def _is_alive(
    network: Network, kind: Table, segment: Segment, progress: Progress, forward: bool
) -> bool:
    return is_on_time(segment) and not breaks.is_overdue(
        network, kind, segment, progress.passed, forward
    )


@kernel
def _rest_more(
    network: Network,
    view: View,
    head: Table,
    near: Segment,
    rests: Segment,
    number: int,
    forward: bool,
) -> Segment:
    """Breaks in a row with one more, on the side away from `near`."""
    kind = network.types[unsigned(view.vehicle_type)]
    rows, length = (
        breaks.break_rows(network, kind, number),
        breaks.break_length(network, kind, number),
    )
    window = rows[0]
    if rows[1] > rows[0] + 1:
        near = grown(network, near, rests, forward)
        near = near if forward else join(network, length, near)
        window, head.whole = pick_window(network, view, rows, near, False, forward), False
    return grown(network, rests, breaks.break_segment(network, length, window), forward)


@kernel
def _arrive(
    network: Network,
    state: State,
    view: View,
    row: int,
    segment: Segment,
    way: Segment,
    rows: tuple[int, int],
    progress: Progress,
    forward: bool,
) -> None:
    """By the nearest window; and if that one can be late, also by the nearest that need not be."""
    kind = network.types[unsigned(view.vehicle_type)]
    near, tried = join(network, segment, way) if forward else segment, -1
    state.totals[0].effort += 1 + (rows[1] - rows[0]) // 8
    for punctual in range(2):
        window = pick_window(network, view, rows, near, punctual == 1, forward)
        if window == tried:
            return
        whole = grown(network, near, window_segment(network, window), forward)
        whole = whole if forward else join(network, way, whole)
        if _is_alive(network, kind, whole, progress, forward):
            admit(network, state, view, row, whole, progress, forward)
        if not network.has_soft_ends or rows[1] == rows[0] + 1:
            return
        tried = window


@kernel
def _leaves_doubt(network: Network, kind: Table, rows: tuple[int, int]) -> bool:
    """The nearest window is the best one for being on time, but not for every cost."""
    return rows[1] > rows[0] + 1 and bool(network.has_soft_ends or kind.minds_duration)


@kernel
def _is_a_choice(network: Network, leg: Leg, rows: tuple[int, int]) -> bool:
    is_soft = network.has_soft_ends and network.calendar.windows[unsigned(rows[0])].price > 0
    return offers_choice(network, unsigned(leg.destination.site)) or bool(is_soft)


@kernel
def best_hours(network: Network, state: State, view: View, before: int, after: int) -> Hours:
    """Of the route that two summaries make, which meet at a stop."""
    kind, summaries = network.types[unsigned(view.vehicle_type)], state.summaries
    first, second = summaries.heads[unsigned(before)], summaries.heads[unsigned(after)]
    best, exact = NO_HOURS, first.whole and second.whole
    for one in summaries.segments[unsigned(before), : first.alternatives]:
        for other in summaries.segments[unsigned(after), : second.alternatives]:
            if one.passed == other.passed:
                route = join(network, read_segment(network, one), read_segment(network, other))
                hours = cheapest_hours(kind, route)
                if network.has_clock and kind.by_clock and hours.cost < np.inf:
                    taken = signed(one.waived), signed(other.waived)
                    hours = pay.by_its_rules(network, view, route, hours, taken)
                exact &= hours.exact
                if hours.cost < np.inf and is_better(network, kind, hours, best):
                    best = hours
    return Hours(
        best.cost, best.late, best.working, best.waiting, best.departure, exact, best.understated
    )


@kernel
def hides_lateness(state: State, before: int, after: int) -> bool:
    """Whether several later stops are made late, of which the second summary only prices one."""
    summaries = state.summaries
    for one in summaries.segments[unsigned(before), : summaries.heads[before].alternatives]:
        for other in summaries.segments[unsigned(after), : summaries.heads[after].alternatives]:
            if one.passed == other.passed and other.exact_until < one.back <= other.leave:
                return True
    return False
