"""The load is within the capacity on leaving each stop.

Without pickups, a trip's `room` says it all. So it does while all that is collected would fit too.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network, dimensions
from routekiln.solver.ruin_recreate.solution.legs import ORDER, RELOAD, Leg, stays
from routekiln.solver.ruin_recreate.solution.state import State, start_node


class LoadSegment(NamedTuple):
    """Consecutive legs of a trip."""

    delivered: float
    collected: float  # less the shipments that are handed over
    peak: float  # the most of these goods on any of the legs


FIELDS = [("overloaded", "?")]  # on one of the other trips
LOAD_SEGMENT = np.dtype([(name, "f8") for name in LoadSegment._fields])
_NO_LEGS = LoadSegment(0.0, 0.0, -np.inf)


@kernel
def join_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    peak = max(first.peak + second.delivered, first.collected + second.peak)
    return LoadSegment(first.delivered + second.delivered, first.collected + second.collected, peak)


@kernel
def begin(network: Network, state: State, row: int) -> None:
    state.summaries.heads[row].overloaded = False
    for dimension in range(dimensions(network)):
        _write(state.summaries.loads[row, dimension], _NO_LEGS)


@kernel
def extend(
    network: Network,
    state: State,
    vehicle_type: int,
    source: int,
    target: int,
    leg: Leg,
    forward: bool,
) -> None:
    summaries = state.summaries
    overloaded = summaries.heads[unsigned(source)].overloaded
    for dimension in range(dimensions(network)):
        load = _read(summaries.loads[unsigned(source), unsigned(dimension)])
        if leg.destination.kind == RELOAD:
            overloaded |= load.peak > network.capacity[vehicle_type, dimension]
            load = _NO_LEGS
        else:
            part = _of_leg(network, leg, dimension)
            load = join_loads(load, part) if forward else join_loads(part, load)
        _write(summaries.loads[unsigned(target), unsigned(dimension)], load)
    summaries.heads[unsigned(target)].overloaded = overloaded


@kernel
def allows(network: Network, state: State, vehicle_type: int, before: int, after: int) -> bool:
    summaries = state.summaries
    for dimension in range(dimensions(network)):
        first, second = summaries.loads[before, dimension], summaries.loads[after, dimension]
        if join_loads(_read(first), _read(second)).peak > network.capacity[vehicle_type, dimension]:
            return False
    return not (summaries.heads[before].overloaded or summaries.heads[after].overloaded)


@kernel
def is_overloaded(network: Network, state: State, vehicle_type: int, row: int) -> bool:
    """Whatever follows the summary."""
    for dimension in range(dimensions(network)):
        if state.summaries.loads[row, dimension].peak > network.capacity[vehicle_type, dimension]:
            return True
    return False


@kernel
def carries(network: Network, vehicle_type: int, order: int) -> bool:
    """Whether the vehicle can take this order alone."""
    for dimension in range(dimensions(network)):
        load = max(network.delivery[order, dimension], network.pickup[order, dimension])
        if load > network.capacity[vehicle_type, dimension]:
            return False
    return True


@kernel
def has_room(network: Network, state: State, order: int, trip: int) -> bool:
    """At the depot. The first dimension has been tested already, when the position was listed."""
    for dimension in range(1, dimensions(network)):
        if network.delivery[order, dimension] > state.plan.room[trip, dimension]:
            return False
    return True


@kernel
def might_overflow(network: Network, state: State, order: int, trip: int) -> bool:
    """With this order, on the way."""
    for dimension in range(dimensions(network) * network.has_pickups):
        more = network.delivery[order, dimension] + max(network.pickup[order, dimension], 0.0)
        if more + state.plan.collected[trip, dimension] > state.plan.room[trip, dimension]:
            return True
    return False


@kernel
def is_tight(network: Network, state: State, trip: int) -> bool:
    """Whether it takes summaries to know that the trip's pickups fit."""
    for dimension in range(dimensions(network) * network.has_pickups):
        if state.plan.collected[trip, dimension] > state.plan.room[trip, dimension]:
            return True
    return False


@kernel
def empty(network: Network, state: State, trip: int) -> None:
    for dimension in range(dimensions(network)):
        state.plan.room[trip, dimension] = network.capacity[state.plan.trips[trip].type, dimension]
        if network.has_pickups:
            state.plan.collected[trip, dimension] = 0.0


@kernel
def stow(network: Network, state: State, order: int, trip: int, times: float) -> None:
    for dimension in range(dimensions(network)):
        state.plan.room[trip, dimension] -= times * network.delivery[order, dimension]
        if network.has_pickups:
            state.plan.collected[trip, dimension] += times * max(
                network.pickup[order, dimension], 0
            )


@kernel
def recount(network: Network, state: State, trip: int, delivered: float) -> bool:
    """`delivered` is the sum of the first dimension. Returns whether all fits at the depot."""
    plan, fits = state.plan, True
    for dimension in range(dimensions(network)):
        if dimension > 0 or network.has_pickups:
            delivered, collected, order = 0.0, 0.0, plan.nodes[start_node(network, trip)].next
            while order < network.order_count:
                delivered += network.delivery[order, dimension]
                collected += max(network.pickup[order, dimension], 0.0)
                order = plan.nodes[order].next
            if network.has_pickups:
                plan.collected[trip, dimension] = collected
        plan.room[trip, dimension] = network.capacity[plan.trips[trip].type, dimension] - delivered
        fits &= plan.room[trip, dimension] >= 0
    return fits


@kernel
def tail_fits(network: Network, state: State, head: int, donor: int) -> bool:
    """By the first dimension: the trip up to `head`, with what follows `donor`."""
    nodes = state.plan.nodes
    ours, theirs = nodes[head].trip, nodes[donor].trip
    their_load = nodes[nodes[start_node(network, theirs) + 1].previous].delivered
    load = nodes[head].delivered + their_load - nodes[donor].delivered
    # The margin covers the rounding of single precision.
    return bool(load <= network.capacity[state.plan.trips[ours].type, 0] * (1 + 1e-6))


@kernel
def exchangeable(state: State, first: int, second: int) -> tuple[float, float]:
    """For stretches that follow two nodes to change trips, by the first dimension.

    The least and the most by which `delivered` at the second's end may exceed that at the first's.
    """
    one, other = state.plan.nodes[first], state.plan.nodes[second]
    even = np.float64(other.delivered) - one.delivered
    return even - state.plan.room[other.trip, 0], even + state.plan.room[one.trip, 0]


@kernel
def _of_leg(network: Network, leg: Leg, dimension: int) -> LoadSegment:
    if leg.destination.kind != ORDER:
        return LoadSegment(0.0, 0.0, 0.0)
    order = unsigned(leg.destination.order)
    delivered = network.delivery[order, unsigned(dimension)]
    # Between the parcels of one stop, the vehicle leaves nowhere.
    peak = -np.inf if stays(leg) else delivered
    return LoadSegment(delivered, network.pickup[order, unsigned(dimension)], peak)


@kernel
def _read(record: Table) -> LoadSegment:
    return LoadSegment(record.delivered, record.collected, record.peak)


@kernel
def _write(record: Table, load: LoadSegment) -> None:
    record.delivered, record.collected, record.peak = load
