"""Writes tables as CSV or XLSX, in which text stays text."""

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
_FORMULA_AFTER = re.compile(r'[;\t\r\n](?=[ "]*[-=+@])')
_NOT_IN_TITLE = re.compile(r"[][:*?/\\\0-\x1f\ufffe\uffff\U00010000-\U0010ffff]")
_WIDEST, _LONGEST_TITLE = 45, 31


def as_csv(rows: Iterable[Sequence[Value]]) -> str:
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    lines = (",".join(_quoted(_csv_cell(value)) for value in row) for row in rows)
    return "\ufeff" + "".join(f"{line}\r\n" for line in lines)


def guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a cell as a formula.

    One that splits lines at semicolons or tabs takes no notice of our quotes, and begins a cell
    after each of those.
    """
    return _FORMULA_AFTER.sub(r"\g<0>'", "'" * text.lstrip(" ").startswith(_FORMULA_STARTS) + text)


def sheet_titles(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """As near to the names as a workbook allows, and each its own."""
    titles, used = [], {each.casefold() for each in (*taken, "History")}
    for name in names:
        title = stem = _NOT_IN_TITLE.sub("_", name)[:_LONGEST_TITLE].strip("' ") or "_"
        number = 1
        while title.casefold() in used:
            ending = f" ({(number := number + 1)})"
            title = stem[: _LONGEST_TITLE - len(ending)] + ending
        used.add(title.casefold())
        titles.append(title)
    return titles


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


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text


def _csv_cell(value: Value) -> str:
    if isinstance(value, str):
        return guarded(value)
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
