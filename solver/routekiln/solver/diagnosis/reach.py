"""Which sites a vehicle could serve at best: bounds that hold in every plan."""

import functools
import weakref

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.jit.kernel import entry_kernel
from routekiln.solver.jit.tables import Flags, Ids, Table
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.network.arcs import arcs_between
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE

# Looking for shortcuts reads a whole matrix. More depots than this share one, looser, bound.
_MOST_DEPOTS_APART = 8
_ROWS_KEPT = 128
_MOST_CELLS_FOR_SHIPMENTS = 2 * 10**7


class Reach:
    """With direct roads only, or with `shortcuts` by way of other stops."""

    def __init__(self, network: Network, shortcuts: bool) -> None:
        # The least setups hold for every type.
        self._network = network = network._replace(varies_setups=False)
        self._shortcuts, types = shortcuts, network.types
        self._stops, self._windows = np.unique(network.options), _windows_of_options(network)
        self._owners = np.repeat(np.arange(network.order_count), np.diff(network.first_option))
        reloads = {site for index in range(len(types)) for site in self._reloads(index)}
        self._starts = tuple(sorted(reloads.union(types["origin"].tolist())))
        self._ends = tuple(sorted(reloads.union(types["end"].tolist())))
        # Rates have no bearing on time, so one type stands for each profile.
        self._drivers = np.unique(types["profile"], return_index=True)[1].tolist()
        # A cycle would keep the network's tables until the next collection of garbage.
        own = weakref.proxy(self)
        self._from_nearest = functools.lru_cache(_ROWS_KEPT)(
            functools.partial(Reach._from_nearest_of, own)
        )
        self._carrying = functools.cache(functools.partial(Reach._carrying_by, own))

    def of(self, vehicle_type: int, options: Indices) -> tuple[Flags, Flags]:
        """Whether it has roads there and back, and whether it can be on time.

        `options` are entries of the network's, ascending, with both halves of any shipment.
        """
        network = self._network
        if not (network.timed or network.lacks_roads):
            return np.ones(len(options), np.bool_), np.ones(len(options), np.bool_)
        kind, sites = network.types[vehicle_type], network.options[options]
        profile, origin, end = (int(kind[field]) for field in ("profile", "origin", "end"))
        orders, windows = network.orders[self._owners[options]], self._windows[options]
        origins = {origin, *self._reloads(vehicle_type)}
        there = np.min([self._seconds(profile, each, False, sites) for each in origins], axis=0)
        goals = {end, *self._reloads(vehicle_type)}
        back = np.min([self._seconds(profile, goal, True, sites) for goal in goals], axis=0)
        back += network.sites["service"][sites]
        ready = np.where(orders["position"] == NOWHERE, kind["free_from"], kind["opens"])
        earliest = _first_start(windows, np.maximum(ready, orders["release"]) + there)
        first = np.flatnonzero(orders["drop"] != NOWHERE)
        second = np.searchsorted(options, network.first_option[orders["drop"][first]])
        if len(first):
            carrying = self._carrying(profile)[sites[first]]
            there[second] = np.maximum(there[second], there[first] + carrying)
            earliest[second] = _first_start(windows[second], earliest[first] + carrying)
        roads = there + back < np.inf
        on_time = roads & (earliest < np.inf) & (earliest + back <= kind["closes"])
        on_time &= there + back <= kind["max_trip"]
        for flags in (roads, on_time):
            flags[first] &= flags[second]
        return roads, on_time

    def _reloads(self, vehicle_type: int) -> list[int]:
        network = self._network
        sites = network.depots.sites[slice(*network.depots.first_site[vehicle_type:][:2])]
        return [*sites.tolist()] if network.types["max_trips"][vehicle_type] > 1 else []

    def _seconds(self, profile: int, depot: int, homeward: bool, sites: Ids) -> Floats:
        if not self._shortcuts:
            ends = (sites, depot) if homeward else (depot, sites)
            return _driving(self._network, self._drivers[profile], *ends)
        depots = self._ends if homeward else self._starts
        pooled = len(depots) > _MOST_DEPOTS_APART
        return self._from_nearest(profile, depots if pooled else (depot,), homeward)[sites]

    def _from_nearest_of(self, profile: int, origins: tuple[int, ...], homeward: bool) -> Floats:
        """To each site, by any way."""
        network = self._network
        sites = np.arange(len(network.sites))
        if network.computes_arcs:
            # The search for shortcuts would take seconds, so the bound is that of no driving.
            return np.zeros(len(sites))
        seconds = np.full(len(sites), np.inf)
        for origin in origins:
            ends = (sites, origin) if homeward else (origin, sites)
            np.minimum(seconds, _driving(network, self._drivers[profile], *ends), out=seconds)
        cost = (network.cost_into if homeward else network.cost)[profile]
        matrices = network.seconds_into if homeward else network.seconds
        driving = matrices[profile] if network.timed else np.zeros((0, 0))
        _shorten(cost, network.no_road, driving, network.sites, self._stops.copy(), seconds)
        return seconds

    def _carrying_by(self, profile: int) -> Floats:
        """[order]: from starting a shipment's pickup to reaching its delivery."""
        network = self._network
        pickups = np.flatnonzero(network.orders["drop"] != NOWHERE)
        drops, service = network.orders["drop"][pickups], network.sites["service"][pickups]
        way = _driving(network, self._drivers[profile], pickups, drops)
        if self._shortcuts:
            # Each search is for one shipment, so it is spent on those that seem hopeless first.
            spare = network.sites["closes"][drops] - network.sites["opens"][pickups] - service
            spare = np.minimum(spare, network.types["max_trip"].max()).clip(max=1e300)
            tightest, way = np.argsort(spare - way), np.zeros(len(pickups))
            for each in tightest[: 1 + _MOST_CELLS_FOR_SHIPMENTS // len(self._stops) ** 2]:
                way[each] = self._from_nearest(profile, (int(pickups[each]),), False)[drops[each]]
        seconds = np.zeros(network.order_count)
        seconds[pickups] = service + way
        return seconds


def _driving(
    network: Network,
    vehicle_type: int,
    origins: Indices | Ids | int,
    destinations: Indices | Ids | int,
) -> Floats:
    """Infinite where there is no road."""
    cost, seconds = arcs_between(network, vehicle_type, origins, destinations)
    return np.where(cost < network.no_road, seconds, np.inf)


def _windows_of_options(network: Network) -> Table:
    """Indexed [option, window]. A row is filled up with copies of its last window."""
    rows = network.site_windows[network.options]
    index = rows["first"][:, None] + np.arange((rows["end"] - rows["first"]).max())
    windows = network.calendar.windows[np.minimum(index, rows["end"][:, None] - 1)]
    windows["closes"] += network.time_slack + network.places["most_setup"][network.options, None]
    return windows


def _first_start(windows: Table, arrival: Floats) -> Floats:
    """Infinite where all windows have closed."""
    starts = np.maximum(arrival[:, None], windows["opens"])
    return np.asarray(np.where(starts <= windows["closes"], starts, np.inf).min(axis=1))


@entry_kernel
def _shorten(
    cost: NDArray[np.float32],
    no_road: float,
    driving: Floats,
    sites: Table,
    stops: Ids,
    seconds: Floats,
) -> None:
    """Dijkstra's method over `stops`, which it reorders. `seconds` begins as the direct times."""
    for settled in range(len(stops)):
        nearest = settled
        for index in range(settled, len(stops)):
            if seconds[stops[index]] < seconds[stops[nearest]]:
                nearest = index
        via = stops[nearest]
        stops[nearest] = stops[settled]
        for site in stops[settled + 1 :]:
            if cost[via, site] < no_road:
                leg = sites[via].service + driving[via, site] if len(driving) else 0.0
                seconds[site] = min(seconds[site], seconds[via] + leg)
