"""A route's meters and stops are limited."""

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_meters
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.legs import ORDER, Leg, stays

FIELDS = [("meters", "f8"), ("stops", "f8")]


@kernel
def begin(head: Table) -> None:
    head.meters = head.stops = 0.0


@kernel
def extend(network: Network, vehicle_type: int, old: Table, new: Table, leg: Leg) -> None:
    meters = arc_meters(network, vehicle_type, leg.origin.site, leg.destination.site)
    new.meters = old.meters + meters
    new.stops = old.stops + (leg.destination.kind == ORDER and not stays(leg))


@kernel
def allows(kind: Table, before: Table, after: Table) -> bool:
    is_near = before.meters + after.meters <= kind.max_meters
    return bool(is_near and before.stops + after.stops <= kind.max_stops)
