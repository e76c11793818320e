"""Compiles every kernel, or loads it from the cache, so that no request has to."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from numba.core import event

from routekiln.solver.jit.rng import make_rng
from routekiln.solver.model.orders import Order
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Rounding, StraightLineTravel
from routekiln.solver.model.vehicles import Vehicle, VehicleType
from routekiln.solver.model.windows import Window
from routekiln.solver.papers.methods import FourMoveSa
from routekiln.solver.roster.days_off import Rules, trade_days
from routekiln.solver.roster.duties import share_duties
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.search.budget import Budget
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.solver.solve import Solve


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


def warm_up(on_compile: Callable[[], None]) -> bool:
    """Returns whether it had to compile, in which case it called `on_compile` first."""
    watch = _CompileWatch(on_compile)
    with event.install_listener("numba:compile", watch):
        _solve_sample()
        _roster_sample()
    return watch.seen


def _solve_sample() -> None:
    """Kernels have one signature whatever the problem, so two small solves reach them all."""
    too_early, soft = Window(0.0, 1.0), Window(soft_end=9.0, late_cost=1.0)
    model = Model(
        location_ids=("depot", "near", "far"),
        profiles=(
            StraightLineTravel(
                np.array([[0.0, 3.0, 6.0], [0.0, 4.0, 8.0]]), 1.0, rounding=Rounding.NEAREST
            ),
        ),
        vehicles=(Vehicle("van", 2, VehicleType(0, 0, 0, ())),),
        orders=(
            Order("a", 1, (), (), 0.0, (soft,)),
            Order("b", 2, (), (), skip_penalty=1.0),
            Order("d", 2, (), (), max_ride=99.0),
            Order("c", 2, (), (), 0.0, (too_early,)),
        ),
    )
    plain = dataclasses.replace(model, orders=(*model.orders[:2], model.orders[3]))
    for method, sample in ((ruin_recreate_sa, model), (FourMoveSa(cooling_factor=0.1), plain)):
        Solve(sample, Budget(math.inf, iterations=10), 0, IncumbentSlot()).run(method=method)


def _roster_sample() -> None:
    works = np.ones((2, 2), np.bool_)
    trade_days(works, works, Rules(1, 1, 1), 0, make_rng(0, 0))
    share_duties(works, np.array([1.0, 2.0]), lambda: None)
