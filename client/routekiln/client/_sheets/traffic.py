"""Reads the slow hours of a stop list, which hold on every date."""

import re

from routekiln import v1
from routekiln.client._errors import InputError, input_error
from routekiln.client._sheets import times
from routekiln.client._sheets.calendar import Calendar, Span, overnight
from routekiln.client._sheets.times import DAY, Moment

# A route may last so many days beyond the last date.
_FURTHER_DAYS = 7
_MOST_PERIODS = 1000
_SLOWEST, _FASTEST = 0.05, 5.0


def read_traffic(text: str, calendar: Calendar, notes: list[str]) -> v1.Traffic:
    # A comma also stands for a decimal point, but no clock time follows that one.
    parts = re.split(r"\s*(?:;|,(?=\s*\d[^=,;]*-[^=,;]*=))\s*", text.strip().strip(",;"))
    hours = sorted(map(_period, parts))
    for (_, end, _), (start, _, _) in zip(hours, [*hours[1:], _next_day(hours[0])], strict=True):
        if start < end:
            raise _error(text, "has hours that overlap. Give each moment one speed.")
    first = calendar.dates[0] if calendar.dates else None
    days = (calendar.dates[-1] - calendar.dates[0]).days if calendar.dates else 0
    if 2 * len(hours) * (days + 2) >= _MOST_PERIODS:
        raise _error(text, f"makes over {_MOST_PERIODS:,} periods on these dates. Split the list.")
    factors = {0.0: 1.0}
    further = min(_FURTHER_DAYS, (_MOST_PERIODS - 1) // (2 * len(hours)) - days - 2)
    for day in range(-1, days + 1 + further):
        for start, end, factor in hours:
            opens, closes = (calendar.seconds(Moment(at + DAY * day, first)) for at in (start, end))
            factors[opens] = factor
            factors[closes] = 1.0
    told = (f"{_clock(start)}-{_clock(end)} at {factor:.0%}" for start, end, factor in hours)
    notes.append(f"Traffic: every day {', '.join(told)} of the speed.")
    return v1.Traffic(
        period_starts_seconds=factors, curves=[v1.SpeedCurve(factors=factors.values())]
    )


def _period(text: str) -> tuple[float, float, float]:
    hours, _, share = text.partition("=")
    if not (number := re.fullmatch(r"\s*(\d*[.,]?\d+)\s*(%?)\s*", share)):
        raise _error(text, "has no share of the speed. Write it as 07:00-09:00=0.6.")
    factor = float(number[1].replace(",", ".")) / (100 if number[2] else 1)
    if not _SLOWEST <= factor <= _FASTEST:
        cure = f"Give {_SLOWEST:g} to {_FASTEST:g}: 0.6 or 60% is slower than usual."
        raise _error(text, f"has {factor:g} times the speed. {cure}")
    try:
        span = Span(*(times.read_moment(at, None) for at in times.split_window(hours.strip())))
    except ValueError as error:
        raise _error(text, str(error)) from None
    start, end = overnight(span)
    if not (start and end) or span.is_dated or {start.offset, end.offset} != {None}:
        raise _error(text, "has a date or a zone. Give clock times, which hold on every day.")
    if start.seconds == end.seconds:
        raise _error(text, "ends as it starts. For the whole day, write 00:00-24:00.")
    return start.seconds, end.seconds, factor


def _next_day(period: tuple[float, float, float]) -> tuple[float, float, float]:
    return period[0] + DAY, period[1] + DAY, period[2]


def _clock(seconds: float) -> str:
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}"


def _error(text: str, complaint: str) -> InputError:
    return input_error("--traffic", f'"{text[:60]}" {complaint}')
