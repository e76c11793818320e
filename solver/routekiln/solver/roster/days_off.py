"""Decides who works on which day: a rotation, mended by annealing where absences upset it."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.jit.kernel import entry_kernel, kernel
from routekiln.solver.jit.rng import Rng, below, make_rng, uniform
from routekiln.solver.jit.tables import Flags

_ROUNDS, _STEPS = 60, 50_000
# Moving one day of work between two couriers who have as many adds 2 to the sum of squares.
_HOT, _COLD = 1.5, 0.15
# What a day of forbidden work counts for. Rounds take turns, so that some can pass through one.
_BREACH_FEES = (4, 16, 1024)
_NEVER = 10**9
_STRETCH_RATE, _MOVING_ON_RATE = 0.4, 0.02


class Rules(NamedTuple):
    longest_run: int
    overrun_fee: int
    absence_fee: int


def working_days(
    available: Flags, duties: int, longest_run: int, checkpoint: Callable[[], None]
) -> Flags:
    """`duties` couriers for each day. It may break a rule: see `first_breach`."""
    score = functools.partial(_score, available, longest_run)
    starts = [_rotation(available, duties, longest_run, by) for by in (True, False)]
    # With nobody to spare only a strict rotation works, and absences decide who takes which turn.
    strict = _rotation(np.ones_like(available), duties, longest_run, False)
    best, perfect = min(*starts, strict, key=score), (0, _least_squares(available, duties))
    chains, rng = [min(starts, key=score).copy(), strict.copy()], make_rng(0, 0)
    for round_ in range(_ROUNDS):
        if score(best) == perfect:
            break
        checkpoint()
        works, fee = chains[round_ % 2], _BREACH_FEES[round_ % len(_BREACH_FEES)]
        # Each chain keeps the rule that its start keeps, and works on the other.
        rules = Rules(longest_run, *((_NEVER, fee) if round_ % 2 else (fee, _NEVER)))
        trade_days(works, available, rules, _STEPS, rng)
        best = min(best, works.copy(), key=score)
    return best


def equally_fair(works: Flags, available: Flags, longest_run: int, tries: int) -> Iterator[Flags]:
    """Other ways to lay the days off."""
    other, rng, score = works.copy(), make_rng(0, 2), _score(available, longest_run, works)
    for _ in range(tries):
        trade_days(
            other, available, Rules(longest_run, _BREACH_FEES[1], _NEVER), 50 * works.size, rng
        )
        if _score(available, longest_run, other) <= score:
            yield other.copy()


def first_breach(works: Flags, available: Flags, longest_run: int) -> int | None:
    """The first day on which somebody works who should rest, or cannot work."""
    days = np.flatnonzero(_breaches(works, available, longest_run).any(axis=0))
    return int(days[0]) if len(days) else None


def _score(available: Flags, longest_run: int, works: Flags) -> tuple[int, int]:
    return int(_breaches(works, available, longest_run).sum()), int((works.sum(axis=1) ** 2).sum())


def _breaches(works: Flags, available: Flags, longest_run: int) -> Flags:
    return (_runs(works) > longest_run) | (works & ~available)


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
def trade_days(works: Flags, available: Flags, rules: Rules, steps: int, rng: Rng) -> None:
    """One cooling. In a step, two couriers trade places on one day, on two, or for a stretch."""
    couriers, days = works.shape
    first = fees = 0
    for step in range(steps):
        # Whoever breaks a rule stays at hand for a while.
        if fees == 0 or uniform(rng) < _MOVING_ON_RATE:
            first = below(rng, couriers)
        second, draw, other = below(rng, couriers), uniform(rng), -1
        if draw < _STRETCH_RATE:
            # A stretch often runs from the first day, or to the last.
            day = below(rng, days) * below(rng, 2)
            end = min(day + 1 + below(rng, 2 * days), days)
        else:
            day = _tradable_day(works, available, first, second, below(rng, days))
            end = day + 1
            if draw < (1 + _STRETCH_RATE) / 2:
                other = _tradable_day(works, available, second, first, below(rng, days))
        if day < 0:
            continue
        square, fees = _burden(works, available, rules, first)
        rise = -square - fees - sum(_burden(works, available, rules, second))
        _trade(works, first, second, day, end, other)
        for courier in (first, second):
            rise += sum(_burden(works, available, rules, courier))
        if rise > -_HOT * (_COLD / _HOT) ** (step / steps) * np.log(uniform(rng)):
            _trade(works, first, second, day, end, other)


@kernel
def _tradable_day(works: Flags, available: Flags, giver: int, taker: int, start: int) -> int:
    """The next day, going round, on which the taker could stand in for the giver; or -1."""
    for offset in range(works.shape[1]):
        day: int = (start + offset) % works.shape[1]
        if works[giver, day] and not works[taker, day] and available[taker, day]:
            return day
    return -1


@kernel
def _trade(works: Flags, first: int, second: int, begin: int, end: int, other: int) -> None:
    for day in range(begin, end):
        works[first, day], works[second, day] = works[second, day], works[first, day]
    if other >= 0:
        works[first, other], works[second, other] = works[second, other], works[first, other]


@kernel
def _burden(works: Flags, available: Flags, rules: Rules, courier: int) -> tuple[int, int]:
    """The square of the days worked, and the fees."""
    worked = run = fees = 0
    for day in range(works.shape[1]):
        worked += works[courier, day]
        run = (run + 1) * works[courier, day]
        fees += rules.overrun_fee * (run > rules.longest_run)
        fees += rules.absence_fee * (works[courier, day] > available[courier, day])
    return worked**2, fees
