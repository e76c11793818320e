"""A vehicle only takes orders whose skills it has, and that are tied to no other."""

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.network.network import Network


@kernel
def is_skilled(network: Network, vehicle_type: int, order: int) -> bool:
    return not network.has_skills or bool(network.skilled[vehicle_type, order])
