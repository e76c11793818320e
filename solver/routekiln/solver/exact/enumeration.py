"""Lists the cheapest route for each set of orders, if the graph is small enough.

Arcs alone give a weak bound where windows or lockers leave many choices. Whole routes do not.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from routekiln.solver.exact.graph import Graph

# A few seconds of work. Ten orders rarely need a tenth of this.
_MOST_PATHS = 600_000

# A bit for each order served, and the parcels left in each locker that can fill up.
_Cargo: TypeAlias = tuple[int, tuple[int, ...]]


class _Path(NamedTuple):
    cost: float
    start: float  # of service at its last node
    arcs: tuple[int, ...]


def cheapest_routes(graph: Graph, go_on: Callable[[], bool]) -> list[tuple[int, ...]] | None:
    """Each is its arcs. None if there are too many to list, or if told not to go on."""
    onward: dict[int, list[tuple[int, int, float, float]]] = defaultdict(list)
    columns = (each.tolist() for each in (graph.tails, graph.heads, graph.cost, graph.seconds))
    for arc, (tail, head, cost, seconds) in enumerate(zip(*columns, strict=True)):
        onward[tail].append((arc, head, cost, seconds))
    hold, opens, closes = _Hold(graph), graph.opens.tolist(), graph.closes.tolist()
    routes: dict[_Cargo, _Path] = {}
    # Paths grow by an order each round. Those with one cargo and one last node compete.
    fronts = {(hold.empty, graph.depot): [_Path(0.0, opens[graph.depot], ())]}
    count = 0
    while fronts:
        longer: dict[tuple[_Cargo, int], list[_Path]] = defaultdict(list)
        for (cargo, node), paths in fronts.items():
            count += len(paths)
            if count + len(longer) > _MOST_PATHS or not go_on():
                return None
            for arc, head, cost, seconds in onward[node]:
                if (more := cargo if head == graph.depot else hold.add(cargo, head)) is None:
                    continue
                for path in paths:
                    start = max(path.start + seconds, opens[head]) if graph.model.timed else 0.0
                    if start > closes[head]:
                        continue
                    new = _Path(path.cost + cost, start, (*path.arcs, arc))
                    if head == graph.depot:
                        routes[cargo] = min(routes.get(cargo, new), new)
                    else:
                        _add_unless_beaten(longer[more, head], new)
        fronts = longer
    return [route.arcs for route in routes.values()]


def _add_unless_beaten(paths: list[_Path], new: _Path) -> None:
    if not any(path.cost <= new.cost and path.start <= new.start for path in paths):
        paths[:] = [
            *(path for path in paths if path.cost < new.cost or path.start < new.start),
            new,
        ]


class _Hold:
    """What one route can take."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        orders, self._firsts, ranks = np.unique(
            graph.order[:-1], return_index=True, return_inverse=True
        )
        self._bits = [1 << rank for rank in ranks.tolist()]
        lockers = graph.model.lockers
        scarce = [
            index
            for index in np.unique(graph.locker[graph.locker >= 0]).tolist()
            if lockers[index].room_for() < (graph.locker == index).sum()
        ]
        self._slots = [scarce.index(at) if at in scarce else None for at in graph.locker.tolist()]
        self._compartments = [lockers[index].room_for() for index in scarce]
        self._ranks = np.arange(len(orders))
        self._fits: dict[int, bool] = {}
        self.empty: _Cargo = 0, (0,) * len(scarce)

    def add(self, cargo: _Cargo, node: int) -> _Cargo | None:
        served, parcels = cargo
        if served & self._bits[node] or not self._carries(served := served | self._bits[node]):
            return None
        if (slot := self._slots[node]) is None:
            return served, parcels
        if parcels[slot] >= self._compartments[slot]:
            return None
        return served, (*parcels[:slot], parcels[slot] + 1, *parcels[slot + 1 :])

    def _carries(self, served: int) -> bool:
        if served not in self._fits:
            load = self._graph.load[self._firsts[served >> self._ranks & 1 > 0]].sum(axis=0)
            self._fits[served] = bool((load <= self._graph.capacity).all())
        return self._fits[served]
