"""Gets the sheets of an XLSX workbook."""

import datetime
import functools
import html
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from routekiln.client._errors import InputError, input_error
from routekiln.client._sheets.grids import Cell, Grid, Row, make_rows
from routekiln.client._sheets.numbers import with_unit
from routekiln.client._sheets.units import UNITS

MAX_UNPACKED_BYTES = 256 * 2**20
_MOST_CELLS = 20_000_000
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_ESCAPE = re.compile("_x(00[0-7][0-9A-Fa-f])_")
# A time of 24 hours or more is kept as a day just after the workbook's epoch.
_DAY_ZERO = dict.fromkeys((1899, 1900), datetime.datetime(1899, 12, 31))
_DAY_ZERO[1904] = datetime.datetime(1904, 1, 1)
_STYLES = "xl/styles.xml"
_CURE = "Save it as .xlsx without a password, or as CSV."


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_OFFICE))


def read_workbook(path: Path, raw: bytes) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            # No part is ever unpacked past the size that it declares.
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
                raise input_error(path, f"unpacks to more than {limit}. Save the sheet as CSV.")
            with warnings.catch_warnings(action="ignore"):
                return list(_grids(path, raw, archive))
    except InputError:
        raise
    except Exception:
        # openpyxl has no error of its own for a damaged file.
        raise input_error(path, f"is no XLSX workbook, or is damaged. {_CURE}") from None


def _grids(path: Path, raw: bytes, archive: zipfile.ZipFile) -> Iterator[Grid]:
    # Imported here, since it takes as long as all else that the client needs.
    import openpyxl

    written, computed = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=results)
        for results in (False, True)
    )
    styles = archive.read(_STYLES).decode(errors="replace") if _STYLES in archive.namelist() else ""
    has_units = any(map(_unit_of, map(html.unescape, re.findall('formatCode="([^"]*)"', styles))))
    for sheet, twin in zip(written.worksheets, computed.worksheets, strict=True):
        place = f'{path}, sheet "{sheet.title}"'
        rows = make_rows(place, _numbered(place, sheet))
        formulas = {
            (row.number, column): row.cells
            for row in rows
            for column, cell in enumerate(row.cells)
            if isinstance(cell, str) and cell.startswith("=")
        }
        if formulas:
            _put_results(twin, formulas)
            rows = make_rows(place, (row[:2] for row in rows))
        if has_units:
            _put_units(twin, rows)
        if rows:
            # openpyxl only tells of merged cells if it holds the whole sheet in memory.
            merged = _fill_merged(place, archive.read(sheet._worksheet_path), rows)  # type: ignore[attr-defined]
            yield Grid(place, sheet.title, rows, merged=merged)


def _fill_merged(place: str, xml: bytes, rows: list[Row]) -> set[tuple[int, int]]:
    """A cell that spans rows holds for each of them. Returns those that were filled in."""
    numbers, filled, visits = [row.number for row in rows], set(), 0
    for letters, top, bottom in _MERGED.findall(xml):
        column = functools.reduce(lambda total, letter: 26 * total + letter - 64, letters, 0) - 1
        spanned = rows[bisect_left(numbers, int(top)) : bisect_right(numbers, int(bottom))]
        if (visits := visits + len(spanned) * (column + 1)) > _MOST_CELLS:
            raise input_error(place, f"merges over {_MOST_CELLS:,} cells. Save it as CSV.")
        if spanned and spanned[0].number == int(top) and any(spanned[0].cells[column:][:1]):
            for row in spanned[1:]:
                row.cells.extend([""] * (column + 1 - len(row.cells)))
                row.cells[column] = spanned[0].cells[column]
                filled.add((row.number, column))
    return filled


def _numbered(place: str, sheet: Any) -> Iterator[tuple[int, Iterator[Cell]]]:
    # Some programs declare a size that is wrong.
    sheet.reset_dimensions()
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if (cells := cells + len(values) + 10) > _MOST_CELLS:
            raise input_error(place, f"is over the limit of {_MOST_CELLS:,} cells. Save it as CSV.")
        yield number, map(_cell, values)


def _put_results(sheet: Any, formulas: dict[tuple[int, int], list[Cell]]) -> None:
    """A formula that was never computed stays as it is written, and so is no number."""
    sheet.reset_dimensions()
    for number, results in enumerate(sheet.iter_rows(), start=1):
        for column, result in enumerate(results):
            computed = result.value is not None or result.data_type == "str"
            if computed and (cells := formulas.get((number, column))):
                cells[column] = _cell(result.value)


def _put_units(sheet: Any, rows: list[Row]) -> None:
    """A cell that shows 1.2 t holds 1.2, and has the rest in its format."""
    sheet.reset_dimensions()
    by_number = {row.number: row.cells for row in rows}
    for number, shown in enumerate(sheet.iter_rows(), start=1):
        cells = by_number.get(number, [])
        for column, (cell, own) in enumerate(zip(cells, shown, strict=False)):
            if isinstance(cell, float):
                cells[column] = with_unit(cell, _unit_of(own.number_format or ""))


@functools.lru_cache(256)
def _unit_of(number_format: str) -> str:
    """One of weight or of volume."""
    shown = re.fullmatch(r'[#0,. ]+((?:"[^"]*"|\\.| )+)', number_format.partition(";")[0])
    word = re.sub(r'["\\ .]', "", shown[1]).lower().replace("³", "3") if shown else ""
    return word if word in UNITS and UNITS[word].measures in ("weight", "volume") else ""


def _cell(value: object) -> Cell:
    """Dates and times become the text that a CSV file would have."""
    if value is None or isinstance(value, str):
        is_escaped = value and "_x00" in value
        return (
            _ESCAPE.sub(lambda at: chr(int(at[1], 16)), value or "") if is_escaped else value or ""
        )
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value) if isinstance(value, int) and abs(value) > 2**53 else float(value)
    if isinstance(value, datetime.datetime) and value.year in _DAY_ZERO:
        value = value - _DAY_ZERO[value.year]
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        days, minutes = divmod(minutes, 24 * 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}" + f"+{days}" * bool(days)
    if isinstance(value, datetime.datetime):
        return f"{value + datetime.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    return str(value) if isinstance(value, bool | datetime.date) else "="
