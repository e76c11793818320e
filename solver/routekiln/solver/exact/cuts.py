"""Finds rules that every plan keeps and a fractional solution breaks, to tighten the bound."""

from collections.abc import Iterator

import numpy as np

from routekiln.solver.exact.graph import Graph
from routekiln.solver.jit.tables import Flags
from routekiln.solver.model.travel import Floats

_WORTHWHILE = 0.01


def broken_cuts(graph: Graph, flow: Floats, all_served: bool) -> list[tuple[float, Floats]]:
    """Each is a least value and the arcs' weights, and says how often a set must be entered."""
    between = np.zeros((graph.depot + 1, graph.depot + 1))
    between[graph.tails, graph.heads] = flow
    cuts = {}
    for seed in np.flatnonzero(between[:, :-1].sum(axis=0) > _WORTHWHILE).tolist():
        candidates = [
            cut
            for nodes in _grown_sets(graph, between, seed)
            for cut in _cuts(graph, nodes, flow, all_served)
        ]
        least, weights = max(candidates, key=lambda cut: cut[0] - cut[1] @ flow)
        if least - weights @ flow > _WORTHWHILE:
            cuts[weights.tobytes()] = least, weights
    return list(cuts.values())


def _grown_sets(graph: Graph, between: Floats, seed: int) -> Iterator[Flags]:
    """From one node, by the node that adds least to the flow in; each also with whole orders."""
    both_ways, visited = between + between.T, between.sum(axis=0)
    nodes = np.arange(graph.depot + 1) == seed
    while True:
        yield nodes
        yield np.isin(graph.order, graph.order[nodes])
        ties = both_ways[nodes].sum(axis=0) * ~nodes
        ties[graph.depot] = 0
        if ties.max() < _WORTHWHILE:
            return
        nodes = nodes.copy()
        nodes[np.where(ties >= _WORTHWHILE, ties - visited, -np.inf).argmax()] = True


def _cuts(
    graph: Graph, nodes: Flags, flow: Floats, all_served: bool
) -> Iterator[tuple[float, Floats]]:
    inside, orders = nodes[graph.heads], graph.order[graph.heads]
    entering = (inside & ~nodes[graph.tails]).astype(np.float64)
    # A set is entered if any one order is served in it.
    served_most = np.bincount(orders[inside], flow[inside], minlength=1).argmax()
    yield 0.0, entering - (inside & (orders == served_most))
    if all_served:
        # And by enough vehicles for the orders that can go nowhere else.
        captive = nodes & ~np.isin(graph.order, graph.order[~nodes])
        _, firsts = np.unique(graph.order[captive], return_index=True)
        shares = graph.load[captive][firsts].sum(axis=0) / np.maximum(graph.capacity, 1e-300)
        yield float(np.ceil(shares.max(initial=0) - 1e-9)), entering
