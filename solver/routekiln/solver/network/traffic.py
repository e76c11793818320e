"""Where the traffic of the way between two sites is found. Arcs themselves are at top speed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.evaluator.clock.tables import NO_WAY
from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.kernel import kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import Model
from routekiln.solver.model.traffic import Traffic
from routekiln.solver.network.places import OPEN_END

# `first_way` is NO_WAY where one curve holds for all ways.
_LAYOUT = np.dtype([("size", "i8"), ("first_way", "i8")])


@by_reference
class TrafficIndex(NamedTuple):
    layouts: Table  # [profile]
    locations: NDArray[np.int64]  # [profile, site]: the one whose traffic it has
    curves: NDArray[np.uint16]  # of each way, one profile after the other


def used_traffic(model: Model) -> dict[int, Traffic]:
    """None where no plan's cost or feasibility depends on time."""
    return {
        at: model.traffic[at] for at in model.used_profiles if model.timed and at in model.traffic
    }


def traffic_index(model: Model, places: Table) -> TrafficIndex:
    used, layouts, curves = used_traffic(model), [], list[NDArray[np.uint16]]()
    for traffic in map(used.get, model.used_profiles if used else ()):
        first = NO_WAY
        if traffic and traffic.curve_of_way is not None:
            first = sum(map(len, curves))
            curves.append(traffic.curve_of_way)
        layouts.append((traffic.size if traffic else 0, first))
    return TrafficIndex(
        np.array(layouts, _LAYOUT),
        np.tile(places["location"], (len(layouts), 1)),
        curves[0] if len(curves) == 1 else np.concatenate([np.zeros(0, np.uint16), *curves]),
    )


@kernel
def way_between(
    index: TrafficIndex, driver: Table, profile: int, origin: int, destination: int
) -> int:
    """Where its values begin among those of the `Conditions`, or NO_WAY."""
    if driver.moments == 0:
        return signed(NO_WAY)
    layout, row = index.layouts[unsigned(profile)], 0
    if driver.by_snapshots or layout.first_way != NO_WAY:
        there = index.locations[unsigned(profile), unsigned(origin)]
        here = index.locations[unsigned(profile), unsigned(destination)]
        if min(there, here) == OPEN_END:
            return signed(NO_WAY)
        row = there * layout.size + here
        if not driver.by_snapshots:
            row = signed(index.curves[np.uint64(layout.first_way + row)])
    return signed(driver.first_value + row * driver.moments)
