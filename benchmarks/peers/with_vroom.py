"""VROOM at its highest level of exploration, for one kind of vehicle."""

from datetime import timedelta

import numpy as np
import vroom

from benchmarks.peers.process import Routes, Run

_LATEST = 2**31


def solve(run: Run) -> Routes:
    arrays, problem = run.arrays, vroom.Input()
    count, _, depot, _, capacity, opens, closes, _, _ = arrays["fleet"][0].tolist()
    problem.set_durations_matrix("car", np.ascontiguousarray(arrays["durations"], np.uint32))
    problem.set_costs_matrix("car", np.ascontiguousarray(arrays["distances"], np.uint32))
    shift = vroom.TimeWindow(opens, min(closes, _LATEST)) if arrays["timed"] else None
    for number in range(min(count, arrays["ample_vehicles"])):
        problem.add_vehicle(
            vroom.Vehicle(number, depot, depot, capacity=[capacity], time_window=shift)
        )
    for client, (order, location, service, early, late) in enumerate(arrays["clients"].tolist()):
        problem.add_job(
            vroom.Job(
                client,
                location,
                default_service=service,
                delivery=[int(arrays["orders"][order, 0])],
                time_windows=[vroom.TimeWindow(early, min(late, _LATEST))] if shift else [],
            )
        )
    solution = problem.solve(5, nb_threads=1, timeout=timedelta(seconds=run.seconds))
    jobs = solution.routes[solution.routes["type"] == "job"]
    return [(0, steps["id"].tolist()) for _, steps in jobs.groupby("vehicle_id")]
