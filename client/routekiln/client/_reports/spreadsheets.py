"""Writes tables as CSV or XLSX, in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple, TypeAlias


class Time(NamedTuple):
    text: str
    seconds: float  # since midnight of the first day


Value: TypeAlias = str | float | Time | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST = 45


def as_csv(rows: Iterable[Sequence[Value]]) -> str:
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    text = io.StringIO()
    text.write("\ufeff")
    csv.writer(text, lineterminator="\r\n").writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def as_xlsx(sheets: Mapping[str, Sequence[Sequence[Value]]]) -> bytes:
    """Each sheet begins with its header. A line sets off each run of one first cell."""
    # Imported here, since it takes as long as all else that the client needs.
    import openpyxl
    from openpyxl.styles import Border, Font, PatternFill, Side

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    rule = Border(top=Side("thin", color="64748B"))
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                _fill(cell := sheet.cell(number, column), value)
                if number > 2 and row[0] != rows[number - 2][0]:
                    cell.border = rule
        for cell, values in zip(sheet[1], zip(*rows, strict=True), strict=True):
            cell.font = Font(bold=True, color="FFFFFF")
            cell.fill = PatternFill("solid", fgColor="1E293B")
            longest = max(len(_csv_cell(value)) for value in values)
            sheet.column_dimensions[cell.column_letter].width = min(longest + 4, _WIDEST)
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.auto_filter.ref = sheet.dimensions
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    book.save(file := io.BytesIO())
    return file.getvalue()


def _csv_cell(value: Value) -> str:
    """An apostrophe keeps a spreadsheet from running a cell as a formula."""
    if isinstance(value, str):
        return "'" * value.lstrip(" ").startswith(_FORMULA_STARTS) + value
    if isinstance(value, Time):
        return value.text
    return "" if value is None else f"{value:.12g}"


def _fill(cell: Any, value: Value) -> None:
    if isinstance(value, Time) and 0 <= value.seconds < 1e9:
        cell.value, cell.number_format = timedelta(seconds=round(value.seconds)), "[hh]:mm"
    elif isinstance(value, str | Time) and value:
        text = value if isinstance(value, str) else value.text
        cell.value = _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
        # The prefix keeps it text even after somebody has edited the cell.
        cell.data_type, cell.quotePrefix = "s", text.startswith(_FORMULA_STARTS)
    elif value != "":
        cell.value = value
