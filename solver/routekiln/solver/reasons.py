"""Why an order is not in a plan. Every cause but NO_ROOM is proved."""

from collections import defaultdict
from enum import Enum, auto

import numpy as np

from routekiln.solver.model import Model, Routes
from routekiln.solver.network import Ids, Network
from routekiln.solver.reach import Flags, Reach, reach


class Cause(Enum):
    NO_VEHICLES = auto()
    TOO_HEAVY = auto()
    UNREACHABLE = auto()
    TIME_WINDOW = auto()
    LOCKER_FULL = auto()
    NO_ROOM = auto()


class Obstacles:
    """What keeps orders from being served at their sites, whatever the plan."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # [type, order]
        self._carries: Flags = np.array(
            [(network.delivery <= capacity).all(axis=1) for capacity in network.capacity]
        )
        self._owners = np.repeat(np.arange(network.order_count), np.diff(network.first_option))
        by_road, in_time = self._usable_options(reach(network, shortcuts=False))
        if not in_time.all():
            by_road, in_time = self._usable_options(reach(network, shortcuts=True))
        self._by_road, self._in_time = by_road, in_time

    def servable(self) -> Ids:
        """The orders that no proof rules out."""
        has_compartments = self._network.sites["compartments"][self._network.options] > 0
        orders = np.unique(self._owners[self._in_time & has_compartments])
        return orders[self._carries[:, orders].any(axis=0)].astype(np.uint32)

    def causes(self, model: Model, routes: Routes, unassigned: list[int]) -> list[list[Cause]]:
        """The causes for each of a plan's unassigned orders."""
        blocked = self._blocked_sites(model, routes) if unassigned else set()
        return [self._causes(order, blocked) for order in unassigned]

    def _usable_options(self, bounds: Reach) -> tuple[Flags, Flags]:
        # An order that is too heavy for all is judged by all, to show any second cause.
        judges = (self._carries | ~self._carries.any(axis=0))[:, self._owners]
        by_road, in_time = ((flags & judges).any(axis=0) for flags in bounds)
        return np.asarray(by_road), np.asarray(in_time)

    def _options(self, order: int) -> slice:
        return slice(*self._network.first_option[order : order + 2])

    def _sites(self, order: int) -> set[int]:
        options = self._options(order)
        return set(self._network.options[options][self._in_time[options]].tolist())

    def _blocked_sites(self, model: Model, routes: Routes) -> set[int]:
        """Full lockers whose parcels can go nowhere but to other such lockers."""
        first = len(model.orders)
        parcels = defaultdict(list)
        for route in routes:
            for order, locker in route.visits:
                parcels[locker].append(order)
        ways_out = {
            first + index: set().union(*map(self._sites, parcels[index]))
            for index, locker in enumerate(model.lockers)
            if len(parcels[index]) >= locker.compartments
        }
        blocked = set(ways_out)
        while freed := {site for site in blocked if not ways_out[site] <= blocked}:
            blocked -= freed
        return blocked

    def _causes(self, order: int, blocked: set[int]) -> list[Cause]:
        causes = [] if self._carries[:, order].any() else [Cause.TOO_HEAVY]
        options = self._options(order)
        if self._sites(order) <= blocked:
            by_road, in_time = self._by_road[options], self._in_time[options]
            causes += [Cause.UNREACHABLE] * (not by_road.all())
            causes += [Cause.TIME_WINDOW] * bool((by_road & ~in_time).any())
            causes += [Cause.LOCKER_FULL] * bool(in_time.any())
        return causes or [Cause.NO_ROOM]
