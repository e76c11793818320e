"""The graph as a mixed-integer program. Its first columns say which arcs are driven."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from routekiln.solver.exact.graph import Graph
from routekiln.solver.jit.tables import Flags
from routekiln.solver.model.travel import Floats, Indices


class Program:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0)):
            self.highs.setOptionValue(option, value)
        self.arcs = self._columns(np.zeros(len(graph.cost)), np.ones(len(graph.cost)))
        whole = np.full(len(self.arcs), highspy.HighsVarType.kInteger)
        self.highs.changeColsIntegrality(len(self.arcs), self.arcs, whole)
        self._add_routes()
        orders = np.unique(graph.order[:-1])
        # Counting stops, like a load, rules out circuits that take no time and carry nothing.
        self._add_load((graph.order >= 0).astype(np.float64), len(orders), orders)
        for load, capacity in zip(graph.load.T, graph.capacity, strict=True):
            if load.sum() > capacity > 0:
                self._add_load(load / capacity, 1.0, orders)
        if graph.model.timed:
            self._add_times()

    def add_row(self, least: float, weights: Floats | Flags, most: float = np.inf) -> None:
        """Bound a weighted sum of the arcs."""
        used = np.flatnonzero(weights)
        self._row(least, self.arcs[used], weights[used], most)

    def allow_only(self, routes: list[tuple[int, ...]]) -> None:
        """Require the arcs that are driven to be a sum of these routes."""
        shares = self._columns(np.zeros(len(routes)), np.ones(len(routes)))
        users: list[list[int]] = [[] for _ in self.arcs]
        for share, route in zip(shares.tolist(), routes, strict=True):
            for arc in route:
                users[arc].append(share)
        for arc, columns in zip(self.arcs, users, strict=True):
            self._row(0, [arc, *columns], [-1] + [1] * len(columns), 0)

    def minimise(self, weights: Floats) -> None:
        self.highs.changeColsCost(len(self.arcs), self.arcs, weights)

    def _columns(self, least: Floats, most: Floats) -> Indices:
        first = self.highs.getNumCol()
        self.highs.addVars(len(least), least, most)
        return np.arange(first, first + len(least))

    def _row(self, least: float, columns: ArrayLike, weights: ArrayLike, most: float) -> None:
        indices = np.asarray(columns, np.int32)
        self.highs.addRow(least, most, len(indices), indices, np.asarray(weights, np.float64))

    def _add_routes(self) -> None:
        graph = self._graph
        for node in range(graph.depot):
            self.add_row(0, (graph.heads == node) * 1.0 - (graph.tails == node), 0)
        for order in np.unique(graph.order[:-1]):
            self.add_row(0, graph.order[graph.heads] == order, 1)
        self.add_row(0, graph.tails == graph.depot, graph.fleet_size)
        for index in np.unique(graph.locker[graph.locker >= 0]):
            compartments = graph.model.lockers[index].room_for()
            self.add_row(0, graph.locker[graph.heads] == index, compartments)

    def _add_load(self, amounts: Floats, capacity: float, orders: Indices) -> None:
        """A column for each way to an order from another, or from the depot: what is on board."""
        graph = self._graph
        tails, heads = graph.order[graph.tails], graph.order[graph.heads]
        ways = np.unique(np.column_stack([tails, heads])[heads >= 0], axis=0)
        aboard = self._columns(np.zeros(len(ways)), np.full(len(ways), capacity))
        for column, (tail, head) in zip(aboard, ways, strict=True):
            along = np.flatnonzero((tails == tail) & (heads == head))
            columns = [column, *self.arcs[along]]
            self._row(0, columns, [1, *-amounts[graph.heads[along]]], np.inf)
            self._row(-np.inf, columns, [1, *(amounts[graph.tails[along]] - capacity)], 0)
        for order in orders:
            signs = (ways[:, 1] == order) * 1.0 - (ways[:, 0] == order)
            entering, used = np.flatnonzero(heads == order), np.flatnonzero(signs)
            columns = [*aboard[used], *self.arcs[entering]]
            self._row(0, columns, [*signs[used], *-amounts[graph.heads[entering]]], 0)

    def _add_times(self) -> None:
        """A column for each node: when its service starts. The depot's is the last return."""
        graph = self._graph
        closes = np.maximum(graph.opens, graph.closes)
        starts = self._columns(graph.opens, closes)
        for arc, tail, head, seconds in zip(
            self.arcs, graph.tails, graph.heads, graph.seconds, strict=True
        ):
            if tail == graph.depot:
                # Nothing is gained by leaving later than at once.
                later = max(graph.opens[tail] + seconds - graph.opens[head], 0)
                self._row(graph.opens[head], [starts[head], arc], [1, -later], np.inf)
            elif (relief := closes[tail] + seconds - graph.opens[head]) > 0:
                columns = [starts[head], starts[tail], arc]
                self._row(seconds - relief, columns, [1, -1, -relief], np.inf)
