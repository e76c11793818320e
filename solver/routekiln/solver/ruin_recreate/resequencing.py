"""Gives long trips to Lin-Kernighan, which turns stretches that no string could."""

import functools
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from routekiln.solver.jit.tables import Ids
from routekiln.solver.network.arcs import arcs_between
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.lin_kernighan import (
    Cycle,
    make_cycle,
    shorten,
    shortest_sequence,
)
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.ruin_recreate.solution.state import Tours, trimmed
from routekiln.solver.search.budget import Pace
from routekiln.solver.search.method import Task

LEAST_STOPS = 100
# Of a cooling's time: with one trip that serves all, and otherwise.
_SHARE_OF_ONE, _SHARE_OF_SEVERAL = 0.9, 0.1
# Each round is cooler than the last, in mean arcs, and ends by writing the plan down.
_ROUNDS, _HOT, _COLD = 8, 1.5, 0.1


def share_for(network: Network, plan: Tours) -> float:
    """Of the next cooling."""
    trips = list(_long_trips(network, plan))
    stops = sum(span.stop - span.start for span, _, _ in trips)
    is_all = len(trips) == 1 and stops == network.order_count and not network.locker_count
    return _SHARE_OF_ONE if is_all else _SHARE_OF_SEVERAL * stops / network.order_count


def resequence(
    task: Task, neighbours: Ids, begins: float, ends: float, chain: Chain, thread: int
) -> Iterator[float]:
    """From the chain's best plan, between two shares of the budget. Pauses after each round."""
    network, budget, given, pace = task.network, task.budget, trimmed(chain.best()), Pace()
    stop_at = np.zeros(len(network.sites), np.uint32)
    cycles = [
        (span, make_cycle(kind, sites, stop_at))
        for span, kind, sites in _long_trips(network, given)
    ]
    share, total = begins, _ROUNDS * sum(len(cycle.sites) for _, cycle in cycles)
    for temperature in (chain.mean_arc() * np.geomspace(_HOT, _COLD, _ROUNDS)).tolist():
        for _, cycle in cycles:
            share = min(share + (ends - begins) * len(cycle.sites) / total * (1 + 1e-9), ends)
            run = functools.partial(
                shorten, network, neighbours, cycle, chain.state.rng, temperature
            )
            while left := budget.allowance(share, thread, chain.steps):
                budget.give_way()
                chain.steps += pace.run(left, run)
        chain.adopt(_with_shortest(given, cycles))
        yield temperature
        if budget.is_spent() or is_spoilt(chain):
            return


def is_spoilt(chain: Chain) -> bool:
    """Whether a rule has made the last proposal worse than the plan that it came from."""
    now = chain.rank_of(chain.current())
    return now._replace(cost=now.cost * (1 - 1e-6)) > chain.best_rank


def _with_shortest(given: Tours, cycles: list[tuple[slice, Cycle]]) -> Tours:
    orders, sites = given.orders.copy(), given.sites.copy()
    for span, cycle in cycles:
        sequence = shortest_sequence(cycle)
        orders[span], sites[span] = orders[span][sequence], sites[span][sequence]
    return given._replace(orders=orders, sites=sites)


def _long_trips(network: Network, plan: Tours) -> Iterator[tuple[slice, int, Ids]]:
    """Where each lies in the plan, its vehicle type, and the sites of its `Cycle`.

    A trip that costs more one way round than the other is left out.
    """
    plan = trimmed(plan)
    lasts = plan.sizes.cumsum()
    for route in np.flatnonzero(plan.sizes >= LEAST_STOPS).tolist():
        kind, end = int(plan.types[route]), int(lasts[route])
        first = end - int(plan.sizes[route])
        reloads = first + 1 + np.flatnonzero(plan.reloads[first + 1 : end])
        for begin, stop in pairwise([first, *reloads.tolist(), end]):
            origin = plan.reloads[begin] or network.types["origin"][kind]
            goal = network.types["end"][kind] if stop == end else plan.reloads[stop]
            stops = plan.sites[begin:stop]
            there, back = (
                arcs_between(network, kind, stops, np.roll(stops, shift))[0].sum()
                for shift in (-1, 1)
            )
            if len(stops) >= LEAST_STOPS and np.isclose(there, back, rtol=1e-4):
                yield slice(begin, stop), kind, np.append([goal, origin], stops).astype(np.uint32)
