"""What a label has left of each break rule.

A break that is taken before it falls due is on credit: the label is dropped unless the route comes
to need it. Otherwise every long wait would become an unpaid break.
"""

import numpy as np

from routekiln.solver.evaluator.clock.moments import ALWAYS, NEVER, ZERO, fits, fixed, is_by
from routekiln.solver.evaluator.clock.tables import Clock, Conditions
from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.jit.tables import Table


@kernel
def rule_count(clock: Clock) -> int:
    return int(clock.run[0].rules)


@kernel
def rule_of(conditions: Conditions, clock: Clock, number: int) -> Table:
    return conditions.rules[unsigned(clock.run[0].first_rule + number)]


@kernel
def _counter(clock: Clock, label: int, number: int) -> Table:
    return clock.counters[unsigned(label), unsigned(number)]


@kernel
def begin(conditions: Conditions, clock: Clock) -> None:
    for number in range(rule_count(clock)):
        rule, counter = rule_of(conditions, clock, number), _counter(clock, 0, number)
        counter.left = fixed(rule.first) + (ZERO if rule.by_driving else clock.run[0].departure)
        counter.owed = ALWAYS


@kernel
def first_due(
    conditions: Conditions, clock: Clock, label: int, there: complex
) -> tuple[complex, int]:
    """By when a label that drives on to `there` must have halted, and for which rule."""
    run, now = clock.run[0], clock.labels[unsigned(label)].clock
    first, urgent = NEVER, 0
    for number in range(rule_count(clock)):
        due = _counter(clock, label, number).left
        if rule_of(conditions, clock, number).by_driving:
            due = NEVER if fits(run, there - now, due) else now + due
        if not is_by(run, first, due):
            first, urgent = due, number
    return first, urgent


@kernel
def left_at(
    conditions: Conditions, clock: Clock, label: int, number: int, moment: complex
) -> complex:
    """What a rule would have left, if a label drove until a moment."""
    by_driving = rule_of(conditions, clock, number).by_driving
    since = clock.labels[unsigned(label)].clock if by_driving else ZERO
    return complex(_counter(clock, label, number).left - (moment - since))


@kernel
def spend(
    conditions: Conditions, clock: Clock, source: int, target: int, driven: complex, until: complex
) -> bool:
    """Write a label's counters, after some driving. Returns whether a break is still on credit."""
    is_owing = False
    for number in range(rule_count(clock)):
        old, new = _counter(clock, source, number), _counter(clock, target, number)
        by_driving = rule_of(conditions, clock, number).by_driving
        new.left, new.owed = old.left - (driven if by_driving else ZERO), ALWAYS
        if old.owed.real > -np.inf and fits(
            clock.run[0], driven if by_driving else until, old.owed
        ):
            new.owed, is_owing = old.owed - (driven if by_driving else ZERO), True
    return is_owing


@kernel
def is_fresh(conditions: Conditions, clock: Clock, label: int, number: int, now: complex) -> bool:
    """Whether a break would give the rule nothing."""
    rule, left = rule_of(conditions, clock, number), _counter(clock, label, number).left
    full = fixed(rule.after - clock.run[0].slack)
    return is_by(clock.run[0], full, left if rule.by_driving else left - now)


@kernel
def rest(
    conditions: Conditions, clock: Clock, label: int, length: float, over: complex, own: int
) -> bool:
    """Take a break for the rule `own`, or for none. Returns False if an earlier one was in vain."""
    for number in range(rule_count(clock)):
        rule, counter = rule_of(conditions, clock, number), _counter(clock, label, number)
        if rule.length <= length:
            if counter.owed.real > -np.inf:
                return False
            counter.owed = counter.left if number == own else ALWAYS
            counter.left = fixed(rule.after) + (ZERO if rule.by_driving else over)
        elif not (rule.by_driving or fits(clock.run[0], over, counter.left)):
            return False
    return True


@kernel
def is_no_worse(clock: Clock, one: int, other: int) -> bool:
    for number in range(rule_count(clock)):
        ours, theirs = _counter(clock, one, number), _counter(clock, other, number)
        run = clock.run[0]
        if not (is_by(run, ours.owed, theirs.owed) and is_by(run, theirs.left, ours.left)):
            return False
    return True
