"""Numbers orders so that neighbours on the road are neighbours in memory.

The search mostly reads matrix cells between nearby orders, and waits on memory when those
cells are scattered along a row.
"""

import numpy as np

from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats, Indices

_LANDMARKS = 4
_CLUSTER = 8
# The tables of so few orders fit in the processor's nearest caches.
_FEW = 64


def clustered_sequence(model: Model) -> Indices:
    """The orders' indices, cluster after cluster. Needs no coordinates."""
    if len(model.orders) <= _FEW:
        return np.arange(len(model.orders))
    return _halved(landmark_axes(model), np.arange(len(model.orders)))


def landmark_axes(model: Model) -> Floats:
    """The costs from a few orders far apart, which serve as coordinates: [landmark, order]."""
    locations = np.array([model.place_of(order) for order in model.orders])
    travel = model.travel(next(iter(model.fleet)).profile)
    axes: list[Floats] = []
    landmark = 0
    for _ in range(_LANDMARKS + 1):
        cost = travel.legs(locations[landmark, None], locations).cost
        axes.append(np.nan_to_num(cost, posinf=0.0))
        landmark = int(np.min(axes[1:] or axes, axis=0).argmax())
    return np.array(axes[1:])


def _halved(axes: Floats, orders: Indices) -> Indices:
    if len(orders) <= _CLUSTER:
        return orders
    widest = axes[np.ptp(axes[:, orders], axis=1).argmax()]
    orders = orders[widest[orders].argsort(kind="stable")]
    middle = len(orders) // 2
    return np.concatenate([_halved(axes, orders[:middle]), _halved(axes, orders[middle:])])
