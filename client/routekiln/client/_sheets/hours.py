"""Reads the columns of a table that hold moments, windows and durations."""

import contextlib
import datetime
import functools
import math
import re

from routekiln.client._errors import input_error
from routekiln.client._sheets import times
from routekiln.client._sheets.calendar import Span, is_backwards, overnight
from routekiln.client._sheets.columns import flag_role
from routekiln.client._sheets.contents import is_blank
from routekiln.client._sheets.grids import Cell, text_of
from routekiln.client._sheets.numbers import read_number
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.times import DAY, Moment
from routekiln.client._sheets.units import UNITS, Unit
from routekiln.client._sheets.vocabulary import FURTHER_WINDOWS

_LONGEST = {"min": 120, "h": 24}
_NUMBERS = "", *FURTHER_WINDOWS
_MOMENT_ROLES = *(role + at for at in _NUMBERS for role in ("from", "to", "window")), "release"


def read_spans(table: Table) -> list[list[Span]]:
    """The windows of each row. Some may end before they start: see `pass_midnight`."""
    columns = [_read_numbered(table, number) for number in _NUMBERS]
    rows = [
        [span for spans in each for span in spans]
        for each in zip(*filter(None, columns), strict=True)
    ]
    rows = rows or [[] for _ in table.rows]
    order = table.hints.dates or times.date_order(table.texts("date"))
    dates = table.each("date", functools.partial(_read_day, order))
    for spans, date in zip(rows, dates, strict=True):
        if date and not spans:
            spans.append(Span(Moment(0), Moment(DAY)))
        spans[:] = [_dated(span, date) for span in spans]
    return rows


def pass_midnight(table: Table, rows: list[list[Span]], may: bool) -> list[list[Span]]:
    """A shift may pass midnight, and so may a window in such a shift. Otherwise it is a slip."""
    for index, spans in enumerate(rows):
        spans[:] = map(overnight, spans) if may else spans
        if any(map(is_backwards, spans)):
            cure = "Swap the two, or write 06:00+1 for the next day."
            role = "window" if "window" in table else "to"
            table.fault(index, role, f"the window ends before it starts. {cure}")
    return rows


def _read_numbered(table: Table, number: str) -> list[list[Span]]:
    """Empty if the table has no such columns."""
    window, start, end = (role + number for role in ("window", "from", "to"))
    if window in table and (start in table or end in table):
        role = flag_role(table.kind, window)
        raise table.error(window, f"says what from and to say. Leave it out: --column {role}=")
    if window in table:
        return [spans or [] for spans in table.each(window, _MomentReader(table, window).spans)]
    if start not in table and end not in table:
        return []
    pairs = zip(read_moments(table, start), read_moments(table, end), strict=True)
    spans = [[Span(*pair)] if any(pair) else [] for pair in pairs]
    for row in spans:
        if row and (whole := _to_end_of_day(row[0])) is not row[0]:
            table.remark(end, "a date without a time is due by its end")
            row[0] = whole
    return spans


def _to_end_of_day(span: Span) -> Span:
    """A spreadsheet keeps a date as its midnight, and nobody means that as the end of a window."""
    start, end = span
    if not (end and end.date and end.seconds == 0):
        return span
    if start and start.seconds and start.date not in (None, end.date):
        return span
    return Span(start, end._replace(seconds=DAY))


def read_moments(table: Table, role: str) -> list[Moment | None]:
    return table.each(role, _MomentReader(table, role).moment)


def read_durations(table: Table, role: str, usual: str = "min") -> list[float | None]:
    """Bare numbers are in the `usual` unit, if they are of a likely size for that."""
    unit, decimal = table.unit(role, "time"), table.decimal(role)
    if not unit and (bare := _bare_numbers(table.cells(role))):
        if not (max(bare) <= _LONGEST[usual] and (max(bare) >= 1 or not any(bare))):
            name = flag_role(table.kind, role)
            cure = f"Say which, with --unit {name}=s, --unit {name}=min or --unit {name}=h."
            raise table.error(role, f"{max(bare):g} could be seconds, minutes or hours. {cure}")
        unit, name = UNITS[usual], flag_role(table.kind, role)
        table.remark(role, f"assumed to be {unit.name}; else say --unit {name}=")
    elif role in table:
        table.remark(role, unit.name if unit else "durations")

    def read(cell: Cell) -> float:
        if usual == "h" and (clock := re.fullmatch(r"(\d\d?):([0-5]\d)", text_of(cell))):
            return 3600 * int(clock[1]) + 60 * int(clock[2])
        if (seconds := times.read_duration(text_of(cell))) is not None:
            return seconds
        if (number := read_number(cell, decimal)[0]) < 0:
            raise ValueError("is negative. Give 0 or more.")
        return number * (unit or UNITS[usual]).size

    return table.each(role, read)


def shift_in(text: str) -> Span:
    try:
        start, end = (times.read_moment(each, None) for each in times.split_window(text.strip()))
    except ValueError as error:
        raise input_error("--shift", f'"{text}" {error}') from None
    return overnight(_dated(Span(start, end), None))


def duration_in(flag: str, text: str) -> float:
    with contextlib.suppress(ValueError):
        if (seconds := times.read_duration(text.strip())) is not None or text == "0":
            return seconds or 0.0
    raise input_error(flag, f'"{text}" is no duration. Write it as 5min, 90s or 1h30.')


class _MomentReader:
    """Bare numbers count from midnight, in a unit that is named or is beyond doubt."""

    def __init__(self, table: Table, role: str) -> None:
        self._table, self._role, self._decimal = table, role, table.decimal(role)
        self._takes_days = not role.startswith("window")
        cells = [cell for each in _MOMENT_ROLES if each in table for cell in table.cells(each)]
        self._order = table.hints.dates or times.date_order(map(text_of, cells))
        units = (table.unit(each, "time") for each in (role, "from", "to"))
        self._unit = next(filter(None, units), None) or _evident_unit(cells)

    def moment(self, cell: Cell) -> Moment:
        if not _bare_numbers([cell]):
            moment = times.read_moment(text_of(cell), self._order, self._takes_days)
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
            r"\s*(?:[;|&\n]|,\s|(?<=:\d\d),|\b(?:and|or|und|et|y|e|en)\b)\s*", text_of(cell)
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
    # What is due by the end of a day may come on an earlier one.
    is_open = not date or (span.end and span.end.date and span.end.seconds == DAY)
    return Span(start or (None if is_open else Moment(0, date)), end)
