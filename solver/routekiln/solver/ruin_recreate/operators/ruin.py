"""Removes a few strings of stops that lie near one another."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.rng import below, uniform
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import cut
from routekiln.solver.ruin_recreate.operators.pairs import remove_partners
from routekiln.solver.ruin_recreate.operators.tuning import Tuning
from routekiln.solver.ruin_recreate.rules import rulebook
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State

_ABSENT_CENTRE_RATE = 0.5
_DRAWS = 16
_OTHER_SITE_RATE = 0.3
_SPLIT_RATE = 0.5
# For an absent order, a trip is emptied at a rate of this many over its size.
_EMPTIED = 2
_WHOLE_STOP_RATE = 0.5
# How often the whole group of the centre goes, and of another order. A larger goes less often.
_CENTRE_GROUP_RATE, _MOST_GROUP_RATE, _USUAL_GROUP = 0.7, 0.6, 8.0
# Short strings bring more trips into a step. Only long trips gain from long ones.
_STRING_SHARE, _USUAL_LONGEST, _LONGEST_STRING = 0.4, 9, 20


@kernel
def pick_centre(network: Network, tuning: Tuning, state: State) -> tuple[int, int]:
    """An order, and one of its sites to ruin around: not always the one in use."""
    totals = state.totals[0]
    order = tuning.servable[0]
    around_absent = totals.absent > 0 and uniform(state.rng) < _ABSENT_CENTRE_RATE
    # Skipped orders can far outnumber both those that are missing and those that are served.
    for _ in range(_DRAWS if network.has_optional else 1):
        if around_absent:
            order = state.absent[below(state.rng, totals.absent)]
            if network.has_levels:
                rival = state.absent[below(state.rng, totals.absent)]
                order = (
                    rival if network.orders[rival].level > network.orders[order].level else order
                )
            if totals.missing == 0 or network.orders[order].penalty == np.inf:
                break
        else:
            order = tuning.servable[below(state.rng, len(tuning.servable))]
            if state.plan.nodes[order].trip != NO_TRIP:
                break
    if (
        rulebook.has_second_stops(network)
        and state.plan.nodes[order].trip != NO_TRIP
        and below(state.rng, 2)
    ):
        order = unsigned(rulebook.other_stop(network, order))
    node = state.plan.nodes[order]
    first, end = network.first_option[order], network.first_option[order + 1]
    if node.trip == NO_TRIP or (end > first + 1 and uniform(state.rng) < _OTHER_SITE_RATE):
        return order, network.options[first + below(state.rng, int(end - first))]
    return order, node.site


@kernel
def remove_strings(network: Network, tuning: Tuning, state: State, order: int, site: int) -> float:
    """Cut one string from each of a few trips, from the order's own trip outwards."""
    totals, nodes = state.totals[0], state.plan.nodes
    mean_size = (
        tuning.stops_per_order * (len(tuning.servable) - totals.absent) / max(totals.trips, 1)
    )
    longest = min(max(int(_STRING_SHARE * mean_size), _USUAL_LONGEST), _LONGEST_STRING)
    mean_length = (1 + min(longest, mean_size)) / 2
    strings = 1 + int(uniform(state.rng) * (2 * tuning.mean_removed / mean_length - 1))
    added = 0.0
    for rank in range(-1, tuning.neighbours.shape[1]):
        target = order if rank < 0 else tuning.neighbours[site, rank]
        if target >= network.order_count:
            target = _any_parcel(state, target)
        if target >= network.order_count or nodes[target].trip == NO_TRIP:
            continue
        trip = state.plan.trips[nodes[target].trip]
        if trip.changed or rulebook.is_fixed(network, target):
            continue
        length = 1 + below(state.rng, min(trip.size, longest))
        if network.has_levels and nodes[order].trip == NO_TRIP and totals.removed == 0:
            # An order may be worth any number of those that are in its way.
            is_emptied = uniform(state.rng) * max(trip.size, 20) < _EMPTIED
            length = signed(trip.size) if is_emptied else length
        added += _remove_string(network, tuning, state, target, length)
        strings -= 1
        if strings <= 0:
            break
    if rulebook.has_companions(network):
        added += _remove_companions(network, state, signed(order))
    return added + remove_partners(network, state) if rulebook.has_second_stops(network) else added


@large_kernel
def _remove_companions(network: Network, state: State, centre: int) -> float:
    """Related orders can only change their vehicle together. Large groups seldom find another."""
    added, largest = 0.0, _USUAL_GROUP / uniform(state.rng)
    rate = _MOST_GROUP_RATE * uniform(state.rng)
    for index in range(-1, state.totals[0].removed):
        first, end = rulebook.companions(
            network, centre if index < 0 else signed(state.removed[index])
        )
        is_drawn = uniform(state.rng) < (_CENTRE_GROUP_RATE if index < 0 else rate)
        for row in range(first, end if is_drawn and end - first <= largest else first):
            order = rulebook.companion(network, row)
            if state.plan.nodes[order].trip != NO_TRIP:
                added += cut(network, state, order, 1)
    return added


@kernel
def _any_parcel(state: State, locker: int) -> int:
    """One of the orders in a locker, or the locker's own node if it is empty."""
    parcel: int = state.plan.nodes[locker].next_parcel
    for _ in range(below(state.rng, state.plan.nodes[locker].parcels)):
        parcel = state.plan.nodes[parcel].next_parcel
    return parcel


@kernel
def _remove_string(
    network: Network, tuning: Tuning, state: State, order: int, length: int
) -> float:
    """Cut `length` orders around this one, at times sparing a stretch in their middle."""
    nodes = state.plan.nodes
    size = state.plan.trips[nodes[order].trip].size
    spared = 0
    if 1 < length < size and uniform(state.rng) < _SPLIT_RATE:
        spared = 1
        while length + spared < size and uniform(state.rng) > 1 / tuning.mean_spared:
            spared += 1
    first = last = order
    backwards = below(state.rng, length + spared)
    for grown in range(length + spared - 1):
        at_start = nodes[first].previous >= network.order_count
        if (grown < backwards and not at_start) or nodes[last].next >= network.order_count:
            first = nodes[first].previous
        else:
            last = nodes[last].next
    if rulebook.has_shared_sites(network) and uniform(state.rng) < _WHOLE_STOP_RATE:
        # Leaving a locker saves nothing until all of the stop's parcels have gone.
        while nodes[nodes[first].previous].site == nodes[first].site:
            first, length = nodes[first].previous, length + 1
        while nodes[last].next_site == nodes[last].site:
            last, length = nodes[last].next, length + 1
    added = 0.0
    count = 1 + below(state.rng, length - 1) if spared else length
    while length > 0:
        length, rest = length - count, first
        for _ in range(count + spared if length else 0):
            rest = nodes[rest].next
        added += cut(network, state, first, count)
        first, count = rest, length
    return added
