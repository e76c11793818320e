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

# At its own value for a forbidden arc, PyVRP 0.14 ignores the time limit.
_FORBIDDEN = 10**8


def problem_data(arrays: Any) -> Any:
    def bounded(**limits: int) -> dict[str, int]:
        # Without any limit on time, PyVRP knows that it need not keep track of it.
        return {name: value for name, value in limits.items() if value < arrays["unlimited"]}

    ways = defaultdict(list)
    for client, order in enumerate(arrays["clients"][:, 0].tolist()):
        ways[order].append(client)
    group_of = {order: group for group, order in enumerate(o for o in ways if len(ways[o]) > 1)}
    clients = []
    for order, location, service, early, late in arrays["clients"].tolist():
        demand, release, prize = arrays["orders"][order].tolist()
        clients.append(
            pyvrp.Client(
                location,
                delivery=[demand],
                service_duration=service,
                release_time=release,
                required=order not in group_of and prize == arrays["unlimited"],
                group=group_of.get(order),
                **bounded(tw_early=early, tw_late=late, prize=prize),
            )
        )
    bars, profiles = np.unique(arrays["barred"], axis=0, return_inverse=True)
    depots: dict[int, Any] = {}
    fleet = []
    for row, profile in zip(arrays["fleet"].tolist(), profiles.ravel().tolist(), strict=True):
        count, trips, location, rate, capacity, opens, closes, longest, fixed = row
        hours = bounded(tw_early=opens, tw_late=closes)
        depots.setdefault(location, pyvrp.Depot(location, **hours))
        depot = list(depots).index(location)
        fleet.append(
            pyvrp.VehicleType(
                count,
                [capacity],
                start_depot=depot,
                end_depot=depot,
                fixed_cost=fixed,
                unit_distance_cost=rate,
                profile=profile,
                reload_depots=[depot] * (trips > 1),
                **hours,
                **bounded(shift_duration=longest),
            )
        )

    def for_each_profile(matrix: Any) -> list[Any]:
        return [
            without(matrix, arrays["clients"][barred[arrays["clients"][:, 0]], 1])
            for barred in bars
        ]

    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in arrays["points"].tolist()],
        clients,
        list(depots.values()),
        fleet,
        for_each_profile(arrays["distances"]),
        for_each_profile(arrays["durations"]),
        [pyvrp.ClientGroup(ways[order]) for order in group_of],
    )


def without(matrix: Any, locations: Any) -> Any:
    if not len(locations):
        return matrix
    barred = matrix.copy()
    barred[locations] = barred[:, locations] = _FORBIDDEN
    np.fill_diagonal(barred, 0)
    return barred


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
            (route.vehicle_type(), [each.idx if each.is_client() else -1 for each in route])
            for route in best.routes()
        ],
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
