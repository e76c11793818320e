"""An attempt settles when a day may begin and end, and so which of its breaks are left out."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.tables import Calendar, Sheet, Terms
from routekiln.solver.jit.kernel import kernel


class Attempt(NamedTuple):
    begins_from: float  # breaks that have closed by then are left out
    ends_by: float  # and so are those that open no earlier
    thorough: bool  # whether a way is also kept for letting the day begin later


@kernel
def write_agenda(calendar: Calendar, sheet: Sheet, terms: Terms, attempt: Attempt) -> int:
    """Returns the number of breaks that the attempt does not leave out."""
    agenda, count = sheet.agenda, 0
    for row in range(terms.first_break, terms.end_break):
        rest = calendar.breaks[row]
        if rest.closes > attempt.begins_from and rest.opens < attempt.ends_by:
            agenda[count].next_break = row
            count += 1
    agenda[count].closes, agenda[count].ends_by = np.inf, attempt.ends_by
    for taken in range(count - 1, -1, -1):
        entry, following = agenda[taken], agenda[taken + 1]
        rest = calendar.breaks[entry.next_break]
        entry.closes = min(rest.closes, following.closes)
        entry.ends_by = min(rest.opens, following.ends_by)
    return count
