"""Chained Lin-Kernighan on one trip: a kick, then chains of 2-opt moves until none gains.

It sees arcs alone, and takes them to cost the same both ways. Its result is only a proposal.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.kernel import entry_kernel, kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.rng import Rng, below, uniform
from routekiln.solver.jit.tables import Flags, Ids, Table, make_table
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.arcs import arc_cost, cost_into
from routekiln.solver.network.network import Network

# The trip's two ends are its first two stops, and the edge between them stays.
ENDS = 2
# Beyond the nearest, a candidate has to lie in a new direction, which links clusters.
_NEAREST, _CANDIDATES = 5, 12
# A chain tries so many first moves, and so many second ones. Further moves are greedy.
_BREADTH, _DEPTH = (5, 3), 9
_KICK_WALK, _MOST_FLIPS = 120, 4096

_STATUS = np.dtype(
    [
        ("prepared", "i8"),  # so many stops have their candidates
        ("queued", "i8"),
        ("flips", "i8"),
        ("rise", "f8"),  # by those flips
        ("excess", "f8"),  # without them, over the shortest cycle so far
    ]
)
_FLIP = np.dtype([(name, "i8") for name in ("first", "length", "joined", "to")])
_LINK = np.dtype([("gain", "f8"), ("loose", "i8"), ("tried", "i8"), ("tries", "i8")])


@by_reference
class Cycle(NamedTuple):
    vehicle_type: int
    sites: Ids  # [stop]
    stop_at: Ids  # [site]: of another trip, if `sites` does not lead back to it
    sequence: Ids
    position: Ids  # [stop]
    shortest: Ids
    candidates: Ids  # [stop, rank]; the stop itself fills the row
    lengths: Floats  # of the edges to those
    queue: Ids  # the stops from which a chain may yet gain
    is_queued: Flags
    flips: Table  # since the cycle was last kept
    chain: Table
    status: Table  # one record


def make_cycle(vehicle_type: int, sites: Ids, stop_at: Ids) -> Cycle:
    """`sites` are the trip's end, its start, and its stops. Trips may share `stop_at`."""
    size = len(sites)
    stops, status = np.arange(size, dtype=np.uint32), make_table(1, _STATUS)
    stop_at[sites], status["queued"] = stops, size
    return Cycle(
        vehicle_type,
        sites,
        stop_at,
        stops.copy(),
        stops.copy(),
        stops.copy(),
        stops.repeat(_CANDIDATES).reshape(size, -1),
        np.full((size, _CANDIDATES), np.inf),
        stops.copy(),
        np.ones(size, np.bool_),
        make_table(_MOST_FLIPS, _FLIP),
        make_table(_DEPTH + 1, _LINK),
        status,
    )


def shortest_sequence(cycle: Cycle) -> Ids:
    """The stops between the ends, numbered from zero."""
    is_ahead = cycle.status["excess"][0] + cycle.status["rise"][0] < 0
    sequence = cycle.sequence if is_ahead else cycle.shortest
    sequence = np.roll(sequence, -int(sequence.argmin()))
    return np.asarray((sequence[ENDS:] if sequence[1] == 1 else sequence[-2:0:-1]) - ENDS)


@entry_kernel
def shorten(
    network: Network, neighbours: Ids, cycle: Cycle, rng: Rng, temperature: float, steps: int
) -> int:
    """A step tries the chains from one stop, once each has had a step to choose its candidates."""
    status = cycle.status[0]
    for _ in range(steps):
        if status.prepared < len(cycle.sites):
            _choose_candidates(network, neighbours, cycle, status.prepared)
            status.prepared += 1
            continue
        if status.flips > _MOST_FLIPS - 2 * _DEPTH or status.queued == 0:
            _settle(cycle, -temperature * np.log(uniform(rng)))
            status.rise = _kick(network, cycle, rng)
        status.queued -= 1
        stop = signed(cycle.queue[status.queued])
        cycle.is_queued[stop] = False
        for side in (1, -1):
            gain = _best_chain(network, cycle, stop, _beside(cycle, stop, side))
            if gain > 0:
                status.rise -= gain
                break
        if status.rise <= 0:
            status.excess, status.flips, status.rise = status.excess + status.rise, 0, 0.0
    return steps


@kernel
def _settle(cycle: Cycle, allowance: float) -> None:
    """Keep what came of a kick, or undo it."""
    status = cycle.status[0]
    # Edges are counted both ways.
    if status.rise <= 2 * allowance:
        status.excess, status.flips = status.excess + status.rise, 0
    _rewind(cycle, signed(0))
    if status.excess < 0:
        status.excess = 0.0
        for index in range(len(cycle.sequence)):
            cycle.shortest[index] = cycle.sequence[index]


@large_kernel
def _choose_candidates(network: Network, neighbours: Ids, cycle: Cycle, stop: int) -> None:
    near, count = stop, 0
    if stop < ENDS:
        # A depot has no neighbours of its own, and borrows those of the nearest stop.
        near = ENDS
        for other in range(ENDS, len(cycle.sites)):
            if _edge(network, cycle, stop, other) < _edge(network, cycle, stop, near):
                near = other
    row = neighbours[cycle.sites[near]]
    for rank in range(len(row) + ENDS):
        other = signed(cycle.stop_at[row[rank]]) if rank < len(row) else rank - len(row)
        if rank < len(row) and (
            count >= _CANDIDATES - ENDS
            or other >= len(cycle.sites)
            or cycle.sites[other] != row[rank]
        ):
            continue
        length, is_wanted = _edge(network, cycle, stop, other), other != stop
        for earlier in cycle.candidates[stop, : count * (count >= _NEAREST and other >= ENDS)]:
            is_wanted &= _edge(network, cycle, signed(earlier), other) >= length
        if is_wanted and max(stop, other) >= ENDS:
            cycle.candidates[stop, count], cycle.lengths[stop, count] = other, length
            count += 1


@large_kernel
def _best_chain(network: Network, cycle: Cycle, anchor: int, loose: int) -> float:
    """Open the edge between two stops, and move its loose end on. Returns the gain that is kept."""
    if max(anchor, loose) < ENDS:
        return 0.0
    chain, began, depth = cycle.chain, signed(cycle.status[0].flips), signed(0)
    link, opened = chain[0], _edge(network, cycle, anchor, loose)
    link.gain, link.loose, link.tried, link.tries = opened, loose, 0, 0
    # Less than this may be rounding.
    best, kept = 1e-9 * opened, 0
    while True:
        link = chain[depth]
        breadth = _BREADTH[depth] if depth < len(_BREADTH) else int(depth < _DEPTH)
        side = 1 if _beside(cycle, link.loose, 1) == anchor else -1
        rank = _best_move(network, cycle, link, side, began) if link.tries < breadth else -1
        if rank < 0:
            if kept or depth == 0:
                break
            depth -= 1
            _rewind(cycle, began + depth)
            continue
        link.tried, link.tries = link.tried | 1 << rank, link.tries + 1
        joined = signed(cycle.candidates[link.loose, rank])
        freed = _beside(cycle, joined, side)
        gain = link.gain - cycle.lengths[link.loose, rank] + _edge(network, cycle, joined, freed)
        _exchange(cycle, link.loose, anchor, joined, freed)
        depth += 1
        link = chain[depth]
        link.gain, link.loose, link.tried, link.tries = gain, freed, 0, 0
        gain -= _edge(network, cycle, freed, anchor)
        if gain > best:
            best, kept = gain, depth
    _rewind(cycle, began + kept)
    for depth in range(kept):
        _wake(cycle, chain[depth].loose)
        _wake(cycle, cycle.flips[began + depth].to)
    if kept:
        _wake(cycle, chain[kept].loose)
        _wake(cycle, anchor)
    return best if kept else 0.0


@kernel
def _best_move(network: Network, cycle: Cycle, link: Table, side: int, began: int) -> int:
    """The rank of the candidate to join to the loose end, or -1."""
    loose, best, most = link.loose, -1, -np.inf
    for rank in range(_CANDIDATES):
        length, joined = cycle.lengths[loose, rank], signed(cycle.candidates[loose, rank])
        if length >= link.gain or link.tried >> rank & 1:
            continue
        freed = _beside(cycle, joined, side)
        if freed == loose or joined == _beside(cycle, loose, side) or max(joined, freed) < ENDS:
            continue
        gain = _edge(network, cycle, joined, freed) - length
        if gain > most and not _is_new(cycle, began, joined, freed):
            best, most = rank, gain
    return best


@kernel
def _is_new(cycle: Cycle, began: int, first: int, second: int) -> bool:
    """A chain does not open an edge that it has added."""
    for flip in cycle.flips[began : cycle.status[0].flips]:
        if flip.joined + flip.to == first + second and (flip.to == first or flip.to == second):
            return True
    return False


@large_kernel
def _kick(network: Network, cycle: Cycle, rng: Rng) -> float:
    """A double bridge between four nearby stops, which no chain undoes. Returns what it adds."""
    size, first = len(cycle.sites), ENDS + below(rng, len(cycle.sites) - ENDS)
    _wake(cycle, first)
    origin = signed(cycle.position[first])
    one, two, three = (
        (cycle.position[_walk(cycle, rng, first)] - origin) % size,
        (cycle.position[_walk(cycle, rng, first)] - origin) % size,
        (cycle.position[_walk(cycle, rng, first)] - origin) % size,
    )
    near, far = min(one, two, three), max(one, two, three)
    middle = one + two + three - near - far
    if not 0 < near < middle < far:
        return 0.0
    a, b = first, signed(cycle.sequence[(origin + near) % size])
    c, d = (
        signed(cycle.sequence[(origin + middle) % size]),
        signed(cycle.sequence[(origin + far) % size]),
    )
    after_a, after_b = _beside(cycle, a, 1), _beside(cycle, b, 1)
    after_c, after_d = _beside(cycle, c, 1), _beside(cycle, d, 1)
    rise = 0.0
    for stop, old, new in (
        (a, after_a, after_c),
        (b, after_b, after_d),
        (c, after_c, after_a),
        (d, after_d, after_b),
    ):
        rise += _edge(network, cycle, stop, new) - _edge(network, cycle, stop, old)
        _wake(cycle, stop)
        _wake(cycle, old)
    # All three stretches are turned together, and then each back.
    _exchange(cycle, a, after_a, d, after_d)
    _exchange(cycle, a, d, after_c, c)
    _exchange(cycle, d, c, after_b, b)
    _exchange(cycle, c, b, after_a, after_d)
    return rise


@kernel
def _walk(cycle: Cycle, rng: Rng, stop: int) -> int:
    for _ in range(1 + below(rng, _KICK_WALK)):
        other = signed(cycle.candidates[stop, below(rng, _CANDIDATES)])
        stop = other if other >= ENDS else stop
    return stop


@large_kernel
def _exchange(cycle: Cycle, a: int, after_a: int, b: int, after_b: int) -> None:
    """Join `a` to `b`, and the stops that follow them, in either direction, to each other."""
    size, status = len(cycle.sites), cycle.status[0]
    first, last = (after_a, b) if _beside(cycle, a, 1) == after_a else (a, after_b)
    start, end = signed(cycle.position[first]), signed(cycle.position[last])
    length = (end - start) % size + 1
    flip = cycle.flips[status.flips]
    flip.first, flip.length = (
        (start, length) if 2 * length < size else ((end + 1) % size, size - length)
    )
    flip.joined, flip.to = a, b
    status.flips += 1
    _turn(cycle, flip)


@large_kernel
def _rewind(cycle: Cycle, flips: int) -> None:
    status = cycle.status[0]
    while status.flips > flips:
        status.flips -= 1
        _turn(cycle, cycle.flips[status.flips])


@kernel
def _turn(cycle: Cycle, flip: Table) -> None:
    size, sequence = len(cycle.sites), cycle.sequence
    left, right, swaps = flip.first, (flip.first + flip.length - 1) % size, flip.length // 2
    while swaps > 0:
        # Up to where either end wraps around.
        run = min(swaps, size - left, right + 1)
        for step in range(run):
            here, there = unsigned(left + step), unsigned(right - step)
            one, other = sequence[there], sequence[here]
            sequence[here], sequence[there] = one, other
            cycle.position[one], cycle.position[other] = here, there
        left, right, swaps = (left + run) % size, (right - run) % size, swaps - run


@kernel
def _beside(cycle: Cycle, stop: int, side: int) -> int:
    index = cycle.position[unsigned(stop)] + side
    return signed(cycle.sequence[0 if index == len(cycle.sites) else index])


@kernel
def _wake(cycle: Cycle, stop: int) -> None:
    if not cycle.is_queued[stop]:
        status = cycle.status[0]
        cycle.queue[status.queued], cycle.is_queued[stop] = stop, True
        status.queued += 1


@kernel
def _edge(network: Network, cycle: Cycle, first: int, second: int) -> float:
    """There and back, so that what each arrival costs, such as parking, cancels out."""
    here, there = cycle.sites[unsigned(first)], cycle.sites[unsigned(second)]
    way = np.float64(arc_cost(network, cycle.vehicle_type, here, there))
    return float(way + cost_into(network, cycle.vehicle_type, here, there))
