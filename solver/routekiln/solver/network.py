"""A model as arrays over sites: the places where a vehicle can stop.

Site `i` is the home of order `i`. The lockers follow, then the depots.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.matrices import build_matrices, transposed
from routekiln.solver.model import (
    ANY_TIME,
    LOAD_TOLERANCE_SHARE,
    Measure,
    Model,
    VehicleType,
    time_origin,
)
from routekiln.solver.travel import Floats

# An array of records, whose fields kernels read as attributes.
Table: TypeAlias = Any
Ids: TypeAlias = NDArray[np.uint32]

# Less than the evaluator's tolerances, which must cover its different rounding too.
_TIME_SLACK_SHARE = 1 / 4
_LOAD_SLACK = 1 + LOAD_TOLERANCE_SHARE / 2
_METER_SLACK = 5e-7
# Arcs are single precision. A gain above this share is a gain in the caller's numbers too.
SURE_GAIN = 1.2e-7

# The size of a return, which is only collected.
NO_COMPARTMENT = -1

ORDER = np.dtype([("release", "f8"), ("penalty", "f8"), ("locker_cost", "f8"), ("size", "i8")])
# At a locker, the last parcel of a stop takes `service` seconds, and each other takes `parcel`.
SITE = np.dtype([("opens", "f8"), ("closes", "f8"), ("service", "f8"), ("parcel", "f8")])
VEHICLE_TYPE = np.dtype(
    [
        ("profile", "u4"),
        ("start", "u4"),
        ("end", "u4"),
        ("available", "i4"),
        ("opens", "f8"),
        ("closes", "f8"),
        ("max_duration", "f8"),
        ("max_trips", "i8"),
        ("max_trip", "f8"),  # no more than `max_duration`
        ("reload", "f8"),
        ("per_second", "f8"),
        ("fixed", "f8"),
        ("max_meters", "f8"),
        ("max_stops", "f8"),
    ]
)


class Network(NamedTuple):
    """Matrices are indexed [profile, from, to]; their `_into` twins [profile, to, from].

    Here a profile is a way to travel together with its rates. `cost` is that of driving alone.
    """

    order_count: int
    locker_count: int
    orders: Table
    sites: Table
    types: Table
    capacity: Floats  # [type, dimension]
    delivery: Floats  # [order, dimension]
    pickup: Floats  # [order, dimension]
    skilled: NDArray[np.bool_]  # [type, order]
    room_for: Floats  # [locker, size]: compartments of that size or larger
    options: Ids  # the sites that can take each order, one order after the other
    first_option: Ids  # where each order's options begin
    cost: NDArray[np.float32]
    cost_into: NDArray[np.float32]
    seconds: Floats  # empty unless `timed`
    seconds_into: Floats
    meters: Floats  # empty unless distance is limited or balanced
    timed: bool
    has_windows: bool
    has_days: bool  # whether a vehicle's day has rules or costs beyond those of its trips
    has_pickups: bool
    has_skills: bool
    has_sizes: bool  # whether any order needs a large compartment, or none
    has_optional: bool
    measure: int
    longest_arc: float  # with all else that one stop can cost
    no_road: float  # the cost of a missing road: finite, and more than any plan's routes
    prohibitive: float  # more than any plan's cost, with its penalties


def make_table(length: int, fields: np.dtype[Any]) -> Table:
    return np.zeros(length, fields)


def build_network(model: Model, checkpoint: Callable[[], None]) -> Network:
    """The arrays of a model with an order and a vehicle. `checkpoint` may raise to give up."""
    order_count = len(model.orders)
    places = {place for kind in model.fleet for place in (kind.start, kind.end)}
    # An open end goes first, so that the last site is a real depot.
    depots = sorted(places, key=lambda place: -1 if place is None else place)
    layers = list({(kind.profile, kind.rates): kind for kind in model.fleet}.values())
    # An order without a home keeps a site, which no route uses.
    stops = [*map(model.place_of, model.orders), *(locker.location for locker in model.lockers)]
    options = [
        [index] * (order.location is not None) + [order_count + locker for locker in order.lockers]
        for index, order in enumerate(model.orders)
    ]
    orders, sites, types = _orders(model), _sites(model, len(depots)), _types(model, layers, depots)
    cost, seconds, meters, longest_arc = build_matrices(model, layers, stops, depots, checkpoint)
    per_second = types["per_second"].max()
    longest_arc += per_second * (sites["service"].max() + types["reload"].max())
    longest_arc += types["fixed"].max() + orders["locker_cost"].max()
    no_road = np.float32(4 * (order_count + 1) * (longest_arc + per_second * _longest_wait(model)))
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
        types=types,
        capacity=np.array([kind.capacity + padding for kind in model.fleet], float) * _LOAD_SLACK,
        delivery=np.array([order.delivery + padding for order in model.orders], float),
        pickup=pickup,
        skilled=_skilled(model),
        room_for=_room_for(model, orders),
        options=np.array([site for each in options for site in each], np.uint32),
        first_option=np.cumsum([0, *map(len, options)]).astype(np.uint32),
        cost=cost,
        cost_into=transposed(cost),
        seconds=seconds,
        seconds_into=transposed(seconds),
        meters=meters,
        timed=model.timed,
        has_windows=any(order.window != ANY_TIME for order in model.orders)
        or any(locker.window != ANY_TIME for locker in model.lockers),
        has_days=_has_days(model),
        has_pickups=bool(pickup.any()),
        has_skills=any(order.skills for order in model.orders),
        has_sizes=bool(orders["size"].any()),
        has_optional=len(penalties) > 0,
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
    )


def _orders(model: Model) -> Table:
    origin = time_origin(model.windows())
    rows = [
        (
            order.release - origin,
            order.skip_penalty,
            order.locker_cost,
            NO_COMPARTMENT if order.is_return else order.parcel_size,
        )
        for order in model.orders
    ]
    return np.array(rows, ORDER)


def _skilled(model: Model) -> NDArray[np.bool_]:
    needs = {skills: index for index, skills in enumerate({each.skills for each in model.orders})}
    meets = np.array([[skills <= kind.skills for skills in needs] for kind in model.fleet])
    return np.ascontiguousarray(meets[:, [needs[order.skills] for order in model.orders]])


def _room_for(model: Model, orders: Table) -> Floats:
    sizes = range(max(orders["size"].max(), 0) + 1)
    room = [[locker.room_for(size) for size in sizes] for locker in model.lockers]
    return np.array(room, float).reshape(len(model.lockers), len(sizes))


def _longest_wait(model: Model) -> float:
    """A vehicle only sets out early if something closes, and only waits for something to open."""
    windows = model.windows()
    return max(0.0, max(each.start for each in windows) - min(each.end for each in windows))


def _sites(model: Model, depot_count: int) -> Table:
    rows = [(*order.window, order.service_seconds, 0.0) for order in model.orders]
    rows += [
        (*locker.window, locker.visit_seconds + locker.parcel_seconds, locker.parcel_seconds)
        for locker in model.lockers
    ]
    rows += [(-np.inf, np.inf, 0.0, 0.0)] * depot_count
    return _counted_from_origin(model, np.array(rows, SITE))


def _types(model: Model, layers: list[VehicleType], depots: list[int | None]) -> Table:
    layer_of = {(kind.profile, kind.rates): index for index, kind in enumerate(layers)}
    slack = _TIME_SLACK_SHARE * model.time_tolerance
    first_depot = len(model.orders) + len(model.lockers)
    site_of = {location: first_depot + index for index, location in enumerate(depots)}
    rows = [
        (
            layer_of[kind.profile, kind.rates],
            site_of[kind.start],
            site_of[kind.end],
            min(count, len(model.orders)),
            *kind.shift,
            kind.max_duration + slack,
            min(kind.max_trips, len(model.orders)),
            min(kind.max_trip, kind.max_duration) + slack,
            kind.reload_seconds,
            kind.per_second,
            kind.fixed_cost,
            kind.max_meters + _METER_SLACK,
            kind.max_stops,
        )
        for kind, count in model.fleet.items()
    ]
    return _counted_from_origin(model, np.array(rows, VEHICLE_TYPE))


def _counted_from_origin(model: Model, table: Table) -> Table:
    origin, first_shift = (
        time_origin(model.windows()),
        min(kind.shift.start for kind in model.fleet),
    )
    table["opens"] = np.maximum(table["opens"], first_shift) - origin
    table["closes"] = table["closes"] - origin + _TIME_SLACK_SHARE * model.time_tolerance
    return table
