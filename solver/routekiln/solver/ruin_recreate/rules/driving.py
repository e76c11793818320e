"""A route's seconds at the wheel are limited."""

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.arcs import arc_seconds, standing_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.legs import RELOAD, Leg

FIELDS = [("at_the_wheel", "f8")]


@kernel
def begin(head: Table) -> None:
    head.at_the_wheel = 0.0


@kernel
def extend(network: Network, vehicle_type: int, old: Table, new: Table, leg: Leg) -> None:
    origin, destination, seconds = unsigned(leg.origin.site), unsigned(leg.destination.site), 0.0
    if leg.destination.kind != RELOAD:
        seconds = arc_seconds(network, vehicle_type, origin, destination)
        seconds -= standing_seconds(network, vehicle_type, origin, destination)
    new.at_the_wheel = old.at_the_wheel + seconds


@kernel
def allows(kind: Table, before: Table, after: Table) -> bool:
    return bool(before.at_the_wheel + after.at_the_wheel <= kind.max_driving)
