"""Turns the moments of a stop list into seconds, across dates, nights and time zones."""

import datetime
import math
from collections.abc import Iterable
from typing import NamedTuple

from routekiln import v1
from routekiln.client._sheets.times import DAY, Moment
from routekiln.client._zones import offset_name, zone_of

_EPOCH = datetime.date(1970, 1, 1)
_ONE_DAY = datetime.timedelta(days=1)


class Span(NamedTuple):
    start: Moment | None
    end: Moment | None

    @property
    def is_dated(self) -> bool:
        return any(each and each.date for each in self)

    def on(self, date: datetime.date | None) -> "Span":
        """One that has no date of its own, on this one."""
        if self.is_dated or not date:
            return self
        start = self.start or Moment(0)
        return Span(start._replace(date=date), self.end and self.end._replace(date=date))


class Calendar:
    """Moments count from midnight of the earliest date: in this zone, or the first one named."""

    def __init__(self, moments: Iterable[Moment], zone: str = "") -> None:
        moments = list(moments)
        self.dates = sorted({each.date for each in moments if each.date})
        offsets = [each.offset for each in moments if each.offset is not None]
        self.zone = zone or (offset_name(offsets[0]) if offsets else "")
        self._zone = zone_of(self.zone) if self.zone else datetime.UTC
        self._first_day = self.dates[0] if self.dates else _EPOCH
        # Without a date there is no telling summer from winter, and a clock is taken as it reads.
        self._offset = offsets[0] if offsets and not self.dates else 0
        self.zero = round(self._instant(Moment(0))) if self.dates else 0

    def seconds(self, moment: Moment) -> float:
        if self.dates:
            return max(round(self._instant(moment) - self.zero, 3), 0)
        return max(moment.seconds + self._offset - _or(moment.offset, self._offset), 0)

    def window(self, span: Span) -> v1.TimeWindow:
        return v1.TimeWindow(
            start_seconds=self.seconds(span.start) if span.start else 0,
            end_seconds=self.seconds(span.end) if span.end else None,
        )

    def daily(self, spans: list[Span], shifts: list[v1.TimeWindow]) -> list[v1.TimeWindow]:
        """A window without a date holds on every date, and after midnight in a night shift."""
        windows = []
        for span in spans:
            if span.is_dated:
                windows.append(self.window(span))
                continue
            copies = [self.window(span.on(date)) for date in self.dates] or [self.window(span)]
            if shifts and span.end:
                last = span.on(self.dates[-1] if self.dates else None)
                copies.append(self.window(_a_day_later(last)))
                copies = [each for each in copies if _meets(each, shifts)] or copies[:1]
            windows += copies
        return windows

    def _instant(self, moment: Moment) -> float:
        """In epoch seconds."""
        on_clock = DAY * ((moment.date or self._first_day) - _EPOCH).days + moment.seconds
        if moment.offset is not None or self._zone is datetime.UTC:
            return on_clock - (moment.offset or 0)
        days = datetime.timedelta(seconds=min(on_clock, 250e9))
        offset = self._zone.utcoffset(datetime.datetime(1970, 1, 1) + days)
        return on_clock - (offset.total_seconds() if offset else 0)


def is_backwards(span: Span) -> bool:
    start, end = span
    if not (start and end):
        return False
    days = (end.date - start.date).days if start.date and end.date else 0
    zones = _or(start.offset, end.offset or 0) - _or(end.offset, start.offset or 0)
    return end.seconds + DAY * days + zones < start.seconds


def overnight(span: Span) -> Span:
    if span.end and is_backwards(span):
        return Span(span.start, span.end._replace(seconds=span.end.seconds + DAY))
    return span


def passes_midnight(span: Span) -> bool:
    return bool(span.end and not span.is_dated and span.end.seconds > DAY)


def eves(windows: Iterable[Span], shift: Span) -> set[datetime.date]:
    """The dates on which a night shift must begin, to be there for these windows next morning."""
    ends = shift.end.seconds - DAY if shift.end else -math.inf
    morning = (span.end for span in windows if span.end and span.end.seconds <= ends)
    return {each.date - _ONE_DAY for each in morning if each.date}


def _a_day_later(span: Span) -> Span:
    start, end = span.start or Moment(0, span.end and span.end.date), span.end
    return Span(*(each and each._replace(seconds=each.seconds + DAY) for each in (start, end)))


def _meets(window: v1.TimeWindow, shifts: list[v1.TimeWindow]) -> bool:
    return any(
        each.start_seconds <= window.end_seconds
        and (not each.HasField("end_seconds") or window.start_seconds <= each.end_seconds)
        for each in shifts
    )


def _or(offset: int | None, otherwise: int) -> int:
    return otherwise if offset is None else offset
