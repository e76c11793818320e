"""The nodes and arcs that a route may use, for a fleet of one type."""

import itertools
from collections.abc import Iterator

import numpy as np

from routekiln.solver.jit.tables import Flags, Ids
from routekiln.solver.model.plan import Route, Routes, Visit
from routekiln.solver.model.problem import LOAD_TOLERANCE_SHARE, Model
from routekiln.solver.model.travel import Floats, Indices


class Graph:
    """Node `i` is `visits[i]`. The node after the last is the start, and the end."""

    def __init__(self, model: Model, servable: Ids) -> None:
        self.model = model
        ((self.kind, self.fleet_size),) = model.fleet.items()
        self.visits = [
            Visit(index, locker)
            for index in servable.tolist()
            for locker in [None] * (model.orders[index].location is not None)
            + [*model.orders[index].lockers]
        ]
        self.depot = len(self.visits)
        self.order = np.array([*(visit.order for visit in self.visits), -1])
        self.locker = np.array([*(-1 if at is None else at for _, at in self.visits), -1])
        loads = [model.orders[order].delivery for order, _ in self.visits]
        self.load: Floats = np.array([*loads, (0.0,) * model.dimensions])
        self.capacity: Floats = np.array(self.kind.capacity) * (1 + LOAD_TOLERANCE_SHARE)
        cost, seconds = self._legs()
        self.opens, self.closes = self._windows(seconds)
        self.tails, self.heads = np.nonzero((cost < np.inf) & self._may_follow(seconds))
        self.cost: Floats = cost[self.tails, self.heads]
        self.seconds: Floats = seconds[self.tails, self.heads]

    def arcs_of(self, routes: Routes) -> Flags:
        used = np.zeros((self.depot + 1, self.depot + 1), np.bool_)
        for route in routes:
            stops = itertools.groupby(route.visits, key=lambda visit: visit.locker)
            visits = [each for at, stop in stops for each in (stop if at is None else sorted(stop))]
            nodes = [self.depot, *map(self.visits.index, visits), self.depot]
            used[nodes[:-1], nodes[1:]] = bool(visits)
        return used[self.tails, self.heads]

    def routes_of(self, arcs: Flags) -> Routes:
        following = dict(zip(self.tails[arcs].tolist(), self.heads[arcs].tolist(), strict=True))

        def walk(node: int) -> Iterator[Visit]:
            while node != self.depot:
                yield self.visits[node]
                node = following[node]

        firsts = self.heads[arcs & (self.tails == self.depot)].tolist()
        vehicles = self.model.vehicles_of(self.kind)
        return tuple(Route(*next(vehicles), tuple(walk(first))) for first in firsts)

    def _legs(self) -> tuple[Floats, Floats]:
        """Between all nodes: the cost, and the seconds from starting service to arriving."""
        model, places, service = self.model, [], []
        for order, at in self.visits:
            if at is None:
                places.append(model.place_of(model.orders[order]))
                service.append(model.orders[order].service_seconds)
            else:
                places.append(model.lockers[at].location)
                service.append(model.lockers[at].visit_seconds)
        origins: Indices = np.array([*places, self.kind.start])
        travel = model.profiles[self.kind.profile]
        legs = travel.legs(origins[:, None], np.array([*places, self.kind.end]))
        seconds = np.array([*service, 0.0])[:, None] + legs.seconds
        cost = self.kind.rates.of_driving(legs, 0.0) if self.kind.rates else legs.cost
        return cost, np.where(self._same_stop(), 0.0, seconds)

    def _same_stop(self) -> Flags:
        return np.asarray((self.locker[:, None] == self.locker) & (self.locker >= 0))

    def _windows(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Finite, and counted from the earliest departure that is of any use."""
        model, longest_route = self.model, seconds.max(axis=1).sum()
        windows = [
            (model.orders[order] if at is None else model.lockers[at]).windows[0][:2]
            for order, at in self.visits
        ]
        opens, closes = np.array([*windows, self.kind.shift[:2]]).T
        zero = max(self.kind.shift.start, min(closes.min(), opens.max()) - longest_route)
        opens = np.maximum(opens - zero, 0)
        closes = np.minimum(closes - zero, opens.max() + longest_route)
        return opens, closes + model.time_tolerance

    def _may_follow(self, seconds: Floats) -> Flags:
        can_open = self.opens <= self.closes
        in_time = (self.opens[:, None] + seconds <= self.closes) & can_open & can_open[:, None]
        fits = (self.load[:, None] + self.load <= self.capacity).all(axis=2)
        # The parcels of one stop have no sequence, so only one is allowed.
        backwards = self._same_stop() & (self.order[:, None] > self.order)
        return np.asarray(in_time & fits & ~backwards & (self.order[:, None] != self.order))
