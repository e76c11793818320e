"""The papers' moves. Each changes a sequence at two positions."""

from enum import IntEnum

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.rng import Rng, below
from routekiln.solver.model.travel import Indices
from routekiln.solver.network.network import Network
from routekiln.solver.papers.tour import DIVIDER


class Move(IntEnum):
    SWAP = 0
    INSERTION = 1
    INVERSION = 2
    # These relocate one order, in a sequence with dividers.
    WITHIN_ROUTE = 3
    BETWEEN_ROUTES = 4
    FROM_SMALLEST_ROUTE = 5
    FROM_LONGEST_ROUTE = 6


@kernel
def pick_positions(network: Network, sequence: Indices, move: int, rng: Rng) -> tuple[int, int]:
    """Where the move takes from, and where it puts."""
    length = len(sequence)
    origin = below(rng, length)
    if move < Move.WITHIN_ROUTE:
        return origin, (origin + 1 + below(rng, length - 1)) % length
    if move >= Move.FROM_SMALLEST_ROUTE:
        origin = _extreme_route(network, sequence, move == Move.FROM_LONGEST_ROUTE)
    while sequence[origin] == DIVIDER:
        origin = below(rng, length)
    first = last = origin
    while first > 0 and sequence[first - 1] != DIVIDER:
        first -= 1
    while last + 1 < length and sequence[last + 1] != DIVIDER:
        last += 1
    size = last + 1 - first
    if move >= Move.FROM_SMALLEST_ROUTE:
        origin = first + below(rng, size)
    if move == Move.WITHIN_ROUTE or size == length:
        return origin, first + below(rng, size)
    return origin, (last + 1 + below(rng, length - size)) % length


@kernel
def apply_move(sequence: Indices, move: int, origin: int, target: int) -> None:
    if move == Move.SWAP:
        sequence[origin], sequence[target] = sequence[target], sequence[origin]
    elif move == Move.INVERSION:
        low, high = min(origin, target), max(origin, target)
        while low < high:
            sequence[low], sequence[high] = sequence[high], sequence[low]
            low, high = low + 1, high - 1
    else:
        order, direction = sequence[origin], 1 if origin < target else -1
        for position in range(origin, target, direction):
            sequence[position] = sequence[position + direction]
        sequence[target] = order


@kernel
def _extreme_route(network: Network, sequence: Indices, longest: bool) -> int:
    """A position in the route with the most distance, or else in that with the fewest orders."""
    kind = network.types[0]
    found, most, size, distance = 0, -np.inf, 0, 0.0
    for position in range(len(sequence)):
        order = sequence[position]
        if order == DIVIDER:
            continue
        if size == 0:
            distance = np.float64(network.cost[0, kind.start, order])
        elif longest:
            distance += network.cost[0, sequence[position - 1], order]
        size += 1
        if position + 1 == len(sequence) or sequence[position + 1] == DIVIDER:
            measure = distance + network.cost[0, order, kind.end] if longest else -float(size)
            if measure > most:
                found, most = position, measure
            size = 0
    return found
