"""A model as arrays over sites: the places where a vehicle can stop.

Site `i` is the home of order `i`. The lockers follow, then the depots.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.model import (
    ANY_TIME,
    LOAD_TOLERANCE_SHARE,
    Measure,
    Model,
    VehicleType,
    time_origin,
)
from routekiln.solver.travel import Floats, Indices

# An array of records, whose fields kernels read as attributes.
Table: TypeAlias = Any
Ids: TypeAlias = NDArray[np.uint32]

# Less than the evaluator's tolerances, which must cover its different rounding too.
_TIME_SLACK_SHARE = 1 / 4
_LOAD_SLACK = 1 + LOAD_TOLERANCE_SHARE / 2
_CELLS_PER_BLOCK = 2**15
# Arcs are single precision. A gain above this share is a gain in the caller's numbers too.
SURE_GAIN = 1.2e-7

SITE = np.dtype([("opens", "f8"), ("closes", "f8"), ("service", "f8"), ("compartments", "f8")])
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
    ]
)


class Network(NamedTuple):
    """Matrices are indexed [profile, from, to]; their `_into` twins [profile, to, from].

    Here a profile is a way to travel together with its rates. `cost` is that of driving alone.
    """

    order_count: int
    locker_count: int
    sites: Table
    types: Table
    capacity: Floats  # [type, dimension]
    delivery: Floats  # [order, dimension]
    release: Floats  # [order]
    options: Ids  # the sites that can take each order, one order after the other
    first_option: Ids  # where each order's options begin
    cost: NDArray[np.float32]
    cost_into: NDArray[np.float32]
    seconds: Floats  # empty unless `timed`
    seconds_into: Floats
    meters: NDArray[np.float32]  # empty unless distance is balanced
    timed: bool
    has_windows: bool
    has_days: bool  # whether a vehicle's day has rules or costs beyond those of its trips
    measure: int
    longest_arc: float  # with the cost of the time that a stop takes
    no_road: float  # the cost of a missing road: finite, and more than any plan's


def make_table(length: int, fields: np.dtype[Any]) -> Table:
    return np.zeros(length, fields)


def build_network(model: Model, checkpoint: Callable[[], None]) -> Network:
    """The arrays of a model with an order and a vehicle. `checkpoint` may raise to give up."""
    order_count, locker_count = len(model.orders), len(model.lockers)
    depots = sorted({place for kind in model.fleet for place in (kind.start, kind.end)})
    layers = list({(kind.profile, kind.rates): kind for kind in model.fleet}.values())
    locations = [
        # An order without a home keeps a site, which no route uses.
        *map(model.place_of, model.orders),
        *(locker.location for locker in model.lockers),
        *depots,
    ]
    options = [
        [index] * (order.location is not None) + [order_count + locker for locker in order.lockers]
        for index, order in enumerate(model.orders)
    ]
    sites, types = _sites(model, len(depots)), _types(model, layers, depots)
    cost, seconds, meters, longest_arc = _matrices(model, layers, np.array(locations), checkpoint)
    per_second = types["per_second"].max()
    longest_arc += per_second * (sites["service"].max() + types["reload"].max())
    no_road = np.float32(4 * (order_count + 1) * (longest_arc + per_second * _longest_wait(model)))
    np.minimum(cost, no_road, out=cost)
    # Kernels always read a first dimension.
    padding = () if model.dimensions else (0.0,)
    return Network(
        order_count=order_count,
        locker_count=locker_count,
        sites=sites,
        types=types,
        capacity=np.array([kind.capacity + padding for kind in model.fleet], float) * _LOAD_SLACK,
        delivery=np.array([order.delivery + padding for order in model.orders], float),
        release=np.array([order.release for order in model.orders]) - time_origin(model.windows()),
        options=np.array([site for each in options for site in each], np.uint32),
        first_option=np.cumsum([0, *map(len, options)]).astype(np.uint32),
        cost=cost,
        cost_into=_transposed(cost),
        seconds=seconds,
        seconds_into=_transposed(seconds),
        meters=meters,
        timed=model.timed,
        has_windows=any(order.window != ANY_TIME for order in model.orders)
        or any(locker.window != ANY_TIME for locker in model.lockers),
        has_days=_has_days(model),
        measure=int(model.balance.measure if model.balance else Measure.WORKING_TIME),
        longest_arc=float(longest_arc),
        no_road=float(no_road),
    )


def _has_days(model: Model) -> bool:
    return (
        model.balance is not None
        or any(kind.max_trips > 1 or kind.per_second for kind in model.fleet)
        or (model.timed and any(order.release for order in model.orders))
    )


def _longest_wait(model: Model) -> float:
    """A vehicle only sets out early if something closes, and only waits for something to open."""
    windows = model.windows()
    return max(0.0, max(each.start for each in windows) - min(each.end for each in windows))


def _sites(model: Model, depot_count: int) -> Table:
    rows = [(*order.window, order.service_seconds, np.inf) for order in model.orders]
    rows += [
        (*locker.window, locker.visit_seconds, locker.compartments) for locker in model.lockers
    ]
    rows += [(-np.inf, np.inf, 0.0, np.inf)] * depot_count
    return _counted_from_origin(model, np.array(rows, SITE))


def _types(model: Model, layers: list[VehicleType], depots: list[int]) -> Table:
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


def _matrices(
    model: Model, layers: list[VehicleType], locations: Indices, checkpoint: Callable[[], None]
) -> tuple[NDArray[np.float32], Floats, NDArray[np.float32], float]:
    """Costs, seconds, meters, and the dearest arc."""
    size = len(locations)
    cost = np.empty((len(layers), size, size), np.float32)
    seconds = np.empty(cost.shape if model.timed else (0, 0, 0))
    meters = np.empty(cost.shape if model.balances(Measure.DISTANCE) else (0, 0, 0), np.float32)
    longest_arc = 0.0
    # Blocks of rows keep NumPy's temporaries small and in the processor's cache.
    step = max(1, _CELLS_PER_BLOCK // size)
    for layer, kind in enumerate(layers):
        for first in range(0, size, step):
            checkpoint()
            rows = slice(first, first + step)
            legs = model.profiles[kind.profile].legs(locations[rows, None], locations)
            cost[layer, rows] = block = kind.driving_cost(legs)
            longest_arc = max(longest_arc, block.max(where=block < np.inf, initial=0))
            for matrix, figures in ((seconds, legs.seconds), (meters, legs.meters)):
                if len(matrix):
                    matrix[layer, rows] = figures
    return cost, seconds, meters, max(float(longest_arc), 1e-9)


def _transposed(matrices: NDArray[Any]) -> NDArray[Any]:
    """Symmetric matrices are shared, which halves what the processor's cache must hold."""
    flipped = matrices.transpose(0, 2, 1)
    symmetric = np.array_equal(matrices[:, :1], flipped[:, :1]) and np.array_equal(
        matrices, flipped
    )
    return matrices if symmetric else np.ascontiguousarray(flipped)
