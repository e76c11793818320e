"""How far a vehicle gets by when. A `way` is where a row of `Traffic.values` begins."""

import numpy as np

from routekiln.solver.evaluator.clock.moments import ZERO, earlier, fixed, is_by, scaled
from routekiln.solver.evaluator.clock.tables import NO_WAY, Conditions
from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.tables import Table


@kernel
def _moment(conditions: Conditions, driver: Table, period: int) -> float:
    return float(conditions.moments[unsigned(driver.first_moment + period)])


@kernel
def _value(conditions: Conditions, way: int, period: int) -> float:
    return float(conditions.values[np.uint64(way + period)])


@kernel
def period_of(conditions: Conditions, driver: Table, moment: float) -> int:
    """The last that has begun, or else the first."""
    first, count = 0, signed(driver.moments)
    while count > 1:
        half = count >> 1
        first += half * (_moment(conditions, driver, first + half) <= moment)
        count -= half
    return first


@kernel
def arrival(conditions: Conditions, run: Table, way: int, label: Table) -> complex:
    """At the end of a label's way, if it drives on at once."""
    clock: complex = label.clock
    ahead: complex = label.ahead
    if way == NO_WAY or label.is_rolling:
        return clock + ahead
    driver, period = conditions.drivers[unsigned(run.driver)], signed(label.period)
    while period + 1 < driver.moments and is_by(
        run, fixed(_moment(conditions, driver, period + 1)), clock
    ):
        period += 1
    label.period = period
    if driver.by_snapshots:
        return _least_delayed(conditions, run, driver, way, period, clock) + ahead
    while True:
        speed = _value(conditions, way, period)
        there, period = clock + scaled(ahead, 1 / speed), period + 1
        if period == driver.moments:
            return there
        change = fixed(_moment(conditions, driver, period))
        if is_by(run, there, change):
            return there
        ahead, clock = ahead - scaled(change - clock, speed), change


@large_kernel
def _least_delayed(
    conditions: Conditions, run: Table, driver: Table, way: int, period: int, clock: complex
) -> complex:
    """The departure plus its delay, or that of a later departure if that is less."""
    since, delay = _moment(conditions, driver, period), _value(conditions, way, period)
    least = clock + fixed(delay)
    if period + 1 < driver.moments and is_by(run, fixed(since), clock):
        rise = _value(conditions, way, period + 1) - delay
        until = _moment(conditions, driver, period + 1)
        least += scaled(clock - fixed(since), rise / (until - since))
    for later in range(period + 1, driver.moments):
        leaves = _moment(conditions, driver, later)
        if is_by(run, least, fixed(leaves)):
            break
        least = earlier(run, least, fixed(leaves + _value(conditions, way, later)))
    return least


@kernel
def drive_until(
    conditions: Conditions, run: Table, way: int, label: Table, there: complex, halt: complex
) -> None:
    """Leave a label with what is still ahead at a `halt`. It would have been `there` by then."""
    driver = conditions.drivers[unsigned(run.driver)]
    if is_by(run, there, halt):
        label.ahead, label.is_rolling = ZERO, True
    elif way == NO_WAY or driver.by_snapshots:
        if not is_by(run, halt, label.clock):
            label.ahead, label.is_rolling = there - halt, True
    else:
        clock, period = label.clock, signed(label.period)
        while True:
            speed, period = _value(conditions, way, period), period + 1
            change = fixed(_moment(conditions, driver, period)) if period < driver.moments else halt
            if is_by(run, halt, change):
                label.ahead -= scaled(halt - clock, speed)
                return
            label.ahead, clock = label.ahead - scaled(change - clock, speed), change


@kernel
def delay(
    conditions: Conditions, driver: Table, way: int, seconds: float, moment: float, forward: bool
) -> float:
    """About what a way of so many seconds loses, if it begins at a moment, or else ends at it."""
    if driver.by_snapshots:
        lost = _interpolated(conditions, driver, way, moment if forward else moment - seconds)
        return lost if forward else _interpolated(conditions, driver, way, moment - seconds - lost)
    period, lost = period_of(conditions, driver, moment), 0.0
    while True:
        speed, edge = _value(conditions, way, period), period + forward
        room = np.inf
        if 0 < edge < driver.moments:
            room = abs(_moment(conditions, driver, edge) - moment)
        if seconds <= room * speed:
            return lost + seconds / speed - seconds
        seconds, lost = seconds - room * speed, lost + room - room * speed
        moment, period = _moment(conditions, driver, edge), period + 2 * forward - 1


@kernel
def _interpolated(conditions: Conditions, driver: Table, way: int, moment: float) -> float:
    period = period_of(conditions, driver, moment)
    since, lost = _moment(conditions, driver, period), _value(conditions, way, period)
    if period + 1 == driver.moments or moment <= since:
        return lost
    share = (moment - since) / (_moment(conditions, driver, period + 1) - since)
    return lost + share * (_value(conditions, way, period + 1) - lost)
