"""Tells early that a label leads to no timetable of interest."""

from routekiln.solver.evaluator.timing.attempts import Attempt
from routekiln.solver.evaluator.timing.outlook import Outlook
from routekiln.solver.evaluator.timing.tables import Sheet, Terms
from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.jit.tables import Table


@kernel
def is_hopeless(
    sheet: Sheet, terms: Terms, attempt: Attempt, outlook: Outlook, label: Table, ahead: float
) -> bool:
    """`ahead` is the seconds of driving and service that are left after the label."""
    entry, margin = sheet.agenda[unsigned(label.breaks)], 2 * terms.slack
    end = max(label.driving_from + ahead + entry.owed, outlook.earliest_end) - margin
    if end > min(attempt.ends_by, outlook.latest_end):
        return True
    late = label.late
    if label.step < terms.steps - 1 or label.rests:
        late += outlook.end_price * max(end - outlook.end_due, 0.0)
    resting = entry.rested + entry.owed
    # Only a thorough attempt keeps the ways that wait least, so only it may judge by waiting.
    if not attempt.thorough:
        return bool(late + terms.per_second * resting > attempt.most_extra)
    leave, work = max(label.leave, sheet.labels[0].start), sheet.outlook[0].tail
    idle = max(resting, end - leave - work)
    # Of the idle time that leaving after `prompt` saves, each second makes a stop late.
    bought = max(idle, end - label.prompt - work) - idle
    extra = late + terms.per_second * idle + min(terms.per_second, outlook.least_price) * bought
    return bool(
        extra > attempt.most_extra
        or work + idle > terms.max_duration + margin
        or label.driving_from - label.busy - leave > attempt.most_waiting
    )
