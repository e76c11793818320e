"""Decides who works on which day: a rotation, mended by annealing where absences upset it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.kernel import entry_kernel, kernel
from routekiln.solver.reach import Flags
from routekiln.solver.rng import Rng, below, make_rng, uniform

_ROUNDS, _STEPS = 60, 50_000
# Moving one day of work between two couriers who have as many adds 2 to the sum of squares.
_HOT, _COLD = 1.5, 0.15
# What a day too many in a row counts for. Rounds take turns, so that some can pass through one.
_OVERRUN_FEES = (4, 16, 1024)


def working_days(
    available: Flags, duties: int, longest_run: int, checkpoint: Callable[[], None]
) -> Flags:
    """`duties` couriers for each day. Some may work too long in a row: see `first_overrun`."""

    def score(works: Flags) -> tuple[int, int]:
        return int((_runs(works) > longest_run).sum()), int((works.sum(axis=1) ** 2).sum())

    best = min((_rotation(available, duties, longest_run, by) for by in (True, False)), key=score)
    perfect = 0, _least_squares(available, duties)
    works, rng = best.copy(), make_rng(0, 0)
    for round_ in range(_ROUNDS):
        if score(best) == perfect:
            break
        checkpoint()
        fee = _OVERRUN_FEES[round_ % len(_OVERRUN_FEES)]
        trade_days(works, available, longest_run, fee, _STEPS, rng)
        best = min(best, works.copy(), key=score)
    return best


def first_overrun(works: Flags, longest_run: int) -> int | None:
    """The first day on which somebody works who should rest."""
    days = np.flatnonzero((_runs(works) > longest_run).any(axis=0))
    return int(days[0]) if len(days) else None


def _runs(works: Flags) -> NDArray[np.int64]:
    """How many days in a row each courier has worked, up to and with each day."""
    total = works.cumsum(axis=1)
    return np.asarray(total - np.maximum.accumulate(total * ~works, axis=1))


def _rotation(available: Flags, duties: int, longest_run: int, by_days_off: bool) -> Flags:
    """Those who must rest are off; then those with the fewest days off, or the longest run."""
    works, days_off = np.zeros_like(available), (~available).sum(axis=1)
    run = np.zeros(len(available), np.int64)
    for day, present in enumerate(available.T):
        keys = (run, -days_off) if by_days_off else (-days_off, run)
        works[np.lexsort((*keys, run >= longest_run, ~present))[:duties], day] = True
        days_off += present & ~works[:, day]
        run = (run + 1) * works[:, day]
    return works


def _least_squares(available: Flags, duties: int) -> int:
    """A bound on the sum of squared days worked: all share alike, as far as they are there."""
    left, total = duties * available.shape[1], 0
    for rank, most in enumerate(sorted(available.sum(axis=1).tolist())):
        share = min(most, left // (len(available) - rank))
        left, total = left - share, total + share**2
    return total


@entry_kernel
def trade_days(
    works: Flags, available: Flags, longest_run: int, fee: int, steps: int, rng: Rng
) -> None:
    """One cooling. In a step, two couriers trade places on one day, or on two."""
    couriers, days = works.shape
    for step in range(steps):
        first, second = below(rng, couriers), below(rng, couriers)
        day = _tradable_day(works, available, first, second, below(rng, days))
        if day < 0:
            continue
        other = -1
        if uniform(rng) < 0.5:
            other = _tradable_day(works, available, second, first, below(rng, days))
        before = _burden(works, first, longest_run, fee) + _burden(works, second, longest_run, fee)
        _trade(works, first, second, day, other)
        after = _burden(works, first, longest_run, fee) + _burden(works, second, longest_run, fee)
        if after - before > -_HOT * (_COLD / _HOT) ** (step / steps) * np.log(uniform(rng)):
            _trade(works, first, second, day, other)


@kernel
def _tradable_day(works: Flags, available: Flags, giver: int, taker: int, start: int) -> int:
    """The next day, going round, on which the taker could stand in for the giver; or -1."""
    for offset in range(works.shape[1]):
        day: int = (start + offset) % works.shape[1]
        if works[giver, day] and not works[taker, day] and available[taker, day]:
            return day
    return -1


@kernel
def _trade(works: Flags, first: int, second: int, day: int, other: int) -> None:
    for each in (day, other):
        if each >= 0:
            works[first, each], works[second, each] = works[second, each], works[first, each]


@kernel
def _burden(works: Flags, courier: int, longest_run: int, fee: int) -> int:
    worked = run = overrun = 0
    for day in range(works.shape[1]):
        worked += works[courier, day]
        run = (run + 1) * works[courier, day]
        overrun += run > longest_run
    return worked**2 + fee * overrun
