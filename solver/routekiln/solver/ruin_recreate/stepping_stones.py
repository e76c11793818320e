"""Where many roads are missing, finds a route through stops that only lead to one another.

Inserting orders one by one cannot start such a route: it is infeasible until it is whole.
"""

import numpy as np

from routekiln.solver.jit.tables import Flags, Ids
from routekiln.solver.network.network import Network


def route_to_farthest(network: Network, vehicle_type: int, homes: Ids, wanted: Ids) -> list[int]:
    """Homes from a start to an end, by way of the wanted one that takes most hops; or none.

    Only roads are heeded, so the route may break other rules.
    """
    kind = network.types[vehicle_type]
    roads: Flags = network.cost[kind["profile"]] < network.no_road
    free = np.isin(np.arange(len(roads)), homes)
    there = _fewest_hops(roads, int(kind["start"]), free, np.isin(np.arange(len(roads)), wanted))
    if not there:
        return []
    if roads[there[-1], kind["end"]]:
        return there
    free[there] = False
    back = _fewest_hops(roads, there[-1], free, roads[:, kind["end"]], farthest=False)
    return there + back if back else []


def _fewest_hops(
    roads: Flags, origin: int, free: Flags, goals: Flags, farthest: bool = True
) -> list[int]:
    """The sites after `origin` on the way to the farthest goal, or to the nearest."""
    rings, unseen = [np.array([origin])], free.copy()
    while len(ring := np.flatnonzero(roads[rings[-1]].any(axis=0) & unseen)):
        rings.append(ring)
        unseen[ring] = False
    hops = [hop for hop in range(1, len(rings)) if goals[rings[hop]].any()]
    if not hops:
        return []
    way: list[int] = []
    for ring in rings[hops[-1 if farthest else 0] : 0 : -1]:
        way.append(int(ring[(roads[ring, way[-1]] if way else goals[ring]).argmax()]))
    return way[::-1]
