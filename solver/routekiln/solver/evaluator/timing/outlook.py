"""One pass back from the end of a day, for bounds that hold whatever is chosen on the way."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.evaluator.timing.tables import Calendar, Sheet, Terms
from routekiln.solver.jit.kernel import large_kernel, unsigned


class Outlook(NamedTuple):
    """What the sheet's table of that name says of each step, this says of the day."""

    earliest_end: float
    latest_end: float
    least_price: float  # of a late second, among the windows that have one
    # One that may make stops late: the limit on the day forces it, or it saves dearer waiting.
    late_departure: float
    end_due: float  # a later end costs at least `end_price` a second
    end_price: float
    has_alternatives: bool  # several windows, or breaks


@large_kernel
def look_ahead(calendar: Calendar, sheet: Sheet, terms: Terms) -> Outlook:
    """Also writes the sheet's `outlook`, with room to spare for rounding."""
    latest, tail, earliest_end, least_price = np.inf, 0.0, -np.inf, np.inf
    has_alternatives = terms.end_break > terms.first_break
    for index in range(terms.steps - 1, 0, -1):
        step, outlook = sheet.steps[unsigned(index)], sheet.outlook[unsigned(index)]
        opens, closes, latest = np.inf, -np.inf, latest - step.service
        for row in range(step.first_window, step.end_window):
            window = calendar.windows[unsigned(row)]
            if window.opens <= latest:
                opens, closes = min(opens, window.opens), max(closes, window.closes)
            if window.price > 0:
                least_price = min(least_price, window.price)
        has_alternatives |= step.end_window > step.first_window + 1
        latest, tail = min(latest, closes + 2 * terms.slack), tail + step.service
        outlook.latest, outlook.tail = latest, tail
        earliest_end = max(earliest_end, max(opens, step.not_before) + tail)
        latest, tail = latest - step.drive, tail + step.drive
    sheet.outlook[0].latest, sheet.outlook[0].tail = latest, tail
    for index in range(terms.first_break, terms.end_break):
        for row in range(calendar.breaks[index].first_window, calendar.breaks[index].end_window):
            if calendar.windows[row].price > 0:
                least_price = min(least_price, calendar.windows[row].price)
    last = sheet.steps[terms.steps - 1]
    shift = calendar.windows[last.first_window]
    end_price = shift.price if last.end_window == last.first_window + 1 else 0.0
    latest_end, end_due = (
        sheet.outlook[terms.steps - 1].latest + last.service,
        shift.due + last.service,
    )
    duration = tail if least_price < terms.per_second else terms.max_duration
    departure = min(earliest_end - duration, latest)
    return Outlook(
        earliest_end, latest_end, least_price, departure, end_due, end_price, has_alternatives
    )
