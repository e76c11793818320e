"""A sheet as bare cells, and how to get one from CSV."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Set
from pathlib import Path
from typing import NamedTuple, TypeAlias

from routekiln.client._errors import input_error

# Only a workbook has real numbers. An empty cell is "".
Cell: TypeAlias = str | float

MOST_ROWS = 100_000
_DELIMITERS = "\t;,|"
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 2**20, 200
_BLANKS = " \t\r\n\xa0\u200b\u202f\u3000\ufeff"
_NARROW = {0x3000: 0x20, 0x301C: ord("~")} | {0xFEE0 + code: code for code in range(0x21, 0x7F)}


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    width: int = 0  # with the empty cells at its end


class Grid(NamedTuple):
    place: str  # for messages
    name: str  # of the sheet, or else of the file
    rows: list[Row]  # none is empty, or ends in an empty cell
    delimiter: str = ""
    merged: Set[tuple[int, int]] = frozenset()  # row and column of cells that repeat the one above


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    # A long id keeps all of its digits.
    return f"{cell:.0f}" if 1e15 <= cell < 1e30 else f"{cell:.15g}"


def narrowed(cell: Cell) -> Cell:
    """With the full-width digits and signs of East Asian keyboards as plain ones."""
    return cell.translate(_NARROW) if isinstance(cell, str) and not cell.isascii() else cell


def make_rows(place: str, numbered: Iterable[tuple[int, Iterable[Cell]]]) -> list[Row]:
    rows = []
    for number, given in numbered:
        cells = [cell.strip(_BLANKS) if isinstance(cell, str) else cell for cell in given]
        width = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells, width))
        if len(rows) > MOST_ROWS:
            raise input_error(place, f"is over the limit of {MOST_ROWS:,} rows. Split it.")
    return rows


def csv_grid(path: Path, text: str, most: int | None = None) -> Grid:
    """Rows are numbered as a spreadsheet shows them. With `most`, only so many are looked at."""
    # Excel's own way to name the delimiter.
    named = re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE)
    text, number = text[named.end() if named else 0 :], 0
    delimiter = named[1] if named else max(_DELIMITERS, key=lambda each: _evenness(text, each))

    def numbered() -> Iterable[tuple[int, list[str]]]:
        nonlocal number
        for cells in itertools.islice(_reader(text, delimiter), most):
            number += 1
            # A quote that is never closed would swallow the rows after it.
            if not most and any("\n" in cell and _holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            yield number, cells

    try:
        return Grid(str(path), path.stem, make_rows(str(path), numbered()), delimiter)
    except csv.Error:
        raise input_error(
            f"{path}, row {max(number, 1)}",
            'has a cell that runs on over other rows, here or in the next. Close its quote (").',
        ) from None


def _reader(text: str, delimiter: str) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _holds_rows(cell: str, delimiter: str) -> bool:
    row = re.compile(rf"\d[.,]\d+\s*{re.escape(delimiter)}\s*-?\d")
    return any(map(row.search, cell.split("\n")[1:]))


def _evenness(text: str, delimiter: str) -> float:
    """How well it cuts the first rows into cells of equal number, with a header among them."""
    try:
        cut = itertools.islice(_reader(text[:_SAMPLE_CHARACTERS], delimiter), _SAMPLE_ROWS)
        rows = [row for row in cut if any(row)]
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    # Decimal commas cut rows evenly too, but not their header.
    words = max(sum(bool(re.match(r"[^\W\d]", cell)) for cell in row) for row in rows[:20])
    return max(widths.values()) / len(rows) + words / (words + 1) * 2 * (words > 1)
