"""What a leg loses in traffic, against its arc, which is at top speed."""

from routekiln.solver.evaluator.clock.tables import NO_WAY
from routekiln.solver.evaluator.clock.traffic import delay
from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.network.arcs import standing_seconds
from routekiln.solver.network.network import Network
from routekiln.solver.network.traffic import way_between
from routekiln.solver.ruin_recreate.rules.timing.segments import View
from routekiln.solver.ruin_recreate.solution.legs import RELOAD, Leg


@kernel
def way_of(network: Network, vehicle_type: int, origin: int, destination: int) -> int:
    driver = network.calendar.conditions.drivers[unsigned(vehicle_type)]
    profile = network.types[unsigned(vehicle_type)].profile
    return way_between(network.traffic, driver, profile, origin, destination)


@large_kernel
def lost_on(network: Network, view: View, leg: Leg, moment: float, forward: bool) -> float:
    """If it begins at this moment, or else has parked by it."""
    origin, destination = leg.origin.site, leg.destination.site
    way = way_of(network, signed(view.vehicle_type), origin, destination)
    if way == NO_WAY or leg.destination.kind == RELOAD:
        return 0.0
    conditions, parking = (
        network.calendar.conditions,
        standing_seconds(network, view.vehicle_type, origin, destination),
    )
    moment = moment if forward else moment - parking
    driver = conditions.drivers[unsigned(view.vehicle_type)]
    return delay(conditions, driver, way, leg.drive - parking, moment, forward)
