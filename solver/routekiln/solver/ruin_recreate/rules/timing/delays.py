"""Summaries give a leg the delay that it would have in the route's present timetable.

One up to a stop is driven from the route's departure, and one from a stop on is driven back from
its arrival. So a position is priced in the traffic that it meets, and on its side of a break by
rule. What a shift does to the delays of other legs is left to the clock.
"""

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing import traffic
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, View
from routekiln.solver.ruin_recreate.solution.legs import Leg, service_at, stays
from routekiln.solver.ruin_recreate.solution.state import State

# Those of its last alternative.
FIELDS = [("in_traffic", "f8"), ("resting", "f8")]


@kernel
def begin(head: Table) -> None:
    head.in_traffic = head.resting = 0.0


@kernel
def put_after(
    network: Network, view: View, old: Table, new: Table, segment: Segment, leg: Leg
) -> Segment:
    """A summary up to a leg, with that leg's delay."""
    if not network.has_delays:
        return segment
    leaves = max(min(view.departure, segment.leave) + segment.busy, segment.back) + leg.service
    lost = traffic.lost_on(network, view, leg, leaves, True) if network.has_traffic else 0.0
    new.in_traffic, new.resting = old.in_traffic + lost, old.resting
    if old.resting < view.rest_seconds and not stays(leg):
        place = network.sites[unsigned(leg.destination.site)]
        service = service_at(network, view.vehicle_type, leg.destination.site, False)
        if max(leaves + leg.drive + lost, place.opens) + service > view.rest_at:
            lost, new.resting = lost + view.rest_seconds, view.rest_seconds
    return Segment(segment.busy + lost, segment.leave, segment.back + lost, segment.lateness)


@kernel
def put_before(network: Network, state: State, view: View, old: Table, row: int, leg: Leg) -> None:
    """Add the delay of its first leg to each alternative of a summary."""
    new = state.summaries.heads[unsigned(row)]
    for record in state.summaries.segments[unsigned(row), : new.alternatives]:
        leaves = min(max(view.arrival, record.back) - record.busy, record.leave) + leg.service
        lost = 0.0
        if network.has_traffic:
            lost = traffic.lost_on(network, view, leg, leaves + leg.drive, False)
        new.in_traffic, new.resting = old.in_traffic + lost, old.resting
        is_before = leaves - lost <= view.rest_at + view.rest_seconds
        if old.resting < view.rest_seconds and is_before and not stays(leg):
            lost, new.resting = lost + view.rest_seconds, view.rest_seconds
        record.busy, record.leave = record.busy + lost, record.leave - lost
        if network.has_soft_ends:
            record.prompt, record.exact_until = record.prompt - lost, record.exact_until - lost
