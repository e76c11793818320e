"""A model as arrays over sites: the places where a vehicle can stop.

Site `i` is the home of order `i`. The lockers follow, then the depots.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.evaluator.clock.tables import MOST_RESTS, conditions_of
from routekiln.solver.evaluator.timing.tables import Calendar, CalendarDraft
from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Ids, Table
from routekiln.solver.model.orders import Needs
from routekiln.solver.model.problem import LOAD_TOLERANCE_SHARE, Measure, Model
from routekiln.solver.model.travel import Floats
from routekiln.solver.model.windows import ANY_TIME, time_origin
from routekiln.solver.network.depots import Depots, depot_tables
from routekiln.solver.network.fees import Fees, fee_tables
from routekiln.solver.network.goods import Goods, goods_tables
from routekiln.solver.network.lines import NO_LINES, Lines, longest_line, make_lines
from routekiln.solver.network.matrices import build_matrices, no_matrices, transposed
from routekiln.solver.network.places import site_places
from routekiln.solver.network.rates import table_rates, tariffs
from routekiln.solver.network.records import (
    NOWHERE,
    binds_time,
    order_table,
    site_tables,
    time_slack,
    type_table,
)
from routekiln.solver.network.relations import Relations, relation_tables
from routekiln.solver.network.services import factor_range, service_table
from routekiln.solver.network.traffic import TrafficIndex, traffic_index, used_traffic

_LOAD_SLACK = 1 + LOAD_TOLERANCE_SHARE / 2
# Arcs are single precision. A gain above this share is a gain in the caller's numbers too.
SURE_GAIN = 1.2e-7


@by_reference
class Network(NamedTuple):
    """Matrices are indexed [profile, from, to]; their `_into` twins [profile, to, from].

    `cost` is that of driving alone; see `rates.py`. The default search reads it through `arcs.py`.
    """

    order_count: int
    locker_count: int
    orders: Table
    sites: Table
    site_windows: Table
    places: Table
    types: Table
    tariffs: Table
    fees: Fees
    calendar: Calendar
    traffic: TrafficIndex
    relations: Relations
    goods: Goods
    depots: Depots
    services: Table
    capacity: Floats  # [type, dimension]
    break_loads: Floats  # [break, dimension]: the most on board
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
    has_free_sequence: bool  # whether a trip's stops can mostly come in any sequence
    has_soft_ends: bool
    has_choices: bool  # whether any stop has several windows, or a soft end
    has_setups: bool
    has_timelines: bool  # whether earliest and latest starts alone do not settle a route's time
    has_amounts: bool  # whether meters, stops or loads are limited or balanced, over a route
    limits_driving: bool
    has_route_rules: bool  # whether a route has rules or costs beyond those of its trips
    has_summaries: bool
    has_reloads: bool
    has_releases: bool
    has_pickups: bool
    has_skills: bool
    has_sizes: bool  # whether any order needs a large compartment, or none
    has_optional: bool
    has_shipments: bool
    has_locks: bool
    has_fees: bool  # whether an order's cost depends on its vehicle
    has_levels: bool  # whether some required orders outweigh others
    has_relations: bool
    has_goods: bool  # that may not travel together
    has_depots: bool  # whether a vehicle has any to choose from
    varies_service: bool
    varies_setups: bool
    varies_arcs: bool  # whether their cost has a part for setups or service that tables lack
    ranks_longest_day: bool
    has_promises: bool  # whether shifts of starts are priced
    has_clock: bool  # whether some routes are timed by the clock
    has_traffic: bool
    has_break_rules: bool
    has_delays: bool  # by either
    has_pay_rules: bool
    has_rides: bool
    has_profiles: bool  # more than one
    mixes_rates: bool
    has_dimensions: bool  # more than one
    time_slack: float  # how late is still on time
    longest_ride: float  # of those of shipments that are limited, with a stop's service
    shift_price: float
    measure: int
    longest_arc: float  # with all else that one stop can cost
    no_road: float  # the cost of a missing road: finite, and more than any plan's routes
    prohibitive: float  # more than any plan's cost, with its penalties


@kernel
def dimensions(network: Network) -> int:
    return int(network.delivery.shape[1] if network.has_dimensions else 1)


def build_network(
    model: Model, checkpoint: Callable[[], None], computes_arcs: bool = False
) -> Network:
    """The arrays of a model with an order and a vehicle. `checkpoint` may raise to give up."""
    order_count = len(model.orders)
    places, tables = site_places(model), table_rates(model)
    options = [
        [index] * (order.location is not None) + [order_count + locker for locker in order.lockers]
        for index, order in enumerate(model.orders)
    ]
    calendar, fees = CalendarDraft(time_origin(model.windows)), fee_tables(model)
    orders = order_table(model, calendar.origin)
    sites, site_windows = site_tables(model, len(model.depots), calendar)
    types, skilled = type_table(model, calendar), skilled_table(model)
    if computes_arcs:
        lines = make_lines(model, places, tables)
        matrices = no_matrices(*longest_line(lines))
    else:
        lines, matrices = NO_LINES, build_matrices(model, places, tables, checkpoint)
    cost, seconds, meters, longest_arc, longest_seconds = matrices
    own_rates, traffic = tariffs(model, tables), used_traffic(model)
    conditions = conditions_of(model, list(model.fleet), traffic, calendar.origin)
    drivers = conditions.drivers
    per_second = (drivers["per_second"] + drivers["overtime_rate"]).max()
    longest_arc += own_rates["per_second"].max(initial=0) * longest_seconds
    longest_arc += own_rates["per_parking_second"].max(initial=0) * places["parking"].max()
    resting = max(sum(each.seconds for each in kind.breaks) for kind in model.fleet)
    services = service_table(model)
    serving = (services["service"] + services["setup"]).max(initial=0) * factor_range(model)[1]
    standing = max(sites["service"].max(), serving) + types["reload"].max() + resting
    longest_arc += (per_second + types["service_rate"].max()) * standing
    if has_clock := bool(types["by_clock"].any()) or model.has_rides:
        lost = _most_lost(model, longest_seconds, standing + _longest_wait(model))
        longest_arc += (per_second + drivers["delay_price"].max()) * lost
        longest_arc += types["per_second"].max() * drivers["min_paid"].max()
        longest_arc += drivers["overtime_rate"].max() * longest_seconds
        longest_arc += (drivers["overtime_rate"] * -drivers["overtime_after"]).max(initial=0)
        longest_seconds += lost
    longest_arc += types["fixed"].max() + orders["locker_cost"].max()
    longest_arc += sum(float(table.max(initial=0)) for table in fees)
    dearest_stop = longest_arc + per_second * _longest_wait(model)
    dearest_stop += per_second * max(-drivers["paid_from"].min(), 0)
    shift_price = model.stability.per_second if model.stability and model.prices_shifts else 0.0
    if shift_price:
        dearest_stop += shift_price * max(np.nanmax(orders["early"]) - types["opens"].min(), 0)
    if calendar.has_soft_ends or shift_price:
        dearest_stop += _dearest_lateness(model, longest_seconds + standing)
    no_road = np.float32(4 * (order_count + 1) * dearest_stop)
    np.minimum(cost, no_road, out=cost)
    # Kernels always read a first dimension.
    padding = () if model.dimensions else (0.0,)
    pickup = np.array([order.pickup + padding for order in model.orders], float)
    has_reloads, has_choices = (
        bool(types["max_trips"].max() > 1),
        bool(site_windows["offer_choice"].any()),
    )
    has_releases = model.timed and any(order.release for order in model.orders)
    is_bound = any(binds_time(model, kind) for kind in model.fleet)
    has_timelines = model.timed and (has_reloads or has_releases or has_choices or is_bound)
    has_timelines |= has_clock
    has_amounts = (
        model.measured or model.balance is not None or bool(types["max_stops"].min() < np.inf)
    )
    limits_driving = bool(
        types["max_driving"].min() < np.inf or conditions.rules["by_driving"].any()
    )
    has_route_rules = (
        has_timelines or has_amounts or has_reloads or limits_driving or bool(model.locked)
    )
    varies_setups = model.varies_service and model.has_setups and model.timed
    has_windows = any(windows != (ANY_TIME,) for windows in model.stop_windows)
    has_pairs = model.partners or model.has_relations or model.clashes
    delivery = np.array([order.delivery + padding for order in model.orders], float)
    capacity = np.array([kind.capacity + padding for kind in model.fleet], float) * _LOAD_SLACK
    may_overflow = pickup.any() and ((delivery + pickup).sum(axis=0) > capacity).any()
    is_ride = (orders["boards_at"] != NOWHERE) & (orders["max_ride"] < np.inf)
    return Network(
        order_count=order_count,
        locker_count=len(model.lockers),
        orders=orders,
        sites=sites,
        site_windows=site_windows,
        places=places,
        types=types,
        tariffs=own_rates,
        fees=fees,
        calendar=calendar.finish(conditions),
        traffic=traffic_index(model, places),
        relations=relation_tables(model),
        goods=goods_tables(model),
        depots=depot_tables(model),
        services=services,
        capacity=capacity,
        break_loads=_break_loads(model),
        delivery=delivery,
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
        has_windows=has_windows,
        has_free_sequence=not (
            has_windows or has_pairs or may_overflow or model.locked or model.has_rides
        ),
        has_soft_ends=calendar.has_soft_ends,
        has_choices=has_choices,
        has_setups=model.has_setups,
        has_timelines=has_timelines,
        has_amounts=has_amounts,
        limits_driving=limits_driving,
        has_route_rules=has_route_rules,
        has_summaries=has_route_rules or bool(pickup.any()),
        has_reloads=has_reloads,
        has_releases=has_releases,
        has_pickups=bool(pickup.any()),
        has_skills=not skilled.all(),
        has_sizes=bool(orders["size"].any()),
        has_optional=bool(orders["penalty"].min() < np.inf),
        has_shipments=bool(model.partners),
        has_locks=bool(model.locked),
        has_fees=any(table.size for table in fees),
        has_levels=len(model.standings) > 1 or any(order.promise for order in model.orders),
        has_relations=model.has_relations,
        has_goods=bool(model.clashes),
        has_depots=any(kind.chooses_depots for kind in model.fleet),
        varies_service=model.varies_service,
        varies_setups=varies_setups,
        varies_arcs=varies_setups or bool(types["service_rate"].any()),
        ranks_longest_day=model.shortest_longest_day,
        has_promises=model.prices_shifts,
        has_clock=has_clock,
        has_traffic=bool(traffic),
        has_break_rules=len(conditions.rules) > 0,
        has_delays=bool(traffic) or len(conditions.rules) > 0,
        has_pay_rules=any(kind.has_pay_rules for kind in model.fleet),
        has_rides=model.has_rides,
        has_profiles=len(tables) > 1,
        mixes_rates=model.mixes_rates,
        has_dimensions=model.dimensions > 1,
        time_slack=time_slack(model),
        longest_ride=float(orders["max_ride"].max(where=is_ride, initial=0) + standing),
        shift_price=shift_price,
        measure=int(model.balance.measure if model.balance else Measure.WORKING_TIME),
        longest_arc=float(longest_arc),
        no_road=float(no_road),
        prohibitive=float(no_road + orders["forfeit"].sum()),
    )


def skilled_table(model: Model) -> NDArray[np.bool_]:
    needs = [order.needs for order in model.orders]
    column = {each: index for index, each in enumerate(set(needs))}
    tied: dict[object, list[Needs]] = defaultdict(list)
    for each in column:
        tied[each.entry if each.vehicle is None else each.vehicle].append(each)
    meets = np.zeros((len(model.fleet), len(column)), np.bool_)
    for row, kind in zip(meets, model.fleet, strict=True):
        # In a large fleet, most ties are to other vehicles.
        for tie in {None, kind.entry, kind.key}:
            for each in tied[tie]:
                row[column[each]] = kind.may_serve(each)
    return meets.take([column[each] for each in needs], axis=1)


def _break_loads(model: Model) -> Floats:
    """In the calendar's rows. The margin is for sums that should be zero."""
    unlimited = (np.inf,) * max(model.dimensions, 1)
    rows = [each.max_load or unlimited for kind in model.fleet for each in kind.breaks]
    return np.reshape(np.array(rows, float) * _LOAD_SLACK + 1e-12, (-1, len(unlimited)))


def _room_for(model: Model, orders: Table) -> Floats:
    sizes = range(max(orders["size"].max(), 0) + 1)
    room = [[locker.room_for(size) for size in sizes] for locker in model.lockers]
    return np.array(room, float).reshape(len(model.lockers), len(sizes))


def _longest_wait(model: Model) -> float:
    """A vehicle only sets out early if something closes, and only waits for something to open."""
    first_end = min(min(each.end, each.soft_end) for each in model.windows)
    return max(0.0, max(each.start for each in model.windows) - first_end)


def _most_lost(model: Model, driving: float, standing: float) -> float:
    """A bound on the seconds that traffic and break rules add to a stop and the way there."""
    slowest = driving
    for traffic in used_traffic(model).values():
        values = traffic.values
        own = driving + values.max(initial=0) if traffic.by_snapshots else driving / values.min()
        slowest = max(slowest, float(own))
    rules = [each for kind in model.fleet for each in kind.break_rules]
    counts = (min(1 + (slowest + standing) / each.after, MOST_RESTS) for each in rules)
    rests = (each.seconds * count for each, count in zip(rules, counts, strict=True))
    return slowest - driving + max(rests, default=0.0)


def _dearest_lateness(model: Model, longest_step: float) -> float:
    """A bound on what one stop, and a vehicle's breaks, can cost by being late."""
    horizon = _longest_wait(model) + 2 * (len(model.orders) + 1) * longest_step
    soft = (each for each in model.windows if each.late_cost)
    dearest = max((at.late_cost * min(horizon, at.end - at.soft_end) for at in soft), default=0.0)
    return dearest * (1 + max(len(kind.breaks) for kind in model.fleet))
