"""Which sites a vehicle could serve at best: bounds that hold in every plan."""

import functools
from typing import NamedTuple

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


class Reach(NamedTuple):
    """Both are indexed [vehicle type, entry of the network's `options`]."""

    by_road: Flags
    in_time: Flags


def reach(network: Network, shortcuts: bool) -> Reach:
    """With direct roads only, or with `shortcuts` by way of other stops."""
    if not (network.timed or network.lacks_roads):
        return Reach(*np.ones((2, len(network.types), len(network.options)), np.bool_))
    stops, types = np.unique(network.options), network.types

    @functools.lru_cache(_ROWS_KEPT)
    def from_nearest(profile: int, depots: tuple[int, ...], homeward: bool) -> Floats:
        sites = np.arange(len(network.sites))
        direct = np.full(len(sites), np.inf)
        if shortcuts and network.computes_arcs:
            # The search for shortcuts would take seconds, so the bound is that of no driving.
            return np.zeros(len(sites))
        for depot in depots:
            ends = (sites, depot) if homeward else (depot, sites)
            np.minimum(direct, _driving(network, profile, *ends), out=direct)
        if shortcuts:
            cost = (network.cost_into if homeward else network.cost)[profile]
            matrices = network.seconds_into if homeward else network.seconds
            driving = matrices[profile] if network.timed else np.zeros((0, 0))
            _shorten(cost, network.no_road, driving, network.sites, stops.copy(), direct)
        return direct

    starts = tuple(np.unique(types["start"]).tolist())
    ends = tuple(np.union1d(types["end"], types["start"][types["max_trips"] > 1]).tolist())

    def seconds(profile: int, depot: int, homeward: bool) -> Floats:
        depots = ends if homeward else starts
        pooled = shortcuts and len(depots) > _MOST_DEPOTS_APART
        return from_nearest(profile, depots if pooled else (depot,), homeward)

    pickups = np.flatnonzero(network.orders["drop"] != NOWHERE)
    drops = network.orders["drop"][pickups]
    first, second = network.first_option[pickups], network.first_option[drops]

    @functools.cache
    def carrying(profile: int) -> Floats:
        """From starting each shipment's pickup to reaching its delivery."""
        way = _driving(network, profile, pickups, drops)
        service = network.sites["service"][pickups]
        if shortcuts:
            # Each search is for one shipment, so it is spent on those that seem hopeless first.
            spare = network.sites["closes"][drops] - network.sites["opens"][pickups] - service
            tightest = np.argsort(np.minimum(spare, types["max_trip"].max()).clip(max=1e300) - way)
            way = np.zeros(len(pickups))
            for each in tightest[: 1 + _MOST_CELLS_FOR_SHIPMENTS // len(stops) ** 2]:
                way[each] = from_nearest(profile, (int(pickups[each]),), False)[drops[each]]
        return np.asarray(service + way)

    by_road, in_time, sites = [], [], network.sites[network.options]
    release = np.repeat(network.orders["release"], np.diff(network.first_option))
    windows = _windows_of_options(network)
    for kind in types:
        profile, start, end = (int(kind[field]) for field in ("profile", "start", "end"))
        there = seconds(profile, start, False)[network.options]
        # A trip that is not the last ends where it began.
        goals = {end, start} if kind["max_trips"] > 1 else {end}
        back = np.min([seconds(profile, goal, True)[network.options] for goal in goals], axis=0)
        back += sites["service"]
        earliest = _first_start(windows, np.maximum(kind["opens"], release) + there)
        there[second] = np.maximum(there[second], there[first] + carrying(profile))
        earliest[second] = _first_start(windows[second], earliest[first] + carrying(profile))
        roads = there + back < np.inf
        on_time = roads & (earliest < np.inf) & (earliest + back <= kind["closes"])
        on_time &= there + back <= kind["max_trip"]
        for flags in (roads, on_time):
            flags[first] &= flags[second]
        by_road.append(roads)
        in_time.append(on_time)
    return Reach(np.array(by_road), np.array(in_time))


def _driving(
    network: Network, profile: int, origins: Indices | int, destinations: Indices | int
) -> Floats:
    """Infinite where there is no road."""
    cost, seconds = arcs_between(network, profile, origins, destinations)
    return np.where(cost < network.no_road, seconds, np.inf)


def _windows_of_options(network: Network) -> Table:
    """Indexed [option, window]. A row is filled up with copies of its last window."""
    rows = network.site_windows[network.options]
    index = rows["first"][:, None] + np.arange((rows["end"] - rows["first"]).max())
    windows = network.calendar.windows[np.minimum(index, rows["end"][:, None] - 1)]
    windows["closes"] += network.time_slack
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
