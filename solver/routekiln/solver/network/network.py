"""A model as arrays over sites: the places where a vehicle can stop.

Site `i` is the home of order `i`. The lockers follow, then the depots.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.evaluator.timing.tables import Calendar, CalendarDraft
from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Ids, Table
from routekiln.solver.model.problem import LOAD_TOLERANCE_SHARE, Measure, Model
from routekiln.solver.model.travel import Floats
from routekiln.solver.model.windows import ANY_TIME, time_origin
from routekiln.solver.network.lines import NO_LINES, Lines, longest_line, make_lines
from routekiln.solver.network.matrices import build_matrices, no_matrices, transposed
from routekiln.solver.network.records import order_table, site_tables, time_slack, type_table

_LOAD_SLACK = 1 + LOAD_TOLERANCE_SHARE / 2
# Arcs are single precision. A gain above this share is a gain in the caller's numbers too.
SURE_GAIN = 1.2e-7


@by_reference
class Network(NamedTuple):
    """Matrices are indexed [profile, from, to]; their `_into` twins [profile, to, from].

    Here a profile is a way to travel together with its rates. `cost` is that of driving alone.
    The default search reads them through `arcs.py`.
    """

    order_count: int
    locker_count: int
    orders: Table
    sites: Table
    site_windows: Table
    types: Table
    calendar: Calendar
    capacity: Floats  # [type, dimension]
    delivery: Floats  # [order, dimension]
    pickup: Floats  # [order, dimension]
    skilled: NDArray[np.bool_]  # [type, order]: by skills, ties and locks alike
    room_for: Floats  # [locker, size]: compartments of that size or larger
    options: Ids  # the sites that can take each order, one order after the other
    first_option: Ids  # where each order's options begin
    lines: Lines  # empty, unless it `computes_arcs`; then the five tables below are
    cost: NDArray[np.float32]
    cost_into: NDArray[np.float32]
    seconds: Floats  # empty unless `timed`
    seconds_into: Floats
    meters: Floats  # empty unless `measured`
    computes_arcs: bool
    lacks_roads: bool
    timed: bool
    measured: bool  # whether distance is limited or balanced
    has_windows: bool
    has_days: bool  # whether a vehicle's day has rules or costs beyond those of its trips
    has_reloads: bool
    has_pickups: bool
    has_skills: bool
    has_sizes: bool  # whether any order needs a large compartment, or none
    has_optional: bool
    has_shipments: bool
    has_locks: bool
    has_profiles: bool  # more than one
    has_dimensions: bool  # more than one
    balances_time: bool
    time_slack: float  # how late is still on time
    measure: int
    longest_arc: float  # with all else that one stop can cost
    no_road: float  # the cost of a missing road: finite, and more than any plan's routes
    prohibitive: float  # more than any plan's cost, with its penalties


@kernel
def profile_of(network: Network, route: Table) -> int:
    """A loop that is compiled without `has_profiles` need not look."""
    return int(route.profile if network.has_profiles else np.uint32(0))


@kernel
def dimensions(network: Network) -> int:
    return int(network.delivery.shape[1] if network.has_dimensions else 1)


def build_network(
    model: Model, checkpoint: Callable[[], None], computes_arcs: bool = False
) -> Network:
    """The arrays of a model with an order and a vehicle. `checkpoint` may raise to give up."""
    order_count = len(model.orders)
    depots, layers = model.depots, model.layers
    # An order without a home keeps a site, which no route uses.
    stops = [*map(model.place_of, model.orders), *(locker.location for locker in model.lockers)]
    options = [
        [index] * (order.location is not None) + [order_count + locker for locker in order.lockers]
        for index, order in enumerate(model.orders)
    ]
    orders, calendar = order_table(model), CalendarDraft(time_origin(model.windows))
    sites, site_windows = site_tables(model, len(depots), calendar)
    types, skilled = type_table(model, layers, depots, calendar), _skilled(model)
    if computes_arcs:
        lines = make_lines(model, stops)
        matrices = no_matrices(*longest_line(lines))
    else:
        lines, matrices = NO_LINES, build_matrices(model, stops, checkpoint)
    cost, seconds, meters, longest_arc, longest_seconds = matrices
    per_second = types["per_second"].max()
    resting = max(sum(each.seconds for each in kind.breaks) for kind in model.fleet)
    standing = sites["service"].max() + types["reload"].max() + resting
    longest_arc += per_second * standing
    longest_arc += types["fixed"].max() + orders["locker_cost"].max()
    dearest_stop = longest_arc + per_second * _longest_wait(model)
    if calendar.has_soft_ends:
        dearest_stop += _dearest_lateness(model, longest_seconds + standing)
    no_road = np.float32(4 * (order_count + 1) * dearest_stop)
    np.minimum(cost, no_road, out=cost)
    penalties = orders["penalty"][orders["penalty"] < np.inf]
    # Kernels always read a first dimension.
    padding = () if model.dimensions else (0.0,)
    pickup = np.array([order.pickup + padding for order in model.orders], float)
    return Network(
        order_count=order_count,
        locker_count=len(model.lockers),
        orders=orders,
        sites=sites,
        site_windows=site_windows,
        types=types,
        calendar=calendar.finish(),
        capacity=np.array([kind.capacity + padding for kind in model.fleet], float) * _LOAD_SLACK,
        delivery=np.array([order.delivery + padding for order in model.orders], float),
        pickup=pickup,
        skilled=skilled,
        room_for=_room_for(model, orders),
        options=np.array([site for each in options for site in each], np.uint32),
        first_option=np.cumsum([0, *map(len, options)]).astype(np.uint32),
        lines=lines,
        cost=cost,
        cost_into=transposed(cost),
        seconds=seconds,
        seconds_into=transposed(seconds),
        meters=meters,
        computes_arcs=computes_arcs,
        lacks_roads=bool(cost.max(initial=0) >= no_road),
        timed=model.timed,
        measured=model.measured,
        has_windows=any(windows != (ANY_TIME,) for windows in model.stop_windows),
        has_days=_has_days(model) or bool(types["needs_timetable"].any()),
        has_reloads=bool(types["max_trips"].max() > 1),
        has_pickups=bool(pickup.any()),
        has_skills=not skilled.all(),
        has_sizes=bool(orders["size"].any()),
        has_optional=len(penalties) > 0,
        has_shipments=bool(model.partners),
        has_locks=bool(model.locked),
        has_profiles=len(layers) > 1,
        has_dimensions=model.dimensions > 1,
        balances_time=model.balances(Measure.WORKING_TIME),
        time_slack=time_slack(model),
        measure=int(model.balance.measure if model.balance else Measure.WORKING_TIME),
        longest_arc=float(longest_arc),
        no_road=float(no_road),
        prohibitive=float(no_road + penalties.sum()),
    )


def _has_days(model: Model) -> bool:
    return (
        model.balance is not None
        or any(kind.max_trips > 1 or kind.per_second for kind in model.fleet)
        or any(min(kind.max_meters, kind.max_stops) < np.inf for kind in model.fleet)
        or (model.timed and any(order.release for order in model.orders))
        or any(
            model.partners and min(kind.max_trip, kind.max_duration) < np.inf
            for kind in model.fleet
        )
    )


def _skilled(model: Model) -> NDArray[np.bool_]:
    needs = [order.needs for order in model.orders]
    column = {each: index for index, each in enumerate(set(needs))}
    meets = [
        [each.skills <= kind.skills and kind.is_there_for(each) for each in column]
        for kind in model.fleet
    ]
    return np.ascontiguousarray(np.array(meets)[:, [column[each] for each in needs]])


def _room_for(model: Model, orders: Table) -> Floats:
    sizes = range(max(orders["size"].max(), 0) + 1)
    room = [[locker.room_for(size) for size in sizes] for locker in model.lockers]
    return np.array(room, float).reshape(len(model.lockers), len(sizes))


def _longest_wait(model: Model) -> float:
    """A vehicle only sets out early if something closes, and only waits for something to open."""
    first_end = min(min(each.end, each.soft_end) for each in model.windows)
    return max(0.0, max(each.start for each in model.windows) - first_end)


def _dearest_lateness(model: Model, longest_step: float) -> float:
    """A bound on what one stop, and a vehicle's breaks, can cost by being late."""
    horizon = _longest_wait(model) + 2 * (len(model.orders) + 1) * longest_step
    soft = (each for each in model.windows if each.late_cost)
    dearest = max((at.late_cost * min(horizon, at.end - at.soft_end) for at in soft), default=0.0)
    return dearest * (1 + max(len(kind.breaks) for kind in model.fleet))
