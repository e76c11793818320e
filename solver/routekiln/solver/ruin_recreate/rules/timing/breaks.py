"""A vehicle's breaks are taken in sequence, each on some leg, unless the route misses its hours."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, View, join, plain_segment
from routekiln.solver.ruin_recreate.rules.timing.windows import window_segment
from routekiln.solver.ruin_recreate.solution.legs import Leg, service_at, stays


@kernel
def break_count(kind: Table) -> int:
    return signed(kind.end_break - kind.first_break)


@kernel
def earliest_start(network: Network, kind: Table, waived: int) -> float:
    """A route that starts from this moment on needs none of so many first breaks."""
    return float(_break(network, kind, waived - 1).waived_from) if waived > 0 else -np.inf


@kernel
def latest_end(network: Network, kind: Table, passed: int) -> float:
    """A route that ends by this moment needs no break after so many."""
    if passed == break_count(kind):
        return np.inf
    return float(_break(network, kind, passed).waived_until + network.time_slack)


@kernel
def is_overdue(network: Network, kind: Table, segment: Segment, passed: int, forward: bool) -> bool:
    """Whether the rest of the route has no time left for the next break."""
    if forward:
        return passed < break_count(kind) and (
            segment.back > earliest_start(network, kind, passed + 1) + network.time_slack
        )
    return passed > 0 and segment.leave < _break(network, kind, passed - 1).waived_until


@kernel
def may_be_due(network: Network, kind: Table, leg: Leg, passed: int, forward: bool) -> bool:
    """Whether the hours of a leg's two stops leave room for the next break."""
    if stays(leg) or passed == (break_count(kind) if forward else 0):
        return False
    rest = _break(network, kind, passed if forward else passed - 1)
    origin, place = (
        network.sites[unsigned(leg.origin.site)],
        network.sites[unsigned(leg.destination.site)],
    )
    return not (
        rest.opens + rest.length > place.closes
        or origin.opens + leg.service > rest.closes + network.time_slack
    )


@kernel
def is_worth_trying(
    network: Network, view: View, leg: Leg, segment: Segment, passed: int, forward: bool
) -> bool:
    """Whether the segment's next break could be on this leg, and is no better on a later one."""
    kind = network.types[unsigned(view.vehicle_type)]
    if not may_be_due(network, kind, leg, passed, forward):
        return False
    rest = _break(network, kind, passed if forward else passed - 1)
    place = network.sites[unsigned(leg.destination.site)]
    if not forward or leg.destination.site != leg.destination.order:
        return True
    left = max(segment.leave + segment.busy, segment.back) if kind.minds_duration else segment.back
    # With several windows, the one that covers them does not say when service starts.
    rows = network.site_windows[unsigned(leg.destination.site)]
    served = max(left + leg.service + leg.drive, place.opens)
    served += service_at(network, view.vehicle_type, leg.destination.site, False)
    is_unsure = rows.end > rows.first + 1 or network.has_locks or network.has_setups
    return bool(is_unsure or served > rest.opens)


@kernel
def break_rows(network: Network, kind: Table, number: int) -> tuple[int, int]:
    record = _break(network, kind, number)
    return signed(record.first_window), signed(record.end_window)


@kernel
def break_length(network: Network, kind: Table, number: int) -> Segment:
    return plain_segment(_break(network, kind, number).length, np.inf, -np.inf)


@kernel
def break_segment(network: Network, length: Segment, window: int) -> Segment:
    return join(network, window_segment(network, window), length)


@kernel
def with_driving(rests: Segment, drive: float) -> Segment:
    """Breaks in a row, on a leg. It is driven after them, or while waiting for one to open."""
    return Segment(rests.busy + drive, rests.leave, rests.back, rests.lateness)


@kernel
def might_be_spared(kind: Table, earliest_arrival: float, latest_departure: float) -> bool:
    """Whether any timetable within these bounds could do without some break."""
    return bool(
        earliest_arrival <= kind.last_break_opens or latest_departure >= kind.first_break_closes
    )


@kernel
def _break(network: Network, kind: Table, number: int) -> Table:
    return network.calendar.breaks[unsigned(kind.first_break + number)]
