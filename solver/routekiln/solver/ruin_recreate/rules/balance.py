"""A route's workload, and the imbalance that it counts for while workloads are evened out."""

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import Measure
from routekiln.solver.network.arcs import arc_meters
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.solution.legs import ORDER, Leg
from routekiln.solver.ruin_recreate.solution.state import State

FIELDS = [("load", "f8")]
_WORKING_TIME, _DISTANCE, _STOPS, _ = map(int, Measure)


@kernel
def begin(head: Table) -> None:
    head.load = 0.0


@kernel
def extend(network: Network, old: Table, new: Table, leg: Leg) -> None:
    is_order = leg.destination.kind == ORDER
    new.load = old.load + (_load_of(network, leg.destination.order) if is_order else 0.0)


@kernel
def workload(network: Network, before: Table, after: Table, working: float) -> float:
    if network.measure == _WORKING_TIME:
        return working
    if network.measure == _DISTANCE:
        return float(before.meters + after.meters)
    return float(
        before.stops + after.stops if network.measure == _STOPS else before.load + after.load
    )


@kernel
def imbalance_of(state: State, work: float) -> float:
    scales = state.scales[0]
    return float(scales.weight * max(work - scales.easy_work, 0.0) ** 2)


@kernel
def least_rise(
    network: Network, state: State, order: int, site: int, after: int, longer: float
) -> float:
    """A bound on what an order adds to the imbalance, if it makes its trip so much `longer`."""
    if state.scales[0].weight == 0:
        return 0.0
    node = state.plan.nodes[after]
    trip = state.plan.trips[node.trip]
    route, work = state.plan.routes[trip.route], _load_of(network, order)
    if network.measure == _WORKING_TIME:
        work = longer - route.waiting
    elif network.measure == _DISTANCE:
        work = arc_meters(network, trip.type, node.site, site)
        work += arc_meters(network, trip.type, site, node.next_site)
        work -= arc_meters(network, trip.type, node.site, node.next_site)
    elif network.measure == _STOPS:
        work = 1.0 * (site != node.site and site != node.next_site)
    return float(imbalance_of(state, route.work + work) - route.imbalance)


@kernel
def _load_of(network: Network, order: int) -> float:
    return float(network.delivery[order, 0] + max(network.pickup[order, 0], 0.0))
