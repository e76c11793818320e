"""The papers' schedules: a temperature for each step, and when to stop."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routekiln.solver.model.travel import Floats, Indices

_STRETCHES = 200


class Cooling(NamedTuple):
    """If the budget is too small for all steps, each stretch is cut short in proportion."""

    temperatures: Callable[[Indices], Floats]  # of steps, counted from 0
    steps: int
    stretch: int
    patience: float = math.inf  # stretches without a better plan, after which the search ends


def in_levels(first: float, last: float, factor: float, steps_per_level: int) -> Cooling:
    """So many steps at each temperature, which then falls by a factor until it is below `last`."""
    levels = 1 + math.floor(math.log(last / first) / math.log(factor))

    def temperatures(steps: Indices) -> Floats:
        # The steps asked for always lie in one stretch.
        return np.full(len(steps), first * factor ** int(steps[0] // steps_per_level))

    return Cooling(temperatures, levels * steps_per_level, steps_per_level)


def geometric(first: float, factor: float, steps: int) -> Cooling:
    return Cooling(lambda step: first * factor**step, steps, math.ceil(steps / _STRETCHES))


def two_stage(
    first: float, switch: float, c: float, n: float, alpha: float, beta: float, steps: int
) -> Cooling:
    """Very fast cooling down to `switch`, then a reheat: equations 5 and 6 of Mar'i and others."""
    turn = (max(math.log(first / switch), 0) / c) ** n

    def temperatures(step: Indices) -> Floats:
        second_stage = alpha * np.sqrt(np.maximum(step - turn / beta, 0))
        return np.asarray(
            first * np.exp(-np.where(step <= turn, c * step ** (1 / n), second_stage))
        )

    return Cooling(temperatures, steps, math.ceil(steps / _STRETCHES))
