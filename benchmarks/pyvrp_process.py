"""Runs in PyVRP's environment: solves the arrays of `peer.py` with PyVRP's default settings."""

import json
import re
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime


def problem_data(arrays: Any) -> Any:
    count, trips, depot, capacity, opens, closes = arrays["fleet"].tolist()

    def window(early: int, late: int) -> dict[str, int]:
        # Without any end, PyVRP knows that it need not keep track of time.
        return {"tw_early": early} | ({"tw_late": late} if late < arrays["unlimited"] else {})

    ways = defaultdict(list)
    for client, order in enumerate(arrays["clients"][:, 0].tolist()):
        ways[order].append(client)
    group_of = {order: group for group, order in enumerate(o for o in ways if len(ways[o]) > 1)}
    clients = [
        pyvrp.Client(
            location,
            delivery=[int(arrays["demands"][order])],
            service_duration=service,
            release_time=int(arrays["releases"][order]),
            required=order not in group_of,
            group=group_of.get(order),
            **window(early, late),
        )
        for order, location, service, early, late in arrays["clients"].tolist()
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in arrays["points"].tolist()],
        clients,
        [pyvrp.Depot(depot, **window(opens, closes))],
        [
            pyvrp.VehicleType(
                count, [capacity], reload_depots=[0] * (trips > 1), **window(opens, closes)
            )
        ],
        [arrays["distances"]],
        [arrays["durations"]],
        [pyvrp.ClientGroup(ways[order]) for order in group_of],
    )


def megabytes(figure: str) -> float:
    return (
        int(re.findall(rf"{figure}:\s*(\d+)", Path("/proc/self/status").read_text())[0])
        * 1024
        / 1e6
    )


def main(path: str, seconds: str, seed: str) -> None:
    before = megabytes("VmRSS")
    arrays = dict(np.load(path))
    began, limit = time.monotonic(), MaxRuntime(float(seconds))
    first_plan: list[float] = []

    def stop(best_cost: int) -> bool:
        if not first_plan:
            first_plan.append(time.monotonic() - began)
        return bool(limit(best_cost))

    best = pyvrp.solve(problem_data(arrays), stop, seed=int(seed), collect_stats=False).best
    answer = {
        "seconds": time.monotonic() - began,
        "first_plan_seconds": first_plan[0],
        "added_megabytes": megabytes("VmHWM") - before,
        # A depot is -1, which is the reload at the end of the caller's list of stops.
        "routes": [
            [each.idx if each.is_client() else -1 for each in route] for route in best.routes()
        ],
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
