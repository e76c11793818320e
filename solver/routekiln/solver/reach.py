"""Which sites a vehicle could serve at best: bounds that hold in every plan."""

import functools
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.kernel import entry_kernel
from routekiln.solver.network import Ids, Network, Table
from routekiln.solver.travel import Floats

Flags: TypeAlias = NDArray[np.bool_]

# Looking for shortcuts reads a whole matrix. More depots than this share one, looser, bound.
_MOST_DEPOTS_APART = 8


class Reach(NamedTuple):
    """Both are indexed [vehicle type, entry of the network's `options`]."""

    by_road: Flags
    in_time: Flags


def reach(network: Network, shortcuts: bool) -> Reach:
    """With direct roads only, or with `shortcuts` by way of other stops."""
    stops, types = np.unique(network.options), network.types

    @functools.cache
    def from_nearest(profile: int, depots: tuple[int, ...], homeward: bool) -> Floats:
        cost = (network.cost_into if homeward else network.cost)[profile]
        matrices = network.seconds_into if homeward else network.seconds
        driving = matrices[profile] if network.timed else np.zeros((0, 0))
        has_road = cost[depots, :] < network.no_road
        direct: Floats = np.where(has_road, driving[depots, :] if network.timed else 0, np.inf).min(
            axis=0
        )
        if shortcuts:
            _shorten(cost, network.no_road, driving, network.sites, stops.copy(), direct)
        return direct

    starts = tuple(np.unique(types["start"]).tolist())
    ends = tuple(np.union1d(types["end"], types["start"][types["max_trips"] > 1]).tolist())

    def seconds(profile: int, depot: int, homeward: bool) -> Floats:
        depots = ends if homeward else starts
        pooled = shortcuts and len(depots) > _MOST_DEPOTS_APART
        return from_nearest(profile, depots if pooled else (depot,), homeward)

    by_road, in_time, sites = [], [], network.sites[network.options]
    release = np.repeat(network.orders["release"], np.diff(network.first_option))
    for kind in types:
        profile, start, end = (int(kind[field]) for field in ("profile", "start", "end"))
        there = seconds(profile, start, False)[network.options]
        # A trip that is not the last ends where it began.
        goals = {end, start} if kind["max_trips"] > 1 else {end}
        back = np.min([seconds(profile, goal, True)[network.options] for goal in goals], axis=0)
        back += sites["service"]
        earliest = np.maximum(np.maximum(kind["opens"], release) + there, sites["opens"])
        by_road.append(there + back < np.inf)
        on_time = (earliest <= sites["closes"]) & (earliest + back <= kind["closes"])
        in_time.append(by_road[-1] & on_time & (there + back <= kind["max_trip"]))
    return Reach(np.array(by_road), np.array(in_time))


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
