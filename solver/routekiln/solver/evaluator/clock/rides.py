"""Limits on the time from the end of one step to the start of a later one: rides, and trips."""

import numpy as np

from routekiln.solver.evaluator.clock.moments import ALWAYS, fits, fixed, later, scaled
from routekiln.solver.evaluator.clock.tables import AT_STOP, NO_RIDE, Clock
from routekiln.solver.evaluator.timing.tables import NO_LABEL, Sheet
from routekiln.solver.jit.kernel import kernel, signed, unsigned
from routekiln.solver.jit.tables import Table

KEPT, PUT_OFF, MISSED = range(3)
_LEAST_GAIN, _LONGEST_STRIDE = 0.02, 10_000


@kernel
def prepare(sheet: Sheet, max_trip: float) -> int:
    """Returns how many there are, or -1 if one is too long at top speed, without a wait."""
    run, legs, steps = sheet.clock.run[0], sheet.clock.legs, sheet.steps
    count, set_out = 0, 0
    legs[0].offset, legs[0].boards = 0.0, False
    for index in range(1, run.steps):
        leg, step = legs[unsigned(index)], steps[unsigned(index)]
        leg.offset = legs[unsigned(index - 1)].offset + steps[unsigned(index - 1)].service
        leg.offset, leg.boards, leg.carries = leg.offset + step.drive, False, False
        set_out = index if step.sets_out else set_out
        if step.ends_trip:
            leg.ride_from, leg.max_ride = set_out if max_trip < np.inf else NO_RIDE, max_trip
        if leg.ride_from != NO_RIDE:
            first, count = legs[leg.ride_from], count + 1
            leg.spare = leg.max_ride - (leg.offset - first.offset - steps[leg.ride_from].service)
            first.boards = True
            if leg.spare < -run.slack:
                return -1
    earliest = signed(run.steps)
    for index in range(run.steps - 1, 0 if count else run.steps, -1):
        if legs[index].ride_from != NO_RIDE:
            earliest = min(earliest, legs[index].ride_from)
        legs[index].carries = earliest < index
    return count


@kernel
def forget_delays(clock: Clock) -> None:
    for leg in clock.legs[: clock.run[0].steps]:
        leg.put_off, leg.excess = ALWAYS, np.inf


@kernel
def rests_too_long(clock: Clock, label: Table, leg: Table) -> bool:
    """Whether the breaks alone make the ride that ends after this leg too long."""
    if leg.ride_from == NO_RIDE or label.aboard <= leg.spare + clock.run[0].slack:
        return False
    boarding = label
    while boarding.step > leg.ride_from:
        boarding = clock.labels[boarding.parent]
    return bool(label.rested - boarding.rested > leg.spare + clock.run[0].slack)


@kernel
def put_off(sheet: Sheet, last: int, hurries: bool) -> int:
    """Let each ride that is too long in a timetable begin later. The departure is only advised.

    In traffic a ride may stay too long however often that is done, so `hurries` takes larger steps.
    """
    clock, run, legs = sheet.clock, sheet.clock.run[0], sheet.clock.legs
    while last != NO_LABEL:
        label = clock.labels[unsigned(last)]
        if label.rest == AT_STOP:
            legs[unsigned(label.step)].start = label.start
        last = signed(label.parent)
    outcome, advice = KEPT, 0.0
    for index in range(run.steps - 1, 0, -1):
        leg = legs[unsigned(index)]
        if leg.ride_from == NO_RIDE:
            continue
        first = legs[leg.ride_from]
        begins = leg.start - fixed(leg.max_ride + sheet.steps[leg.ride_from].service)
        if fits(run, begins, first.start):
            continue
        over = begins - first.start
        if leg.ride_from == 0 or (leg.excess < np.inf and leg.stride > _LONGEST_STRIDE):
            outcome, advice = MISSED, max(advice, over.real)
            continue
        if hurries and leg.excess < np.inf:
            gain = 1 - over.real / leg.excess
            begins = first.start + scaled(over, 1 / gain if gain > _LEAST_GAIN else leg.stride)
        is_stuck = hurries and over.real >= (1 - _LEAST_GAIN) * leg.excess
        leg.stride = 4 * leg.stride if is_stuck else 2.0
        leg.excess, first.put_off = over.real, later(run, first.put_off, begins)
        outcome = max(outcome, PUT_OFF)
    run.advice = advice if outcome == MISSED else run.advice
    return outcome
