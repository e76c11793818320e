"""An attempt settles when a day may begin and end, and so which of its breaks are left out."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.tables import Calendar, Sheet, Terms
from routekiln.solver.jit.kernel import kernel


class Attempt(NamedTuple):
    begins_from: float  # breaks that have closed by then are left out
    ends_by: float  # and so are those that open no earlier
    thorough: bool  # whether a way is also kept for letting the day begin later
    most_extra: float  # that of the terms, or less if an earlier attempt has found better
    most_waiting: float


@kernel
def write_agenda(
    calendar: Calendar, sheet: Sheet, terms: Terms, attempt: Attempt, earliest_end: float
) -> int:
    """Returns the number of breaks that the attempt does not leave out."""
    agenda, count = sheet.agenda, 0
    agenda[0].rested = 0.0
    for row in range(terms.first_break, terms.end_break):
        rest = calendar.breaks[row]
        if rest.closes > attempt.begins_from and rest.opens < attempt.ends_by:
            agenda[count].next_break = row
            agenda[count + 1].rested = agenda[count].rested + rest.length
            count += 1
    agenda[count].closes, agenda[count].ends_by, agenda[count].owed = np.inf, attempt.ends_by, 0.0
    for taken in range(count - 1, -1, -1):
        entry, following = agenda[taken], agenda[taken + 1]
        rest = calendar.breaks[entry.next_break]
        entry.closes = min(rest.closes, following.closes)
        entry.ends_by = min(rest.opens, following.ends_by)
        is_owed = earliest_end > entry.ends_by + 2 * terms.slack
        entry.owed = rest.length + following.owed if is_owed else 0.0
    return count
