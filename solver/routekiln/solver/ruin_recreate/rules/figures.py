"""What a route costs beyond its driving, and how much work it is."""

from typing import NamedTuple

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import Measure
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.trips import Amounts
from routekiln.solver.ruin_recreate.solution.state import State

WORKING_TIME, _DISTANCE, _STOPS, _ = map(int, Measure)


class Hours(NamedTuple):
    """A route's timetable in sum."""

    working: float
    waiting: float
    standing: float  # all of the working time that is not driving
    late: float  # what lateness costs
    feasible: bool


class Figures(NamedTuple):
    cost: float
    late: float
    imbalance: float
    work: float
    waiting: float
    feasible: bool


@kernel
def figures_of(
    network: Network, state: State, kind: Table, trips: int, amounts: Amounts, hours: Hours
) -> Figures:
    feasible = hours.feasible and trips <= kind.max_trips
    feasible &= amounts.stops <= kind.max_stops and amounts.meters <= kind.max_meters
    work = hours.working if network.measure == WORKING_TIME else work_of(network, amounts)
    cost = kind.fixed + kind.per_second * hours.standing + hours.late
    return Figures(cost, hours.late, imbalance_of(state, work), work, hours.waiting, feasible)


@kernel
def work_of(network: Network, amounts: Amounts) -> float:
    """By any measure but working time."""
    if network.measure == _DISTANCE:
        return amounts.meters
    return amounts.stops if network.measure == _STOPS else amounts.load


@kernel
def imbalance_of(state: State, work: float) -> float:
    scales = state.scales[0]
    return float(scales.weight * max(work - scales.easy_work, 0.0) ** 2)
