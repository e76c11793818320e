"""Figures that depend on the departure, and for how long comparing them comes out the same.

A figure is a complex number. Its real part is its value, and its imaginary part what it gains with
each second that the day begins later, so sums carry both along. Each comparison cuts the run's
`reach` to the delay at which it would turn. Within that reach, all of a timetable is linear.
"""

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table

NEVER, ZERO, ALWAYS = complex(np.inf, 0.0), complex(0.0, 0.0), complex(-np.inf, 0.0)
_FLAT = 1e-9


@kernel
def fixed(value: float) -> complex:
    return complex(value, 0.0)


@kernel
def scaled(figure: complex, factor: float) -> complex:
    return complex(figure.real * factor, figure.imag * factor)


@kernel
def is_by(run: Table, one: complex, other: complex) -> bool:
    """Whether the first is no greater, at this departure and just after it."""
    gap, closing = other.real - one.real, one.imag - other.imag
    if abs(closing) < _FLAT:
        return not gap < -run.noise
    if abs(gap) <= run.noise:
        return closing < 0
    if gap * closing > 0 and abs(gap) < run.reach * abs(closing):
        run.reach = gap / closing
    return gap > 0


@kernel
def fits(run: Table, figure: complex, limit: complex) -> bool:
    """Whether it keeps a limit at this very departure. The reach ends where it is on the dot."""
    gap, closing = limit.real - figure.real, figure.imag - limit.imag
    does_fit = not gap < -run.slack
    if closing > _FLAT if does_fit else closing < -_FLAT:
        if does_fit and gap <= run.noise:
            gap += run.slack + run.noise
        if abs(gap) < run.reach * abs(closing):
            run.reach = gap / closing
    return does_fit


@kernel
def later(run: Table, one: complex, other: complex) -> complex:
    return one if is_by(run, other, one) else other


@kernel
def earlier(run: Table, one: complex, other: complex) -> complex:
    return one if is_by(run, one, other) else other


@kernel
def excess(run: Table, figure: complex, limit: complex) -> complex:
    return ZERO if is_by(run, figure, limit) else figure - limit
