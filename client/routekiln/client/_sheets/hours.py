"""Reads the columns of a table that hold moments, windows and durations."""

import contextlib
import datetime
import functools
import math
import re
from typing import NamedTuple

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._sheets import times
from routekiln.client._sheets.columns import flag_role
from routekiln.client._sheets.grids import Cell, text_of
from routekiln.client._sheets.numbers import read_number
from routekiln.client._sheets.table import Table, is_blank
from routekiln.client._sheets.times import DAY, Moment
from routekiln.client._sheets.units import UNITS, Unit

_EPOCH = datetime.date(1970, 1, 1)
_LONGEST_IN_MINUTES = 120
_MOMENT_ROLES = "from", "to", "window", "release"


class Span(NamedTuple):
    start: Moment | None
    end: Moment | None


class Calendar:
    """Moments count from midnight of the earliest date, in the first time zone that is named."""

    def __init__(self, moments: list[Moment]) -> None:
        self.first_day = min((each.date for each in moments if each.date), default=_EPOCH)
        self.last_day = max((each.date for each in moments if each.date), default=_EPOCH)
        self._offset = next((each.offset for each in moments if each.offset is not None), 0)

    def seconds(self, moment: Moment) -> float:
        days = (moment.date - self.first_day).days if moment.date else 0
        shift = 0 if moment.offset is None else self._offset - moment.offset
        return max(moment.seconds + DAY * days + shift, 0)

    def window(self, span: Span) -> v1.TimeWindow:
        return v1.TimeWindow(
            start_seconds=self.seconds(span.start) if span.start else 0,
            end_seconds=self.seconds(span.end) if span.end else None,
        )

    @property
    def zero(self) -> int:
        return DAY * (self.first_day - _EPOCH).days


def read_spans(table: Table) -> list[list[Span]]:
    """The windows of each row. A vehicle's may pass midnight; elsewhere that is likely a slip."""
    if "window" in table and ("from" in table or "to" in table):
        role = flag_role(table.kind, "window")
        raise table.error("window", f"says what from and to say. Leave it out: --column {role}=")
    if "window" in table:
        reader = _MomentReader(table, "window")
        rows = [spans or [] for spans in table.each("window", reader.spans)]
    else:
        pairs = zip(read_moments(table, "from"), read_moments(table, "to"), strict=True)
        rows = [[Span(*pair)] if any(pair) else [] for pair in pairs]
    order = table.hints.dates or times.date_order(table.texts("date"))
    dates = table.each("date", functools.partial(_read_day, order))
    for index, (spans, date) in enumerate(zip(rows, dates, strict=True)):
        if date and not spans:
            spans.append(Span(Moment(0), Moment(DAY)))
        spans[:] = [_dated(span, date) for span in spans]
        for at, span in enumerate(spans):
            if table.kind == "vehicles":
                spans[at] = span = _overnight(span)
            if _is_backwards(span):
                cure = "Swap the two, or write 06:00+1 for the next day."
                role = "window" if "window" in table else "to"
                table.fault(index, role, f"the window ends before it starts. {cure}")
    return rows


def read_moments(table: Table, role: str) -> list[Moment | None]:
    return table.each(role, _MomentReader(table, role).moment)


def read_durations(table: Table, role: str) -> list[float | None]:
    unit, decimal = table.unit(role, "time"), table.decimal(role)
    if not unit and (bare := _bare_numbers(table.cells(role))):
        if not (max(bare) <= _LONGEST_IN_MINUTES and (max(bare) >= 1 or not any(bare))):
            name = flag_role(table.kind, role)
            cure = f"Say which, with --unit {name}=s, --unit {name}=min or --unit {name}=h."
            raise table.error(role, f"{max(bare):g} could be seconds, minutes or hours. {cure}")
        unit = UNITS["min"]
        table.remark(role, f"assumed to be minutes; else say --unit {flag_role(table.kind, role)}=")
    elif role in table:
        table.remark(role, unit.name if unit else "durations")

    def read(cell: Cell) -> float:
        if (seconds := times.read_duration(text_of(cell))) is not None:
            return seconds
        if (number := read_number(cell, decimal)[0]) < 0:
            raise ValueError("is negative. Give 0 or more.")
        return number * (unit.size if unit else 60)

    return table.each(role, read)


def shift_in(text: str) -> Span:
    try:
        start, end = (times.read_moment(each, None) for each in times.split_window(text.strip()))
    except ValueError as error:
        raise input_error("--shift", f'"{text}" {error}') from None
    return _overnight(_dated(Span(start, end), None))


def duration_in(flag: str, text: str) -> float:
    with contextlib.suppress(ValueError):
        if (seconds := times.read_duration(text.strip())) is not None or text == "0":
            return seconds or 0.0
    raise input_error(flag, f'"{text}" is no duration. Write it as 5min, 90s or 1h30.')


class _MomentReader:
    """Bare numbers count from midnight, in a unit that is named or is beyond doubt."""

    def __init__(self, table: Table, role: str) -> None:
        self._table, self._role, self._decimal = table, role, table.decimal(role)
        cells = [cell for each in _MOMENT_ROLES for cell in table.cells(each)]
        self._order = table.hints.dates or times.date_order(map(text_of, cells))
        units = (table.unit(each, "time") for each in (role, "from", "to"))
        self._unit = next(filter(None, units), None) or _evident_unit(cells)

    def moment(self, cell: Cell) -> Moment:
        if not _bare_numbers([cell]):
            moment = times.read_moment(text_of(cell), self._order)
            self._table.remark(self._role, "dates and times" if moment.date else "clock times")
            return moment
        name = flag_role(self._table.kind, self._role)
        if not self._unit:
            raise self._table.error(
                self._role,
                f'"{text_of(cell)}" is no time by itself. Write times as 08:30, or say what such '
                f"numbers count from midnight, with --unit {name}=min, h or s.",
            )
        self._table.remark(self._role, f"{self._unit.name} from midnight")
        return Moment(round(read_number(cell, self._decimal)[0] * self._unit.size, 3))

    def spans(self, cell: Cell) -> list[Span]:
        parts = re.split(
            r"\s*(?:[;|&\n]|,\s|(?<=:\d\d),|\b(?:and|or|und|et|y|e)\b)\s*", text_of(cell)
        )
        return [Span(*map(self.moment, times.split_window(part))) for part in parts if part]


def _bare_numbers(cells: list[Cell]) -> list[float]:
    texts = (text_of(cell) for cell in cells if not is_blank(cell))
    return [float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)]


def _evident_unit(cells: list[Cell]) -> Unit | None:
    """Whole hours, or the parts of a day in which spreadsheets keep times. 8.30 is neither."""
    halves = [part.strip() for cell in cells for part in text_of(cell).split("-")]
    numbers = _bare_numbers([*halves]) if not any(":" in each for each in halves) else []
    if numbers and all(number <= 24 and not number % 1 for number in numbers):
        return UNITS["h"]
    return UNITS["d"] if max(numbers, default=math.inf) <= 1 else None


def _read_day(order: str | None, cell: Cell) -> datetime.date:
    if date := times.read_date(text_of(cell), order)[0]:
        return date
    raise ValueError("is no date. Write it as 2030-01-31, or leave it out with --column date=")


def _dated(span: Span, date: datetime.date | None) -> Span:
    date = next((each.date for each in span if each and each.date), date)
    start, end = (each and each._replace(date=each.date or date) for each in span)
    return Span(start or (Moment(0, date) if date else None), end)


def _is_backwards(span: Span) -> bool:
    window = Calendar([each for each in span if each]).window(span)
    return window.HasField("end_seconds") and window.end_seconds < window.start_seconds


def _overnight(span: Span) -> Span:
    if span.end and _is_backwards(span):
        return Span(span.start, span.end._replace(seconds=span.end.seconds + DAY))
    return span
