"""The best timetable where starts should stay near those that were promised.

Labelling knows no price for being early. So it chooses windows and breaks twice, once as if being
early were free and once as if it were forbidden, and each choice is then retimed at the true price.
"""

import numpy as np

from routekiln.solver.evaluator.timing.retiming import retime
from routekiln.solver.evaluator.timing.search import Timing, planned_timing
from routekiln.solver.evaluator.timing.tables import NO_LABEL, Calendar, Sheet, Terms
from routekiln.solver.jit.kernel import entry_kernel, kernel, large_kernel


@entry_kernel
def trace_best(
    calendar: Calendar, sheet: Sheet, terms: Terms, promises: int
) -> tuple[int, float, float]:
    """The last label, cost of lateness and of shifts, and working time of the best timetable."""
    timing = steadiest_timing(calendar, sheet, terms, promises)
    return timing.label, timing.late, timing.working


@large_kernel
def steadiest_timing(calendar: Calendar, sheet: Sheet, terms: Terms, promises: int) -> Timing:
    """Its labels are `planned`, and its `late` includes shifts. The sheet has so many promises."""
    least = np.inf
    # The third turn brings back the labels of the first.
    for turn in range(3):
        _forbid_earliness(calendar, sheet, promises, turn == 1)
        chosen = planned_timing(calendar, sheet, terms if turn != 1 else _within(terms, least))
        _forbid_earliness(calendar, sheet, promises, False)
        if chosen.label == NO_LABEL and turn == 1:
            continue
        if chosen.label == NO_LABEL or promises == 0:
            break
        bound = _cost(terms, chosen)
        chosen = retime(calendar, sheet, terms, promises, chosen)
        cost = _cost(terms, chosen)
        if (cost <= bound * (1 + 1e-12)) if turn == 0 else cost < least:
            break
        least = cost
    return chosen


@kernel
def _cost(terms: Terms, timing: Timing) -> float:
    return timing.late + terms.per_second * timing.working


@kernel
def _within(terms: Terms, cost: float) -> Terms:
    steps, first, end, last, per_second, duration, trip, slack, shortest, _ = terms
    return Terms(steps, first, end, last, per_second, duration, trip, slack, shortest, cost)


@kernel
def _forbid_earliness(calendar: Calendar, sheet: Sheet, promises: int, forbids: bool) -> None:
    for promise in sheet.promises[:promises]:
        step, closes = sheet.steps[promise.step], -np.inf
        for window in calendar.windows[step.first_window : step.end_window]:
            closes = max(closes, window.closes)
        step.not_before = max(step.not_before, min(promise.early, closes)) if forbids else -np.inf
