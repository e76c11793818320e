"""Service starts within one of a stop's windows."""

import numpy as np

from routekiln.solver.evaluator.timing.tables import ALWAYS_OPEN
from routekiln.solver.jit.kernel import kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, View
from routekiln.solver.ruin_recreate.rules.timing.setups import longest_setup
from routekiln.solver.ruin_recreate.rules.timing.soft_ends import NEVER_LATE, Lateness
from routekiln.solver.ruin_recreate.solution.legs import ROUTE_END, Leg, stays


@kernel
def window_rows(network: Network, kind: Table, leg: Leg) -> tuple[int, int]:
    """The calendar's rows for a leg's destination. Only a stop's first parcel has any."""
    if leg.destination.kind == ROUTE_END:
        return signed(kind.shift_window), signed(kind.shift_window + 1)
    if stays(leg):
        return signed(ALWAYS_OPEN), signed(ALWAYS_OPEN + 1)
    rows = network.site_windows[unsigned(leg.destination.site)]
    return signed(rows.first), signed(rows.end)


@kernel
def offers_choice(network: Network, site: int) -> bool:
    return network.has_choices and bool(network.site_windows[site].offer_choice)


@kernel
def window_segment(network: Network, row: int) -> Segment:
    window, lateness = network.calendar.windows[unsigned(row)], NEVER_LATE
    if network.has_soft_ends and window.price > 0:
        lateness = Lateness(0.0, window.due, window.price, np.inf)
    return Segment(0.0, window.closes + network.time_slack, window.opens, lateness)


@kernel
def pick_window(
    network: Network,
    view: View,
    rows: tuple[int, int],
    segment: Segment,
    punctual: bool,
    forward: bool,
) -> int:
    """The first that can follow a segment, or the last that can precede it.

    One that keeps to the route's span goes before one that does not. If `punctual`, a window counts
    as closed from its soft end.
    """
    best, least_stray, least_delay = rows[0], np.inf, np.inf
    if rows[1] == rows[0] + 1:
        return best
    # Going backwards, time is mirrored.
    ready = segment.back if forward else -segment.leave
    usual = min(view.departure, segment.leave) if forward else -max(view.arrival, segment.back)
    usual += segment.busy
    for row in range(rows[0], rows[1]):
        window = network.calendar.windows[unsigned(row)]
        closes = (
            min(window.closes, window.due) if punctual else window.closes
        ) + network.time_slack
        first, last = (window.opens, closes) if forward else (-closes, -window.opens)
        stray, delay = max(usual - last, 0.0), max(first, ready)
        if ready <= last and (stray, delay) < (least_stray, least_delay):
            best, least_stray, least_delay = row, stray, delay
    return best


@kernel
def least_lateness(network: Network, site: int, earliest: float, latest: float) -> float:
    """The least cost of starting between two moments; infinite if that meets no window."""
    rows, least = network.site_windows[site], np.inf
    earliest -= longest_setup(network, site)
    for window in network.calendar.windows[rows.first : rows.end]:
        if window.opens <= latest and earliest <= window.closes + network.time_slack:
            least = min(least, window.price * max(earliest - window.due, 0.0))
    return float(least)
