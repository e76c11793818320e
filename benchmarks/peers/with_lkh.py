"""One run of LKH, through elkai. It has no time limit, and takes as long as that does."""

import elkai

from benchmarks.peers.process import Routes, Run


def solve(run: Run) -> Routes:
    places = [run.arrays["fleet"][0, 2], *run.arrays["clients"][:, 1]]
    points = dict(enumerate(map(tuple, run.arrays["points"][places].tolist())))
    tour = elkai.Coordinates2D(points).solve_tsp(runs=1)[:-1]
    depot = tour.index(0)
    return [(0, [node - 1 for node in tour[depot + 1 :] + tour[:depot]])]
