"""Compiles every kernel, or loads it from the cache, so that no request has to."""

import contextlib
import dataclasses
import gc
import math
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numba.core import event

from routekiln.solver.jit.cache import is_writable
from routekiln.solver.jit.rng import make_rng
from routekiln.solver.model.orders import Order
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Rounding, StraightLineTravel
from routekiln.solver.model.vehicles import Vehicle, VehicleType
from routekiln.solver.model.windows import Window
from routekiln.solver.network.network import build_network
from routekiln.solver.papers.methods import FourMoveSa
from routekiln.solver.roster.days_off import Rules, trade_days
from routekiln.solver.roster.duties import share_duties
from routekiln.solver.ruin_recreate.anneal import anneal_slice
from routekiln.solver.ruin_recreate.operators.tuning import tune
from routekiln.solver.ruin_recreate.resequencing import LEAST_STOPS
from routekiln.solver.ruin_recreate.rules.summaries import make_summaries
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.ruin_recreate.solution.state import Regime, make_state
from routekiln.solver.search.budget import Budget
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.solver.search.method import Method
from routekiln.solver.solve import Solve

# The compiler makes millions of objects that last, and collecting takes an eighth of its time.
_OBJECTS_PER_COLLECTION = 200_000
_SAMPLE = Model(
    location_ids=("depot", "near", "far"),
    profiles=(
        StraightLineTravel(
            np.array([[0.0, 3.0, 6.0], [0.0, 4.0, 8.0]]), 1.0, rounding=Rounding.NEAREST
        ),
    ),
    vehicles=(Vehicle("van", 2, VehicleType(0, 0, 0, ())),),
    orders=(
        Order("soft", 1, (), (), 0.0, (Window(soft_end=9.0, late_cost=1.0),)),
        Order("optional", 2, (), (), skip_penalty=1.0),
        Order("too early", 2, (), (), 0.0, (Window(0.0, 1.0),)),
        Order("perishable", 2, (), (), max_ride=99.0),
    ),
)
_LONG_TRIP = tuple(Order(str(at), 1 + at % 2, (), ()) for at in range(LEAST_STOPS))


class _CompileWatch(event.Listener):
    def __init__(self, on_first: Callable[[], None]) -> None:
        self._on_first = on_first
        self.seen = False

    def on_start(self, event: object) -> None:
        if not self.seen:
            self._on_first()
        self.seen = True

    def on_end(self, event: object) -> None:
        """Only the start matters."""


def warm_up(on_compile: Callable[[], None], with_helper: bool = False) -> bool:
    """Returns whether it had to compile, in which case it called `on_compile` first."""
    helpers: list[subprocess.Popen[bytes]] = []

    def begin() -> None:
        on_compile()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        if with_helper and is_writable() and Path(sys.executable).name.startswith("python"):
            with contextlib.suppress(OSError):
                helpers.append(_start_helper())

    watch, thresholds = _CompileWatch(begin), gc.get_threshold()
    try:
        with event.install_listener("numba:compile", watch):
            _roster_sample()
            # Without a step, so that the annealing loop is left to the helper.
            _solve(ruin_recreate_sa, _SAMPLE.orders, 0)
            _solve(FourMoveSa(cooling_factor=0.1), _SAMPLE.orders[:3], 10)
            for helper in helpers:
                helper.wait()
            _solve(ruin_recreate_sa, _LONG_TRIP, 10)
    finally:
        gc.set_threshold(*thresholds)
        for helper in helpers:
            helper.kill()
            helper.communicate()
    return watch.seen


def _start_helper() -> subprocess.Popen[bytes]:
    """It leaves the largest kernel in the cache. If it fails, that is compiled here."""
    command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, env=variables
    )


def _compile_annealing() -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    network = build_network(_SAMPLE, lambda: None)
    tuning = tune(network, np.zeros(1, np.uint32))
    state = make_state(network, make_summaries(network), make_rng(0, 0))
    anneal_slice(network, tuning, state, Regime(1.0, False, 0.0, 1), 0)


def _solve(method: Method, orders: tuple[Order, ...], steps: int) -> None:
    """Kernels have one signature whatever the problem, so a few small solves reach them all."""
    model = dataclasses.replace(_SAMPLE, orders=orders)
    Solve(model, Budget(math.inf, iterations=steps), 0, IncumbentSlot()).run(method=method)


def _roster_sample() -> None:
    works = np.ones((2, 2), np.bool_)
    trade_days(works, works, Rules(1, 1, 1), 0, make_rng(0, 0))
    share_duties(works, np.array([1.0, 2.0]), lambda: None)


def _end_with_the_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    _compile_annealing()
