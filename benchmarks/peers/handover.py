"""Hands a problem to a peer, in a process and an environment of its own."""

import contextlib
import json
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.replay import model_of
from routekiln import v1
from routekiln.solver.model.orders import Half
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats

_ROOT = Path(__file__).parents[2]
PYTHON = _ROOT / ".venv-peers/bin/python"
_MODULES = {
    "PyVRP": "with_pyvrp",
    "VROOM": "with_vroom",
    "OR-Tools": "with_ortools",
    "HGS": "with_hgs",
    "LKH": "with_lkh",
}
_UNLIMITED = 2**40
_KINDS = {
    None: v1.StopKind.STOP_KIND_HOME,
    Half.PICKUP: v1.StopKind.STOP_KIND_PICKUP,
    Half.DELIVERY: v1.StopKind.STOP_KIND_DELIVERY,
}

# The seconds and the cost of each better plan.
Trace = list[tuple[float, float]]


@dataclass(frozen=True)
class PeerRun:
    plan: v1.Plan
    seconds: float
    added_megabytes: float = 0.0
    trace: Trace = field(default_factory=list)  # empty for a peer that tells nothing meanwhile


def solve_with(
    peer: str, problem: v1.Problem, seconds: float, seed: int, enough: float = 0.0
) -> PeerRun:
    """A peer that can be stopped is, at a cost of `enough`. One that hangs has no plan."""
    model, patience = model_of(problem), 3 * seconds + 60
    stops, clients = _clients(model)
    scale, arrays = _arrays(problem, model, np.array(clients))
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "problem.npz"), enough=enough * scale + 1e-6, **arrays)
        command = PYTHON, "-m", "benchmarks.peers.process", _MODULES[peer], folder, seconds, seed
        try:
            subprocess.run(list(map(str, command)), cwd=_ROOT, check=True, timeout=patience)
        except subprocess.TimeoutExpired:
            return PeerRun(v1.Plan(), patience)
        answer = json.loads(Path(folder, "answer.json").read_text())
    plan = v1.Plan()
    stops.append(v1.Stop(kind=v1.StopKind.STOP_KIND_RELOAD))
    for vehicle, route in answer["routes"]:
        plan.routes.add(vehicle=model.vehicles[vehicle].id, stops=[stops[each] for each in route])
    trace = [(moment, cost / scale) for moment, cost in answer["trace"]]
    return PeerRun(plan, answer["seconds"], answer["added_megabytes"], trace)


def solve_with_kayros(path: Path, seconds: float, seed: int) -> v1.Plan:
    """Its stops and departures alone. It has no plan if it hangs or fails."""
    with tempfile.TemporaryDirectory() as folder:
        answer, plan = Path(folder, "answer.json"), v1.Plan()
        command = PYTHON, "-m", "benchmarks.peers.with_kayros", path, answer, seconds, seed
        with contextlib.suppress(subprocess.TimeoutExpired):
            subprocess.run(list(map(str, command)), cwd=_ROOT, timeout=3 * seconds + 240)
        for departure, nodes in json.loads(answer.read_text()) if answer.exists() else ():
            stops = (v1.Stop(orders=[str(node)], location=str(node)) for node in nodes)
            start = v1.Stop(location="0", departure_seconds=departure)
            plan.routes.add(vehicle="vehicle", stops=[start, *stops, v1.Stop(location="0")])
    return plan


def vehicle_fee(model: Model) -> float:
    """No peer has fewer vehicles as an aim, so each gets a price far beyond any route's."""
    everywhere = np.arange(len(model.location_ids))
    reach = model.profiles[0].legs(everywhere[:1], everywhere).cost.max()
    return float(np.ceil(100 * reach) * model.fewest_vehicles)


def _arrays(problem: v1.Problem, model: Model, table: Floats) -> tuple[int, dict[str, Any]]:
    """For one profile and unlimited lockers. Each way to serve an order is a client."""
    everywhere = np.arange(len(model.location_ids))
    legs = model.profiles[0].legs(everywhere[:, None], everywhere)
    # The peers count in whole numbers. PyVRP's files of unrounded distances use thousandths.
    scale = next(
        (n for n in (1, 10) if np.allclose(legs.cost * n, (legs.cost * n).round(), 0, 1e-6)), 1000
    )
    driving = legs.seconds * model.timed
    for locker in model.lockers:
        # Spent on leaving, so that parcels in a row pay the visit once.
        driving[locker.location] += locker.visit_seconds * (everywhere != locker.location)

    def whole(values: object) -> NDArray[np.int64]:
        return np.asarray(np.minimum(np.round(np.asarray(values) * scale), _UNLIMITED), np.int64)

    kinds = [vehicle.type for vehicle in model.vehicles]
    fee = vehicle_fee(model)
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
        (*kind.capacity, *kind.shift[:2], kind.max_duration, kind.fixed_cost + fee)
        for kind in kinds
    ]
    orders = whole([(each.delivery[0], each.release, each.skip_penalty) for each in model.orders])
    client_of = {int(order): client for client, order in enumerate(table[:, 0])}
    shipments = [
        (client_of[index], client_of[model.partners[index]], whole(order.pickup[0]))
        for index, order in enumerate(model.orders)
        if order.half is Half.PICKUP
    ]
    least_vehicles = orders[:, 0].sum() / limits[0][0] / scale
    return scale, {
        "points": [(each.point.x, each.point.y) for each in problem.locations],
        "distances": whole(legs.cost),
        # Rounded up, so that a plan that is on time for the peer is on time.
        "durations": np.ceil(driving * scale - 1e-6).astype(np.int64),
        "timed": model.timed,
        "longest_day": model.shortest_longest_day,
        "clients": np.hstack([table[:, :2].astype(np.int64), whole(table[:, 2:])]),
        "orders": orders,
        "shipments": np.array(shipments, np.int64).reshape(-1, 3),
        "fleet": np.hstack([np.array(counts, np.int64), whole(limits)]),
        # Some peers are slowed by every idle vehicle.
        "ample_vehicles": _UNLIMITED if model.timed else int(1.2 * least_vehicles) + 3,
        "barred": [[not order.skills <= kind.skills for order in model.orders] for kind in kinds],
        "unlimited": _UNLIMITED,
    }


def _clients(model: Model) -> tuple[list[v1.Stop], list[tuple[float, ...]]]:
    """For each: our stop; and its order, location, service time and window."""
    stops: list[v1.Stop] = []
    clients: list[tuple[float, ...]] = []
    for index, order in enumerate(model.orders):
        if order.location is not None:
            stops.append(v1.Stop(orders=[order.id], kind=_KINDS[order.half]))
            clients.append((index, order.location, order.service_seconds, *order.windows[0][:2]))
        for locker in map(model.lockers.__getitem__, order.lockers):
            stops.append(v1.Stop(orders=[order.id], locker=locker.id))
            clients.append((index, locker.location, 0, *locker.windows[0][:2]))
    return stops, clients
