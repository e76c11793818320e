"""A leg takes as long as it would in the route's present timetable.

A summary up to a stop is driven from the route's departure, and one from a stop on is driven back
from its arrival. So a position is priced in the traffic that it meets. What a shift does to the
other legs is left to the clock.
"""

from routekiln.solver.evaluator.clock.tables import NO_WAY
from routekiln.solver.evaluator.clock.traffic import delay
from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.network.places import parking_seconds
from routekiln.solver.network.traffic import way_between
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, View
from routekiln.solver.ruin_recreate.solution.legs import RELOAD, Leg
from routekiln.solver.ruin_recreate.solution.state import State

FIELDS = [("delay", "f8"), ("last_delay", "f8")]


@kernel
def way_of(network: Network, vehicle_type: int, origin: int, destination: int) -> int:
    driver = network.calendar.conditions.drivers[unsigned(vehicle_type)]
    profile = network.types[unsigned(vehicle_type)].profile
    return way_between(network.traffic, driver, profile, origin, destination)


@kernel
def put_after(network: Network, view: View, head: Table, segment: Segment, leg: Leg) -> Segment:
    """A summary up to a leg, with that leg's delay. `head` is to be that of the longer one."""
    if not network.has_traffic:
        return segment
    start = max(min(view.departure, segment.leave) + segment.busy, segment.back)
    lost = _delay(network, view, leg, start + leg.service, True)
    head.last_delay = lost
    return Segment(segment.busy + lost, segment.leave, segment.back + lost, segment.lateness)


@kernel
def put_before(network: Network, state: State, view: View, row: int, leg: Leg) -> None:
    """Add the delay of its first leg to each alternative of a summary."""
    head = state.summaries.heads[unsigned(row)]
    for record in state.summaries.segments[unsigned(row), : head.alternatives]:
        start = min(max(view.arrival, record.back) - record.busy, record.leave)
        lost = _delay(network, view, leg, start + leg.service + leg.drive, False)
        record.busy, record.leave, head.last_delay = record.busy + lost, record.leave - lost, lost
        if network.has_soft_ends:
            record.prompt, record.exact_until = record.prompt - lost, record.exact_until - lost


@large_kernel
def _delay(network: Network, view: View, leg: Leg, moment: float, forward: bool) -> float:
    """If it begins at this moment, or else has parked by it."""
    origin, destination = leg.origin.site, leg.destination.site
    way = way_of(network, signed(view.vehicle_type), origin, destination)
    if way == NO_WAY or leg.destination.kind == RELOAD:
        return 0.0
    conditions, parking = (
        network.calendar.conditions,
        parking_seconds(network.places, origin, destination),
    )
    moment = moment if forward else moment - parking
    driver = conditions.drivers[unsigned(view.vehicle_type)]
    return delay(conditions, driver, way, leg.drive - parking, moment, forward)
