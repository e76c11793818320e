"""Why a network's last order fits nowhere."""

from collections import Counter

import numpy as np

from routekiln.solver.diagnosis.alone import clock_finding
from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.diagnosis.company import why_no_vehicle
from routekiln.solver.diagnosis.reach import Reach
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Indices
from routekiln.solver.network.network import Network


def causes_of(model: Model, network: Network, parcels: dict[int, Counter[int]]) -> list[Cause]:
    """`parcels` has the sizes in each locker."""
    order = model.orders[-1]
    if not len(able := np.flatnonzero(network.skilled[:, -1])):
        return [why_no_vehicle(model, order)]
    load = np.maximum(network.delivery[-1], network.pickup[-1])
    if not len(able := able[(load <= network.capacity[able]).all(axis=1)]):
        return [Cause.TOO_HEAVY]
    is_full = [False] * (order.location is not None)
    for at in order.lockers:
        held = parcels.get(at, Counter())
        is_full.append(not (order.is_return or model.lockers[at].takes(order.parcel_size, held)))
    options = np.arange(network.first_option[-2], network.first_option[-1])[~np.array(is_full)]
    full = [Cause.LOCKER_FULL] * any(is_full)
    if not len(options):
        return full
    cause = _by_reach(network, able, options, shortcuts=False)
    if cause is not Cause.NO_ROOM and model.has_shortcuts:
        cause = _by_reach(network, able, options, shortcuts=True)
    if cause is Cause.NO_ROOM and network.has_clock:
        finding = clock_finding(model, len(model.orders) - 1)
        cause = finding.cause if finding else cause
    return [cause, *full]


def _by_reach(network: Network, able: Indices, options: Indices, shortcuts: bool) -> Cause:
    closes = network.sites["closes"][network.options[options]].max()
    opens = network.sites["opens"][network.options[options]].min()
    kinds = network.types[able]
    # Most slots that are refused for their time lie outside the working day.
    if not len(able := able[(kinds["free_from"] <= closes) & (opens <= kinds["closes"])]):
        return Cause.TIME_WINDOW
    reach, cause = Reach(network, shortcuts), Cause.UNREACHABLE
    for vehicle_type in able.tolist():
        roads, on_time = reach.of(vehicle_type, options)
        if on_time.any():
            return Cause.NO_ROOM
        cause = Cause.TIME_WINDOW if roads.any() else cause
    return cause
