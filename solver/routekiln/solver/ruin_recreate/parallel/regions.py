"""Cuts a plan into regions of neighbouring trips that share nothing, and joins them again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.tables import Flags, Ids, make_table
from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.solution.state import SCORE, Tours, fleet_limit, select, trimmed


class Region(NamedTuple):
    """A problem of its own, with its share of the idle vehicles and the free compartments."""

    network: Network
    tuning: Tuning
    tours: Tours


def split(whole: Region, count: int, axes: Floats, numbers: np.random.Generator) -> list[Region]:
    """`axes` gives each order coordinates. Each of several regions needs a vehicle."""
    network, tuning, tours = whole.network, whole.tuning, trimmed(whole.tours)
    if count == 1:
        return [Region(network, tuning, tours)]
    route_of = np.repeat(np.arange(len(tours.sizes)), tours.sizes)
    centres = np.array([np.bincount(route_of, axis[tours.orders]) for axis in axes]) / tours.sizes
    region_of_route = np.empty(len(tours.sizes), np.intp)
    for region, routes in enumerate(_halve(np.arange(len(tours.sizes)), count, centres, numbers)):
        region_of_route[routes] = region
    region_of = _spread(network.order_count, tours.orders, region_of_route[route_of])
    if network.has_relations:
        # An absent order goes with its group.
        groups, regions_of_groups = network.relations.orders["first_companion"], region_of.copy()
        regions_of_groups[groups] = region_of
        regions_of_groups[groups[tours.orders]] = region_of[tours.orders]
        region_of = regions_of_groups[groups]
    parts = [_part(tours, region_of_route == region) for region in range(count)]
    vehicles = [np.bincount(part.types, minlength=len(network.types)) for part in parts]
    available = _with_spares(np.array(vehicles), network.types["available"], numbers)
    parcels = np.array([_parcels(network, part) for part in parts])
    rooms = _with_spares(parcels, network.room_for, numbers)
    regions = []
    for region, part in enumerate(parts):
        servable = tuning.servable[region_of[tuning.servable] == region]
        types = network.types.copy()
        types["available"] = available[region]
        regions.append(
            Region(
                network._replace(types=types, room_for=rooms[region]),
                tuning._replace(servable=servable),
                part,
            )
        )
    return regions


def join(parts: Sequence[Tours]) -> Tours:
    scores, *arrays = map(np.concatenate, zip(*(trimmed(each)[:-1] for each in parts), strict=True))
    score = make_table(1, SCORE)
    for field in SCORE.names or ():
        score[field] = scores[field].sum()
    score["longest_day"] = scores["longest_day"].max()
    return Tours._make((score, *arrays, np.sum([each.shortfall for each in parts], axis=0)))


def can_split(network: Network, tours: Tours) -> bool:
    """Not if an absent order is all that links related ones on several routes."""
    if not network.has_relations:
        return True
    tours = trimmed(tours)
    groups = network.relations.orders["first_companion"][tours.orders]
    route_of = np.repeat(np.arange(len(tours.sizes)), tours.sizes)
    return len(np.unique([groups, route_of], axis=1).T) == len(np.unique(groups))


def fleet_goals(regions: list[Region], goal: int, may_shrink: bool) -> list[int]:
    """Each region's part of the whole plan's goal. Only one tries to do with fewer vehicles."""
    limits = [fleet_limit(region.network) for region in regions]
    goals = [len(region.tours.types) for region in regions]
    spare = goal - sum(goals)
    if goal >= min(sum(limits), regions[0].network.order_count):
        return limits
    if spare >= 0:
        return [own + (spare + index) // len(goals) for index, own in enumerate(goals)]
    for index, (network, _, tours) in enumerate(regions if may_shrink else []):
        kinds = network.types[tours.types]
        least = max(int(np.count_nonzero(kinds["locked_visits"] + kinds["loaded_trips"])), 1)
        if least < goals[index]:
            goals[index] = max(least, goals[index] + spare)
            break
    return goals


def _halve(
    routes: Indices, count: int, centres: Floats, numbers: np.random.Generator
) -> list[Indices]:
    """Across a direction drawn at random, so that no border lasts."""
    if count == 1:
        return [routes]
    routes = routes[(numbers.normal(size=len(centres)) @ centres[:, routes]).argsort(kind="stable")]
    first = count // 2
    middle = len(routes) * first // count
    return [
        *_halve(routes[:middle], first, centres, numbers),
        *_halve(routes[middle:], count - first, centres, numbers),
    ]


def _spread(order_count: int, served: Ids, regions: Indices) -> Indices:
    """Each order's region. An absent one goes with the next in number, which lies nearby."""
    by_number = served.argsort()
    following = np.searchsorted(served[by_number], np.arange(order_count))
    return np.asarray(regions[by_number][following.clip(max=len(served) - 1)])


def _part(tours: Tours, routes: Flags) -> Tours:
    part = select(tours, routes, np.repeat(routes, tours.sizes))
    part.score["vehicles"] = len(part.types)
    return part


def _parcels(network: Network, tours: Tours) -> Floats:
    """[locker, size]: how many of that size or larger the plan leaves there."""
    sizes, counts = network.orders["size"][tours.orders], np.zeros(network.room_for.shape)
    stowed = (tours.sites != tours.orders) & (sizes >= 0)
    np.add.at(counts, (tours.sites[stowed] - network.order_count, sizes[stowed]), 1)
    return np.asarray(counts[:, ::-1].cumsum(axis=1)[:, ::-1])


def _with_spares(in_use: Floats, total: Floats, numbers: np.random.Generator) -> Floats:
    """What each region has in use, and an equal share of the rest, odd ones by lot."""
    count = len(in_use)
    spare = np.minimum(total, 1e15) - in_use.sum(axis=0)
    lots = numbers.permutation(count).reshape(count, *[1] * total.ndim)
    return np.asarray(in_use + (spare + lots) // count)
