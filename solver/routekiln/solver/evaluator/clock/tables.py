"""What the clock reads beside a day's steps, and the labels that it leaves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.tables import Table, make_table
from routekiln.solver.model.problem import Model
from routekiln.solver.model.traffic import Traffic
from routekiln.solver.model.travel import Floats
from routekiln.solver.model.vehicles import Pay, VehicleType

# A route that needs more breaks has no timetable.
MOST_RESTS = 200
# Of the labels at one stop that have taken the same breaks, so many are kept.
MOST_KEPT = 12
NO_WAY = NO_RIDE = -1
# Values of a label's `rest`. Any other is a row of the calendar's breaks, or a `rule_number`.
AT_STOP, LEFT_OUT = -100, -101
_LABELS_PER_STEP, _SPARE_LABELS = 32, 4096

_DRIVER = np.dtype(
    [
        *((name, "f8") for name in ("per_second", *Pay._fields)),
        ("delay_price", "f8"),
        ("max_driving", "f8"),
        ("rests_from", "f8"),  # no break by rule starts earlier
        ("first_rule", "i8"),
        ("rules", "i8"),
        ("first_moment", "i8"),
        ("moments", "i8"),  # none without traffic
        ("first_value", "i8"),
        ("by_snapshots", "?"),
        ("bars_breaks", "?"),
    ],
    align=True,
)
_RULE = np.dtype(
    [("after", "f8"), ("by_driving", "?"), ("length", "f8"), ("unpaid", "?"), ("first", "f8")],
    align=True,
)
# The way to a step. Complex numbers are `moments`.
_LEG = np.dtype(
    [
        ("parking", "f8"),  # it is part of the step's `drive`
        ("way", "i8"),  # where its values of traffic begin, or NO_WAY
        ("ride_from", "i8"),  # the step from whose end a ride to this one is limited, or NO_RIDE
        ("max_ride", "f8"),
        ("barred", "i8"),  # if the driver `bars_breaks`: a bit for each that its load keeps off it
        # The clock works out the rest.
        ("offset", "f8"),  # the least seconds from the departure to the step's start
        ("spare", "f8"),  # what the ride that ends here has beyond its least seconds
        ("excess", "f8"),  # and by how much it was last too long
        ("stride", "f8"),  # so many times that is the next delay, if the last has not helped
        ("put_off", "c16"),  # the step starts no earlier, for the sake of a ride
        ("start", "c16"),
        ("first_promise", "i4"),
        ("end_promise", "i4"),
        ("carries", "?"),  # whether a limited ride goes over it
        ("boards", "?"),  # whether one begins at its step
    ],
    align=True,
)
# One way to get through a step, or through a break on the way to it.
_LABEL = np.dtype(
    [
        ("parent", "i4"),
        ("step", "i4"),
        ("window", "i4"),
        ("rest", "i4"),
        ("next_break", "i4"),
        ("rests", "i4"),
        ("period", "i4"),  # of traffic: its clock is in this one, or in a later one
        ("fuss", "i4"),  # counts the breaks that are at no stop
        ("start", "c16"),
        ("clock", "c16"),  # when it is over
        ("ahead", "c16"),  # what is left of the way to the next step, in seconds at top speed
        ("parking", "c16"),  # and of the parking there
        ("driven", "c16"),
        ("cost", "c16"),  # of lateness, shifted starts and driving
        ("idle", "f8"),  # seconds of waiting and of breaks by rule
        ("waited", "f8"),
        ("room", "f8"),  # about how much later the day could begin
        ("rested", "f8"),
        ("rest_at", "f8"),  # the start of its last break by rule
        ("aboard", "f8"),  # rested since no limited ride was last under way
        ("unpaid", "f8"),
        ("ends_by", "f8"),  # for the sake of a break that it leaves out
        ("is_rolling", "?"),  # whether `ahead` includes the delay of a snapshot
    ],
    align=True,
)
# For each rule: the driving that is left, or the moment by which a break must start. `owed` is the
# same without the last break, for as long as the route could have done without that.
_COUNTER = np.dtype([("left", "c16"), ("owed", "c16")])
_RUN = np.dtype(
    [
        ("driver", "i8"),
        ("is_lenient", "?"),  # whether a break rule is broken where it cannot be kept
        ("minds_idle", "?"),  # whether a timetable that costs nothing is still worth shortening
        # The clock works out the rest.
        ("has_rides", "?"),
        ("minds_driving", "?"),
        ("steps", "i8"),
        ("first_break", "i8"),
        ("end_break", "i8"),
        ("first_rule", "i8"),
        ("rules", "i8"),
        ("delay_price", "f8"),
        ("slack", "f8"),
        ("noise", "f8"),
        ("tie", "f8"),  # costs that differ by no more are the same
        ("top_driving", "f8"),
        ("rides", "i8"),
        ("departure", "c16"),
        ("reach", "f8"),  # a departure that is later by less leads to the same choices
        ("advice", "f8"),  # a change of departure that may help
        ("used", "i8"),  # labels
        ("kept", "i8"),  # in the front that is being filled
        ("side", "i8"),  # which front that is
        ("rest_at", "f8"),  # of the best timetable, with the seconds of all its breaks by rule
        ("rest_seconds", "f8"),
        ("effort", "i8"),  # labels, over all departures
    ],
    align=True,
)


@by_reference
class Conditions(NamedTuple):
    """Those under which each type of vehicle drives."""

    drivers: Table
    rules: Table
    moments: Floats
    values: Floats


@by_reference
class Clock(NamedTuple):
    """The space in which the clock works out one day."""

    run: Table  # one record
    legs: Table
    labels: Table
    counters: Table  # [label, rule]
    fronts: NDArray[np.int64]  # [side, place]: labels at a step, and at the one before


NO_CONDITIONS = Conditions(make_table(0, _DRIVER), make_table(0, _RULE), np.zeros(0), np.zeros(0))


def conditions_of(
    model: Model, kinds: Sequence[VehicleType], traffic: dict[int, Traffic], origin: float
) -> Conditions:
    """`traffic` is by profile. Moments count from `origin`."""
    spans, moments, values = {}, 0, 0
    for profile, each in traffic.items():
        spans[profile] = moments, len(each.moments), values, each.by_snapshots
        moments, values = moments + len(each.moments), values + each.values.size
    drivers, rules = [], list[tuple[float, ...]]()
    for kind in kinds:
        pay = kind.pay._replace(paid_from=kind.pay.paid_from - origin)
        now = kind.under_way.now - origin if kind.under_way else -np.inf
        own = model.delay_price(kind), kind.max_driving, now, len(rules), len(kind.break_rules)
        span = spans.get(kind.profile, (0, 0, 0, False))
        drivers.append((kind.timing_price, *pay, *own, *span, kind.bars_breaks))
        rules += map(tuple, kind.break_rules)
    tables = [each.values.ravel() for each in traffic.values()]
    return Conditions(
        np.array(drivers, _DRIVER),
        np.array(rules, _RULE),
        np.concatenate([[], *(each.moments - origin for each in traffic.values())]),
        tables[0] if len(tables) == 1 else np.concatenate([[], *tables]),
    )


def make_clock(steps: int, breaks: int, rules: int) -> Clock:
    # Only the labels that are written take memory.
    labels = _LABELS_PER_STEP * (1 + breaks) * steps + _SPARE_LABELS * bool(steps)
    return Clock(
        make_table(1, _RUN),
        make_table(steps, _LEG),
        np.empty(labels, _LABEL),
        np.empty((labels, rules), _COUNTER),
        np.empty((2, MOST_KEPT * (breaks + 1)), np.int64),
    )


def clock_bytes(steps: int, breaks: int, rules: int) -> int:
    labels = _LABELS_PER_STEP * (1 + breaks) * steps + _SPARE_LABELS
    return labels * (_LABEL.itemsize + rules * _COUNTER.itemsize)


NO_CLOCK = make_clock(0, 0, 0)
