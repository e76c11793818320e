"""HGS-CVRP with its default settings. It knows capacity alone, and picks its own fleet."""

import hygese
import numpy as np

from benchmarks.peers.process import Routes, Run


def solve(run: Run) -> Routes:
    arrays, clients = run.arrays, run.arrays["clients"]
    _, _, depot, _, capacity, *_ = arrays["fleet"][0].tolist()
    places = [depot, *clients[:, 1]]
    problem = {
        "x_coordinates": arrays["points"][places, 0],
        "y_coordinates": arrays["points"][places, 1],
        "distance_matrix": arrays["distances"][np.ix_(places, places)],
        "demands": np.append(0, arrays["orders"][clients[:, 0], 0]),
        "vehicle_capacity": capacity,
    }
    parameters = hygese.AlgorithmParameters(timeLimit=run.seconds, seed=run.seed)
    found = hygese.Solver(parameters, verbose=False).solve_cvrp(problem)
    return [(0, [node - 1 for node in route]) for route in found.routes]
