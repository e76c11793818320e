"""The breaks that a label may take on its way to a step."""

from typing import NamedTuple

from routekiln.solver.evaluator.clock import counters, traffic
from routekiln.solver.evaluator.clock.moments import (
    earlier,
    excess,
    fits,
    fixed,
    is_by,
    later,
    scaled,
)
from routekiln.solver.evaluator.clock.tables import AT_STOP, LEFT_OUT, MOST_RESTS, NO_WAY
from routekiln.solver.evaluator.timing.tables import ALWAYS_OPEN, Calendar, Sheet
from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned

# Past so many labels on one leg, breaks are only taken where they must be.
_MOST_BRANCHES = 48
_NO_RULE = -1


class Approach(NamedTuple):
    """How a label would get to a step without a further break."""

    label: int
    step: int
    there: complex
    parked: complex
    start: complex  # in the first window that it can meet
    done: complex
    due: complex  # a break by rule must have started by then
    urgent: int  # that rule


class _Halt(NamedTuple):
    rest: int
    window: int
    length: float
    unpaid: bool


@kernel
def next_break(calendar: Calendar, sheet: Sheet, row: int) -> int:
    """The first from this one on that had not closed when the day began."""
    run = sheet.clock.run[0]
    while row < run.end_break and fits(run, fixed(calendar.breaks[row].closes), run.departure):
        row += 1
    return row


@large_kernel
def take_own_break(calendar: Calendar, sheet: Sheet, way: Approach) -> None:
    """The vehicle's next: as late as costs nothing, and where that may pay, as early as can be."""
    clock, run = sheet.clock, sheet.clock.run[0]
    label, leg = clock.labels[unsigned(way.label)], clock.legs[unsigned(way.step)]
    row, is_last = signed(label.next_break), way.step == run.steps - 1
    rest = calendar.breaks[unsigned(row)]
    is_new = way.label == 0 or label.rest >= 0 or label.rest == LEFT_OUT
    if is_new and rest.opens > rest.waived_until and run.used < len(clock.labels):
        _leave_out(calendar, sheet, way, row)
    if calendar.conditions.drivers[run.driver].bars_breaks:
        if leg.barred >> (row - run.first_break) & 1:
            return
    elif not leg.boards and fits(run, way.done, fixed(rest.opens)):
        return
    for index in range(rest.first_window, rest.end_window):
        window = calendar.windows[unsigned(index)]
        soonest = later(run, label.clock, fixed(window.opens))
        if not (fits(run, soonest, fixed(window.closes)) and fits(run, soonest, way.due)):
            continue
        halt = _Halt(row, signed(index), rest.length, rest.unpaid)
        start = later(run, way.parked, way.start - fixed(rest.length))
        start = earlier(run, earlier(run, start, way.due), fixed(min(window.closes, window.due)))
        start = later(run, soonest, start)
        for turn in range(1 + (is_last or leg.way != NO_WAY)):
            if turn == 0 or not is_by(run, start, soonest):
                _halt(calendar, sheet, way, halt, soonest if turn else start)


@kernel
def _leave_out(calendar: Calendar, sheet: Sheet, way: Approach, row: int) -> None:
    """A later break opens earlier, so the day may take that, and end before this one opens."""
    clock, run = sheet.clock, sheet.clock.run[0]
    clock.labels[run.used] = clock.labels[way.label]
    new = clock.labels[run.used]
    counters.spend(calendar.conditions, clock, way.label, run.used, fixed(0.0), new.clock)
    new.parent, new.step, new.rest = way.label, way.step, LEFT_OUT
    new.next_break = next_break(calendar, sheet, row + 1)
    new.ends_by = min(new.ends_by, calendar.breaks[row].opens)
    run.used += 1


@large_kernel
def take_rule_break(calendar: Calendar, sheet: Sheet, way: Approach, branches: int) -> None:
    """One that is due, or a longer one in its place; or any that fills a wait or spares a ride."""
    conditions, clock, run = calendar.conditions, sheet.clock, sheet.clock.run[0]
    is_due, may_branch = not fits(run, way.done, way.due), branches < _MOST_BRANCHES
    is_idle = way.step < run.steps - 1 and (
        clock.legs[unsigned(way.step)].boards or not is_by(run, way.start, way.parked)
    )
    needed = counters.rule_of(conditions, clock, way.urgent)
    for number in range(counters.rule_count(clock)):
        rule = counters.rule_of(conditions, clock, number)
        is_needed = is_due and number == way.urgent
        stands_in = is_due and rule.length >= needed.length
        if stands_in and rule.unpaid and not needed.unpaid:
            # Otherwise a driver would be sent to bed at noon, to save the pay for a break.
            left = counters.left_at(conditions, clock, way.label, number, way.due)
            stands_in = not fits(run, fixed(needed.after), left)
        if is_needed or (may_branch and (is_idle or stands_in)):
            start = later(run, way.parked, way.start - fixed(rule.length))
            start = later(run, start, fixed(conditions.drivers[run.driver].rests_from))
            start = later(
                run, clock.labels[unsigned(way.label)].clock, earlier(run, start, way.due)
            )
            _halt(
                calendar, sheet, way, _Halt(~number, ALWAYS_OPEN, rule.length, rule.unpaid), start
            )


@large_kernel
def _halt(calendar: Calendar, sheet: Sheet, way: Approach, halt: _Halt, start: complex) -> None:
    """Add a label that drives, parks and waits until `start`, and then rests."""
    conditions, clock, run = calendar.conditions, sheet.clock, sheet.clock.run[0]
    old, leg, index = clock.labels[unsigned(way.label)], clock.legs[unsigned(way.step)], run.used
    if index >= len(clock.labels) or old.rests >= MOST_RESTS:
        return
    driven, over = earlier(run, way.there, start) - old.clock, start + fixed(halt.length)
    own = ~halt.rest if halt.rest < 0 else _NO_RULE
    counters.spend(conditions, clock, way.label, index, driven, start)
    if own != _NO_RULE and counters.is_fresh(conditions, clock, index, own, start):
        return
    if not counters.rest(conditions, clock, index, halt.length, over, own):
        return
    clock.labels[unsigned(index)] = old
    new, window = clock.labels[unsigned(index)], calendar.windows[unsigned(halt.window)]
    traffic.drive_until(conditions, run, signed(leg.way), new, way.there, start)
    new.parking = earlier(run, old.parking, excess(run, way.parked, start))
    new.parent, new.step, new.window, new.rest = way.label, way.step, halt.window, halt.rest
    new.start, new.clock, new.driven = start, over, old.driven + driven
    new.cost += scaled(driven, run.delay_price)
    if window.price > 0:
        new.cost += scaled(excess(run, start, fixed(window.due)), window.price)
    waits = max(start.real - way.parked.real, 0.0)
    new.waited, new.idle = old.waited + waits, old.idle + waits + halt.length * (own != _NO_RULE)
    new.room = min(old.room, min(window.closes, window.due) - old.clock.real + old.waited)
    new.rests, new.rested = old.rests + 1, old.rested + halt.length
    new.aboard += halt.length * leg.carries
    new.unpaid += halt.length * halt.unpaid
    is_first = way.step == 1 and old.rest == AT_STOP and driven.real <= run.slack
    is_outer = way.step == 1 or way.step == run.steps - 1
    is_last = way.step == run.steps - 1 and new.ahead.real == 0
    new.fuss += (new.ahead.real > 0 and driven.real > run.slack) + 2 * is_outer
    new.fuss += 4 * (is_first or is_last)
    if own == _NO_RULE:
        new.next_break = next_break(calendar, sheet, halt.rest + 1)
    else:
        new.rest_at = start.real
    run.used += 1
