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
from routekiln.solver.model import Model

PYTHON = Path(__file__).parent.parent / ".venv-pyvrp/bin/python"
_UNLIMITED = 2**40


@dataclass(frozen=True)
class PeerRun:
    plan: v1.Plan
    seconds: float
    first_plan_seconds: float
    added_megabytes: float


def solve_with_pyvrp(problem: v1.Problem, seconds: float, seed: int) -> PeerRun:
    """For one profile and unlimited lockers. Each way to serve an order is a client."""
    model = model_of(problem)
    everywhere = np.arange(len(model.location_ids))
    legs = model.profiles[0].legs(everywhere[:, None], everywhere)
    # PyVRP counts in whole numbers. Its own files of unrounded distances use thousandths.
    scale = next(
        (n for n in (1, 10) if np.allclose(legs.cost * n, (legs.cost * n).round(), 0, 1e-6)), 1000
    )
    driving = legs.seconds * model.timed
    for locker in model.lockers:
        # Spent on leaving, so that parcels in a row pay the visit once.
        driving[locker.location] += locker.visit_seconds * (everywhere != locker.location)

    def whole(values: object) -> NDArray[np.int64]:
        return np.asarray(np.minimum(np.round(np.asarray(values) * scale), _UNLIMITED), np.int64)

    stops, clients = _clients(model)
    kinds, table = [vehicle.type for vehicle in model.vehicles], np.array(clients)
    counts = [
        (
            each.count,
            each.type.max_trips,
            each.type.start,
            each.type.rates.per_meter if each.type.rates else 1,
        )
        for each in model.vehicles
    ]
    limits = [
        (*kind.capacity, *kind.shift[:2], kind.max_duration, kind.fixed_cost) for kind in kinds
    ]
    with tempfile.TemporaryDirectory() as folder:
        np.savez(
            Path(folder, "problem.npz"),
            points=[(each.point.x, each.point.y) for each in problem.locations],
            distances=whole(legs.cost),
            # Rounded up, so that a plan that is on time for PyVRP is on time.
            durations=np.ceil(driving * scale - 1e-6).astype(np.int64),
            clients=np.hstack([table[:, :2].astype(np.int64), whole(table[:, 2:])]),
            orders=whole(
                [(each.delivery[0], each.release, each.skip_penalty) for each in model.orders]
            ),
            fleet=np.hstack([np.array(counts, np.int64), whole(limits)]),
            barred=[[not order.skills <= kind.skills for order in model.orders] for kind in kinds],
            unlimited=_UNLIMITED,
        )
        script = Path(__file__).with_name("pyvrp_process.py")
        command = [PYTHON, script, Path(folder, "problem.npz"), str(seconds), str(seed)]
        answer = json.loads(
            subprocess.check_output(list(map(str, command)), timeout=3 * seconds + 60)
        )
    plan = v1.Plan()
    stops.append(v1.Stop(kind=v1.StopKind.STOP_KIND_RELOAD))
    for vehicle, route in answer.pop("routes"):
        plan.routes.add(
            vehicle=model.vehicles[vehicle].id, stops=[stops[client] for client in route]
        )
    return PeerRun(plan, **answer)


def _clients(model: Model) -> tuple[list[v1.Stop], list[tuple[float, ...]]]:
    """For each: our stop; and its order, location, service time and window."""
    stops: list[v1.Stop] = []
    clients: list[tuple[float, ...]] = []
    for index, order in enumerate(model.orders):
        if order.location is not None:
            stops.append(v1.Stop(orders=[order.id]))
            clients.append((index, order.location, order.service_seconds, *order.windows[0][:2]))
        for locker in map(model.lockers.__getitem__, order.lockers):
            stops.append(v1.Stop(orders=[order.id], locker=locker.id))
            clients.append((index, locker.location, 0, *locker.windows[0][:2]))
    return stops, clients
