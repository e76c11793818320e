"""OR-Tools with guided local search, for one kind of vehicle and one client at each location.

Its matrices are registered as tables, so that the search never calls back into Python.
"""

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.peers.process import Routes, Run


def solve(run: Run) -> Routes:
    arrays, clients = run.arrays, run.arrays["clients"]
    count, _, depot, _, capacity, opens, closes, _, _ = arrays["fleet"][0].tolist()
    count, places = min(count, int(arrays["ample_vehicles"])), [depot, *clients[:, 1]]
    nodes = pywrapcp.RoutingIndexManager(len(places), count, 0)
    model, cells = pywrapcp.RoutingModel(nodes), np.ix_(places, places)
    distance = model.RegisterTransitMatrix(arrays["distances"][cells].tolist())
    model.SetArcCostEvaluatorOfAllVehicles(distance)
    load = model.RegisterUnaryTransitVector([0, *arrays["orders"][clients[:, 0], 0].tolist()])
    model.AddDimension(load, 0, capacity, True, "load")
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    starts = routing_enums_pb2.FirstSolutionStrategy
    parameters.first_solution_strategy = starts.PATH_CHEAPEST_ARC
    legs = arrays["durations"][cells] + np.append(0, clients[:, 2])[:, None]
    if arrays["longest_day"]:
        model.AddDimension(model.RegisterTransitMatrix(legs.tolist()), 0, 10**8, True, "time")
        # As in its own manual.
        model.GetDimensionOrDie("time").SetGlobalSpanCostCoefficient(100)
    elif arrays["timed"]:
        model.AddDimension(
            model.RegisterTransitMatrix(legs.tolist()), closes, closes, False, "time"
        )
        clock = model.GetDimensionOrDie("time")
        for node, window in enumerate(clients[:, 3:].tolist(), start=1):
            clock.CumulVar(nodes.NodeToIndex(node)).SetRange(*window)
        for vehicle in range(count):
            clock.CumulVar(model.Start(vehicle)).SetMin(opens)
        # Extending one route at a time often finds no plan within the fleet.
        parameters.first_solution_strategy = starts.PARALLEL_CHEAPEST_INSERTION
    searches = routing_enums_pb2.LocalSearchMetaheuristic
    parameters.local_search_metaheuristic = searches.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(int(1000 * run.seconds))

    def on_plan() -> None:
        if run.note(model.CostVar().Value()):
            model.solver().FinishCurrentSearch()

    model.AddAtSolutionCallback(on_plan)
    solution, routes = model.SolveWithParameters(parameters), []
    for vehicle in range(count if solution else 0):
        index, route = model.Start(vehicle), []
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(nodes.IndexToNode(index) - 1)
        routes.append((0, route))
    return [each for each in routes if each[1]]
