"""Working time runs from leaving to returning. It is paid, limited, and cut by leaving late."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.bounds import Slot, span_with
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, is_on_time, least_seconds
from routekiln.solver.ruin_recreate.rules.timing.soft_ends import lateness_at
from routekiln.solver.ruin_recreate.solution.state import State, start_node


class Hours(NamedTuple):
    """A route's timetable in sum."""

    cost: float  # of working time and lateness; infinite if there is no timetable
    late: float  # the part that is for lateness
    working: float
    waiting: float
    departure: float
    exact: bool  # whether no other timetable is cheaper
    understated: bool  # whether some of its lateness is not counted


NO_HOURS = Hours(np.inf, 0.0, 0.0, 0.0, 0.0, True, False)


@kernel
def cheapest_hours(kind: Table, route: Segment) -> Hours:
    """It leaves later for as long as that saves more in pay than it costs in lateness."""
    if not is_on_time(route) or least_seconds(route) > kind.max_duration:
        return NO_HOURS
    departure, lateness, exact = min(route.leave, route.back - route.busy), route.lateness, True
    if lateness.prompt < departure:
        wanted = lateness.prompt
        if lateness.slope <= kind.per_second:
            wanted, exact = max(wanted, lateness.exact_until), lateness.exact_until >= departure
        departure = min(departure, max(wanted, route.back - kind.max_duration))
    working, late = max(route.busy, route.back - departure), lateness_at(lateness, departure)
    understated = departure > lateness.exact_until
    cost = kind.per_second * working + late
    return Hours(
        cost, late, working, working - route.busy, departure, exact and not understated, understated
    )


@kernel
def is_better(network: Network, kind: Table, one: Hours, other: Hours) -> bool:
    """The cheaper, or else that with less waiting; or with less work, if that is ranked."""
    if abs(one.cost - other.cost) > kind.per_second * network.time_slack:
        return one.cost < other.cost
    return one.working < other.working if network.ranks_longest_day else one.waiting < other.waiting


@kernel
def avoidable_cost(state: State, route: Table) -> float:
    """What one more stop could save. It seldom cuts lateness, so only thorough steps count it."""
    return float(route.idle_pay + (route.late if state.totals[0].thorough else 0.0))


@kernel
def least_pay_rise(kind: Table, avoidable: float, service: float, longer: float) -> float:
    """Beyond the pay for driving. A longer way may fill waits, but never shortens the route."""
    saving = avoidable if longer < 0 else min(avoidable, kind.per_second * longer)
    return float(kind.per_second * service - saving)


@kernel
def stays_short_enough(network: Network, state: State, slot: Slot, after: int) -> bool:
    """Whether a trip keeps its limit with one more stop. Summaries, where kept, judge its waits."""
    before = state.plan.nodes[after]
    trip = state.plan.trips[before.trip]
    kind = network.types[trip.type]
    if kind.max_trip >= kind.closes - kind.opens:
        return True
    if trip.busy + slot.leg_in + slot.leg_out - before.leg > kind.max_trip:
        return False
    if network.has_timelines and not kind.is_plain:
        return True
    leave, back = span_with(network, state, slot, after)
    return bool(back - leave <= kind.max_trip)


@kernel
def is_short_enough(network: Network, state: State, index: int) -> bool:
    """With the departure delayed as far as the windows allow, only forced waiting remains."""
    start, trip = start_node(network, index), state.plan.trips[index]
    span = state.plan.nodes[start + 1].earliest - state.plan.nodes[start].latest
    return bool(max(trip.busy, span) <= network.types[trip.type].max_trip)
