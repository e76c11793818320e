"""Compiles every kernel, or loads it from the cache, so that no request has to."""

import math

import numpy as np

from routekiln.solver.board import Board
from routekiln.solver.budget import Budget
from routekiln.solver.kernel import cache_folder
from routekiln.solver.model import Model, Order, Vehicle, VehicleType, Window
from routekiln.solver.solve import Solve
from routekiln.solver.travel import StraightLineTravel


def must_compile() -> bool:
    """Whether `warm_up` is likely to take long."""
    folder = cache_folder()
    return folder is None or not any(folder.rglob("anneal.anneal_slice-*.nbc"))


def warm_up() -> None:
    """Kernels have one signature whatever the problem, so one small solve reaches them all."""
    too_early = Window(0.0, 1.0)
    model = Model(
        location_ids=("depot", "near", "far"),
        profiles=(StraightLineTravel(np.array([[0.0, 3.0, 6.0], [0.0, 4.0, 8.0]]), 1.0),),
        vehicles=(Vehicle("van", 2, VehicleType(0, 0, 0, ())),),
        orders=(
            Order("a", 1, (), ()),
            Order("b", 2, (), ()),
            Order("c", 2, (), (), 0.0, too_early),
        ),
    )
    Solve(model, Budget(math.inf, iterations=10), 0, Board()).run()
