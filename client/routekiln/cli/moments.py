"""Reads the moments that flags give, on the problem's own clock."""

import datetime
import math
import re

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._reports.clock import DAY, Clock
from routekiln.client._sheets.times import Moment, date_order, read_moment, split_window


def day_of(problem: v1.Problem) -> v1.Plan:
    """A plan that spans the problem's hours, for a clock to be set by."""
    windows = [each.shift for each in problem.vehicles if each.shift.start_seconds]
    windows = windows or [at for each in problem.orders for at in each.time_windows]
    first = min((each.start_seconds for each in windows if each.start_seconds), default=0)
    ends = [each.end_seconds for each in windows if each.end_seconds < math.inf]
    stops = [v1.Stop(departure_seconds=first), v1.Stop(arrival_seconds=max([first, *ends]))]
    plan = v1.Plan(routes=[v1.Route(stops=stops)], time_zone=problem.time_zone)
    if problem.HasField("start_time"):
        plan.start_time.CopyFrom(problem.start_time)
    return plan


def moment_in(flag: str, text: str, problem: v1.Problem) -> float:
    """A plain number is the problem's own seconds."""
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", text := text.strip()):
        return float(text)
    try:
        moment = read_moment(text, date_order([text]))
    except ValueError as error:
        raise input_error(flag, f'"{text[:60]}" {error}') from None
    day = day_of(problem)
    seconds = _on_clock(flag, moment, day)
    first, last = day.routes[0].stops[0].departure_seconds, day.routes[0].stops[1].arrival_seconds
    if not moment.date and seconds < first and seconds + DAY <= last <= first + DAY:
        # It is after midnight in a night shift.
        return _on_clock(flag, moment._replace(seconds=moment.seconds + DAY), day)
    if seconds < 0:
        raise input_error(flag, f'"{text}" is before the problem\'s start_time. Give a later one.')
    return seconds


def window_in(flag: str, text: str, problem: v1.Problem) -> v1.TimeWindow:
    numbers = re.fullmatch(r"([0-9.]+)-([0-9.]+)", text.strip())
    try:
        halves = numbers.groups() if numbers else split_window(text)
    except ValueError as error:
        raise input_error(flag, f'"{text[:60]}" {error}') from None
    start, end = (moment_in(flag, each, problem) for each in halves)
    if end < start and not numbers:
        end += DAY * math.ceil((start - end) / DAY)
    return v1.TimeWindow(start_seconds=start, end_seconds=end)


def _on_clock(flag: str, moment: Moment, day: v1.Plan) -> float:
    clock = Clock(day)
    if not clock.date and (moment.date or moment.offset is not None):
        cure = "Give a time of day alone, or set the problem's start_time."
        raise input_error(flag, f"has a date or a zone, and the problem has no date. {cure}")
    days = (moment.date - clock.date).days if moment.date and clock.date else 0
    if moment.offset is not None and clock.date:
        since_epoch = (clock.date - datetime.date(1970, 1, 1)).days + days
        return since_epoch * DAY + moment.seconds - moment.offset - day.start_time.seconds
    shown = days * DAY + moment.seconds
    seconds = clock.midnight + shown
    # The clock may have been changed since the day's first departure.
    return seconds + shown - clock.on_clock(seconds)
