"""PyVRP, with its default settings."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.peers.process import Routes, Run

# At its own value for a forbidden arc, PyVRP 0.14 ignores the time limit.
_FORBIDDEN = 10**8


def solve(run: Run) -> Routes:
    limit, pairs = MaxRuntime(run.seconds), run.arrays["shipments"].tolist()

    def stop(best_cost: int) -> bool:
        return run.note(best_cost) or bool(limit(best_cost))

    def client(activity: Any) -> int:
        if activity.is_shipment():
            return int(pairs[activity.idx][activity.is_delivery()])
        return int(activity.idx) if activity.is_client() else -1

    best = pyvrp.solve(_problem_data(run.arrays), stop, seed=run.seed, collect_stats=False).best
    return [(route.vehicle_type(), list(map(client, route))) for route in best.routes()]


def _problem_data(arrays: Any) -> Any:
    def bounded(**limits: int) -> dict[str, int]:
        # Without any limit on time, PyVRP knows that it need not keep track of it.
        return {name: value for name, value in limits.items() if value < arrays["unlimited"]}

    # The stops of shipments come last.
    rows = arrays["clients"][: len(arrays["clients"]) - 2 * len(arrays["shipments"])]
    ways = defaultdict(list)
    for client, order in enumerate(rows[:, 0].tolist()):
        ways[order].append(client)
    group_of = {order: group for group, order in enumerate(o for o in ways if len(ways[o]) > 1)}
    clients = []
    for order, location, service, early, late in rows.tolist():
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
            _without(matrix, arrays["clients"][barred[arrays["clients"][:, 0]], 1])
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
        [_shipment(arrays, *row) for row in arrays["shipments"].tolist()],
    )


def _without(matrix: Any, locations: Any) -> Any:
    if not len(locations):
        return matrix
    barred = matrix.copy()
    barred[locations] = barred[:, locations] = _FORBIDDEN
    np.fill_diagonal(barred, 0)
    return barred


def _shipment(arrays: Any, pickup: int, delivery: int, amount: int) -> Any:
    (_, here, loading, *opening), (_, there, unloading, *closing) = arrays["clients"][
        [pickup, delivery]
    ].tolist()
    return pyvrp.Shipment(here, there, *opening, loading, *closing, unloading, [amount])
