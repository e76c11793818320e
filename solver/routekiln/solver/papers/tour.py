"""A plan as one sequence of orders, and what a chain keeps of it."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.rng import Rng
from routekiln.solver.jit.tables import Flags, Ids, Table, make_table
from routekiln.solver.model.plan import Route, Routes, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Indices
from routekiln.solver.network.network import Network

# In a sequence, this ends one route and begins the next.
DIVIDER = -1
UNSERVED = 0

SCORE = np.dtype([("value", "f8"), ("absent", "i8"), ("vehicles", "i8"), ("cost", "f8")])


class Tour(NamedTuple):
    """Splitting fills in the last four."""

    sequence: Indices
    to_home: Flags  # [order]: where an order goes that has the choice
    routes: Ids  # [position]: counted from 1, or UNSERVED
    trips: Ids  # [position]: counted from 1 in each route
    sites: Ids  # [position]
    score: Table  # one record


class State(NamedTuple):
    current: Tour
    trial: Tour
    best: Tour
    parcels: Indices  # [locker]: counted while splitting
    rng: Rng


def make_state(network: Network, sequence: Indices, to_home: Flags, rng: Rng) -> State:
    def tour() -> Tour:
        routes, trips, sites = np.zeros((3, len(sequence)), np.uint32)
        return Tour(sequence.copy(), to_home.copy(), routes, trips, sites, make_table(1, SCORE))

    state = State(tour(), tour(), tour(), np.zeros(network.locker_count, np.intp), rng)
    state.best.score["value"] = np.inf
    return state


@kernel
def copy_choices(source: Tour, target: Tour) -> None:
    for position in range(len(source.sequence)):
        target.sequence[position] = source.sequence[position]
    for order in range(len(source.to_home)):
        target.to_home[order] = source.to_home[order]


@kernel
def copy_tour(source: Tour, target: Tour) -> None:
    copy_choices(source, target)
    for position in range(len(source.sequence)):
        target.routes[position] = source.routes[position]
        target.trips[position] = source.trips[position]
        target.sites[position] = source.sites[position]
    target.score[0] = source.score[0]


def to_routes(model: Model, tour: Tour) -> Routes:
    days: dict[int, dict[int, list[Visit]]] = {}
    columns = (each.tolist() for each in (tour.sequence, tour.routes, tour.trips, tour.sites))
    for order, route, trip, site in zip(*columns, strict=True):
        if route != UNSERVED:
            locker = None if site == order else site - len(model.orders)
            days.setdefault(route, {}).setdefault(trip, []).append(Visit(order, locker))
    vehicles = model.vehicles_of(next(iter(model.fleet)))
    return tuple(Route.of_trips(*next(vehicles), list(day.values())) for day in days.values())
