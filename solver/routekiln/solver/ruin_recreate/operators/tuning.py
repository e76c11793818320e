"""The search's parameters, derived from the problem so that callers never tune."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.tables import Ids
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.arcs import arcs_between
from routekiln.solver.network.neighbours import make_rows
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE

_NEIGHBOURS = 64
# A locker brings a position for each trip that stops there.
_NEAR, _NEAR_WITH_WINDOWS, _NEAR_WITH_LOCKERS = 20, 28, 18
# Where positions are dear to price, fewer will do; unless time is paid, and one that is farther
# off may fill a wait.
_NEAR_WITH_TIMELINES, _NEAR_WITH_PAY = 22, 40
_TINY, _SMALL, _LARGE = 20, 100, 2000


@by_reference
class Tuning(NamedTuple):
    servable: Ids  # the orders that the search tries to serve
    neighbours: Ids  # [site, rank]: where ruin looks for strings
    near_neighbours: int  # recreate looks for positions beside this many of them
    note_steps: int  # writing down a cheaper plan reads all of it, so it waits this long
    sort_keys: Floats  # [rule, order]: the sequences in which recreate may take orders
    least_prices: Floats  # [order]: the pay for its stops, unless they fill a wait
    stops_per_order: float  # a shipment has two
    mean_removed: float
    mean_spared: float  # the stops that a split string leaves standing in its middle
    far_positions: int  # an order that fits nowhere nearby tries so many elsewhere
    most_recalled: int  # absent orders that one step tries to place
    pioneer_rate: float  # the share of steps that serve some optional orders at any price
    blink_rate: float  # the share of positions that recreate overlooks
    thorough_rate: float  # the share of steps that label a route wherever summaries leave doubt
    bold_rate: float  # the share of steps that may pass through infeasible trips
    new_trip_rate: float  # the share of steps that begin by opening a trip
    vehicle_swap_rate: float  # tries per step
    new_vehicle_rate: float  # the share of steps that change a ruined trip's vehicle
    tail_swaps: int  # tries per step
    long_trip: int  # from so many stops, reversals and cross exchanges pay for their time


def tune(network: Network, servable: Ids) -> Tuning:
    """The neighbours are left to `find_neighbours`, so that a first plan need not wait."""
    size = len(servable)
    # Under windows and lockers more must move at once, and a small problem has steps to spare.
    thorough = network.timed or network.locker_count > 0 or size < _SMALL
    near = _NEAR_WITH_WINDOWS if network.timed else _NEAR
    near = _NEAR_WITH_LOCKERS if network.locker_count else near
    is_priced = network.has_timelines and size >= _SMALL
    if is_priced:
        near = _NEAR_WITH_PAY if network.types["per_second"].any() else _NEAR_WITH_TIMELINES
    neighbours = make_rows(network, _NEIGHBOURS)
    return Tuning(
        servable=servable,
        neighbours=neighbours,
        near_neighbours=min(neighbours.shape[1], near),
        note_steps=size // 8 * (size > _LARGE),
        sort_keys=_sort_keys(network),
        least_prices=_least_prices(network),
        stops_per_order=1 + float((network.orders["drop"][servable] != NOWHERE).mean()),
        mean_removed=13.0 if thorough and not is_priced else 10.0,
        mean_spared=12.0 if is_priced else 40.0,
        far_positions=600,
        most_recalled=40 if network.has_optional else 8,
        pioneer_rate=0.15,
        blink_rate=max(0.08 if has_passengers(network) else 0.005, 0.5 / (size + 1)),
        thorough_rate=(0.2 if network.has_clock else 0.5)
        * (size <= _TINY and network.has_timelines),
        bold_rate=min(0.25, 2 / size),
        new_trip_rate=max(0.02, 1 / (size + 1)),
        vehicle_swap_rate=(1.0 if is_priced else 0.2) * (len(network.types) > 1),
        new_vehicle_rate=0.15 * (len(network.types) > 1),
        tail_swaps=min(30 if thorough else 20, size),
        long_trip=40,
    )


def has_passengers(network: Network) -> bool:
    """Limited rides tie each stop to its hour, so greed leads back to the same few positions."""
    return network.has_rides and network.has_shipments


def _least_prices(network: Network) -> Floats:
    """A parcel may join a stop, and an order may share its parking with another at its address."""
    sites, places, options = network.sites, network.places, network.options
    _, address, sharers = np.unique(places["location"], return_inverse=True, return_counts=True)
    at_home = sites["service"] + places["parking"] * (sharers[address] == 1)
    seconds = np.where(options < network.order_count, at_home[options], sites["parcel"][options])
    least = np.minimum.reduceat(seconds, network.first_option[:-1].astype(np.int64))
    drops = network.orders["drop"]
    least += np.where(drops == NOWHERE, 0, least[drops])
    pay = least * network.types["per_second"].min()
    return np.asarray(np.minimum(pay, network.orders["penalty"]))


def _sort_keys(network: Network) -> Floats:
    """Smallest key first. A rule that is listed twice is drawn twice as often."""
    first_site = network.options[network.first_option[:-1]]
    load = np.maximum(network.delivery, network.pickup)
    size = (load / np.maximum(load.max(axis=0), 1e-300)).sum(axis=1)
    distance = arcs_between(network, 0, len(network.sites) - 1, first_site)[0]
    rules = [-distance] * 2 + [distance]
    if np.ptp(size) > 0:
        rules += [-size] * 4
    if network.timed:
        opens, closes = (network.sites[field][first_site] for field in ("opens", "closes"))
        rules += [closes - opens] * 2 + [opens, -closes]
    if network.has_optional:
        rules += [-network.orders["penalty"]] * 3
    if network.has_levels:
        rules += [-network.orders["level"].astype(np.float64)] * 4
    if network.has_relations:
        # Each group in one go, so that its first order does not leave the others without room.
        own = network.relations.orders
        sizes = own["end_companion"] - own["first_companion"]
        rules += [own["first_companion"] / len(own) * (sizes > 1) - sizes] * len(rules)
    if network.has_skills:
        rules += [network.skilled.sum(axis=0).astype(np.float64)] * 2
    return np.array(rules)
