"""Hands a problem to PyVRP, in a process and an environment of its own."""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.replay import model_of
from routekiln import v1

PYTHON = Path(__file__).parent.parent / ".venv-pyvrp/bin/python"
_UNLIMITED = 2**40


@dataclass(frozen=True)
class PeerRun:
    plan: v1.Plan
    seconds: float
    first_plan_seconds: float
    added_megabytes: float


def solve_with_pyvrp(problem: v1.Problem, seconds: float, seed: int) -> PeerRun:
    """For one kind of vehicle and unlimited lockers. Each way to serve an order is a client."""
    model = model_of(problem)
    (vehicle,) = model.vehicles
    everywhere = np.arange(len(model.location_ids))
    legs = model.profiles[0].legs(everywhere[:, None], everywhere)
    # PyVRP counts in whole numbers, and no suite has more than one decimal.
    scale = 1 if np.array_equal(legs.cost, legs.cost.round()) else 10
    driving = legs.seconds * model.timed
    for locker in model.lockers:
        # Spent on leaving, so that parcels in a row pay the visit once.
        driving[locker.location] += locker.visit_seconds * (everywhere != locker.location)

    stops, clients = [], []
    for index, order in enumerate(model.orders):
        if order.location is not None:
            stops.append(v1.Stop(orders=[order.id]))
            clients.append((index, order.location, order.service_seconds, *order.window))
        for locker in map(model.lockers.__getitem__, order.lockers):
            stops.append(v1.Stop(orders=[order.id], locker=locker.id))
            clients.append((index, locker.location, 0, *locker.window))

    def whole(values: object) -> NDArray[np.int64]:
        return np.asarray(np.minimum(np.round(np.asarray(values) * scale), _UNLIMITED), np.int64)

    table = np.array(clients)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(
            Path(folder, "problem.npz"),
            points=[(each.point.x, each.point.y) for each in problem.locations],
            distances=whole(legs.cost),
            durations=whole(driving),
            clients=np.hstack([table[:, :2].astype(np.int64), whole(table[:, 2:])]),
            demands=whole([order.delivery[0] for order in model.orders]),
            releases=whole([order.release for order in model.orders]),
            fleet=[
                vehicle.count,
                vehicle.type.max_trips,
                vehicle.type.start,
                *whole([*vehicle.type.capacity, *vehicle.type.shift]),
            ],
            unlimited=_UNLIMITED,
        )
        script = Path(__file__).with_name("pyvrp_process.py")
        command = [PYTHON, script, Path(folder, "problem.npz"), str(seconds), str(seed)]
        answer = json.loads(
            subprocess.check_output(list(map(str, command)), timeout=3 * seconds + 60)
        )
    plan = v1.Plan()
    stops.append(v1.Stop(kind=v1.StopKind.STOP_KIND_RELOAD))
    for number, route in enumerate(answer.pop("routes")):
        plan.routes.add(
            vehicle=vehicle.id, vehicle_index=number, stops=[stops[client] for client in route]
        )
    return PeerRun(plan, **answer)
