"""Gives each day's duties to those who work that day, so that their hours come out even."""

from collections.abc import Callable, Iterable

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel
from routekiln.solver.jit.rng import Rng, below, make_rng, uniform
from routekiln.solver.jit.tables import Flags
from routekiln.solver.model.travel import Floats, Indices

OFF = -1
_MINUTE = 60
_LEVELS, _STEPS_PER_DUTY, _MOST_STEPS = 50, 100, 400_000


def evenest_duties(
    works: Flags, others: Iterable[Flags], seconds: Floats, checkpoint: Callable[[], None]
) -> Indices:
    """Keeps the days of `works`, which rotate, unless one of the others is clearly more even."""

    def variance(duties: Indices) -> float:
        return float(np.append(seconds, 0.0)[duties].sum(axis=1).var()) if len(duties) else 0.0

    best = share_duties(works, seconds, checkpoint)
    for other in others:
        duties = share_duties(other, seconds, checkpoint)
        if variance(duties) < 0.9 * variance(best) - _MINUTE**2:
            best = duties
    return best


def share_duties(works: Flags, seconds: Floats, checkpoint: Callable[[], None]) -> Indices:
    """Each courier's duty on each day, or OFF. It minimises the sum of squared totals."""
    # The entry after the last is what OFF reads.
    lengths = np.append(seconds, 0.0)
    duties: Indices = np.where(works, works.cumsum(axis=0) - 1, OFF)
    _level(duties, lengths)
    if not len(seconds) or not np.ptp(seconds):
        return duties
    tried, totals, rng = duties.copy(), lengths[duties].sum(axis=1), make_rng(0, 1)
    steps = min(_STEPS_PER_DUTY * int(works.sum()), _MOST_STEPS)
    for temperature in np.geomspace(0.5, 1e-6, _LEVELS) * np.ptp(seconds) ** 2:
        checkpoint()
        _trade_duties(tried, lengths, totals, temperature, steps, rng)
    _level(tried, lengths)
    return min(duties, tried, key=lambda each: float(lengths[each].sum(axis=1).var()))


def _level(duties: Indices, lengths: Floats) -> None:
    """Day by day, the longest duty goes to whoever has the least to do on the other days."""
    longest_first, totals = np.argsort(-lengths[:-1], kind="stable"), lengths[duties].sum(axis=1)
    for column in [*duties.T] * 4:
        totals -= lengths[column]
        working = np.flatnonzero(column != OFF)
        column[working[totals[working].argsort(kind="stable")]] = longest_first
        totals += lengths[column]


@entry_kernel
def _trade_duties(
    duties: Indices, lengths: Floats, totals: Floats, temperature: float, steps: int, rng: Rng
) -> None:
    """In a step, two couriers trade duties on one day, or on two, whose differences may cancel."""
    couriers, days = duties.shape
    for _ in range(steps):
        first, second = below(rng, couriers), below(rng, couriers)
        day, other = below(rng, days), below(rng, days)
        chosen = (day, other if other != day and uniform(rng) < 0.7 else -1)
        gained, at_work = 0.0, first != second
        for each in chosen:
            if each >= 0:
                at_work &= duties[first, each] != OFF and duties[second, each] != OFF
                gained += lengths[duties[second, each]] - lengths[duties[first, each]]
        rise = 2 * gained * (totals[first] - totals[second] + gained)
        if not at_work or rise > -temperature * np.log(uniform(rng)):
            continue
        totals[first] += gained
        totals[second] -= gained
        for each in chosen:
            if each >= 0:
                duties[first, each], duties[second, each] = (
                    duties[second, each],
                    duties[first, each],
                )
