"""Reads a sheet of travel times or distances, with a row and a column for each place."""

import contextlib
import itertools
import math
import re
from difflib import SequenceMatcher

import numpy as np
from numpy.typing import NDArray

from routekiln.client._errors import input_error
from routekiln.client._sheets import times
from routekiln.client._sheets.columns import HEADER_WITHIN, letter_of
from routekiln.client._sheets.contents import is_blank
from routekiln.client._sheets.grids import Cell, Grid, Row, text_of
from routekiln.client._sheets.hints import Hints
from routekiln.client._sheets.numbers import decimal_marks, read_number
from routekiln.client._sheets.table import named_unit
from routekiln.client._sheets.units import UNITS
from routekiln.client._sheets.vocabulary import unit_in

_MEASURES = {"durations": ("time", "s"), "distances": ("length", "m")}
_NO_ROAD = {"inf", "infinity", "\u221e", "x"}
_SAMPLE_ROWS = 20
_MOST_GUESSED = 3


def read_matrix(
    grid: Grid, kind: str, names: list[str], depots: set[str], hints: Hints, notes: list[str]
) -> NDArray[np.float64]:
    """In seconds or meters, between the places of these names. A name may come twice."""
    widest = max(len(row.cells) for row in grid.rows[:HEADER_WITHIN]) if grid.rows else 0
    rows = list(itertools.dropwhile(lambda row: 2 * len(row.cells) <= widest, grid.rows))
    if len(rows) < 2:
        raise input_error(grid.place, "is no matrix. Give a row and a column for each place.")
    header, body = rows[0], rows[1:]
    measure, usual = _MEASURES[kind]
    titles = [text_of(row.cells[0]) for row in grid.rows if row.number <= header.number]
    stated = unit_in(" ".join([grid.name, *titles]), (measure,))
    unit = named_unit(kind, hints.unit[kind], (measure,)) if kind in hints.unit else stated
    assumed = f"assumed to be {UNITS[usual].name}; else say --unit {kind}="
    notes.append(f"{grid.place}: {kind}, from row to column ({unit.name if unit else assumed})")

    # Some programs leave out the cell in the corner.
    headings = header.cells[len(header.cells) >= max(len(row.cells) for row in body) :]
    labels = {row.cells[0] for row in body} - {""}
    if len(header.cells) == len(body) and header.cells[0] in labels:
        headings = header.cells
    across = _find(grid, "column", [*map(text_of, headings)], names, depots, notes)
    down = _find(grid, "row", [text_of(row.cells[0]) for row in body], names, depots, [])
    marks = decimal_marks(cell for row in body[:_SAMPLE_ROWS] for cell in row.cells[1:])
    marks = marks or ({"."} if grid.delimiter == "," else set())
    decimal = {"point": ".", "comma": ","}.get(hints.decimal or "")
    reader = _RowReader(grid, across, (unit or UNITS[usual]).size, kind == "durations")
    reader.decimal = decimal or (marks.pop() if len(marks) == 1 else None)
    for row in body:
        if len(row.cells) > len(headings) + 1:
            complaint = f"has {len(row.cells) - 1} figures for {len(headings)} places."
            raise input_error(f"{grid.place}, row {row.number}", f"{complaint} Correct it.")
    return np.array([reader.read(body[at], own) for at, own in zip(down, across, strict=True)])


def _find(
    grid: Grid, line: str, labels: list[str], names: list[str], depots: set[str], notes: list[str]
) -> list[int]:
    """The index of each name's label."""
    exact = {label: index for index, label in enumerate(labels)}
    if len(exact) < len(labels):
        twice = next(label for index, label in enumerate(labels) if exact[label] != index)
        cure = "Name each place once, in the first row and in the first column."
        raise input_error(grid.place, f'has more than one {line} "{twice[:60]}". {cure}')
    loose = {label.casefold(): index for label, index in exact.items()}
    found = {name: exact.get(name, loose.get(name.casefold())) for name in names}
    lacking = [name for name, index in found.items() if index is None]
    spare = set(exact.values()) - set(found.values())
    for name in [*lacking] if len(lacking) == len(spare) <= _MOST_GUESSED else ():
        alike = [index for index in spare if _is_alike(name, labels[index])]
        if len(fits := alike or [*spare] * (name in depots)) == 1:
            found[name] = fits[0]
            spare.remove(fits[0])
            lacking.remove(name)
            notes.append(f'  "{labels[fits[0]]}" is left over, and is taken to be "{name}"')
    if lacking:
        more = f" and {len(lacking) - 1:,} more" * (len(lacking) > 1)
        cure = "Label rows and columns with the ids of stops and depots, or choose --column id=."
        raise input_error(grid.place, f'has no {line} for "{lacking[0]}"{more}. {cure}')
    return [found[name] or 0 for name in names]


def _is_alike(name: str, label: str) -> bool:
    """One spelling of a name for another. Numbers must agree: "Shop 1" is not "Shop 7"."""
    if re.findall(r"\d+", name) != re.findall(r"\d+", label):
        return False
    shorter, longer = sorted((name.casefold()[:200], label.casefold()[:200]), key=len)
    return longer.startswith(f"{shorter} ") or SequenceMatcher(None, shorter, longer).ratio() > 0.9


class _RowReader:
    def __init__(self, grid: Grid, across: list[int], scale: float, of_time: bool) -> None:
        self._place, self._across, self._scale, self._of_time = grid.place, across, scale, of_time
        self.decimal: str | None = None

    def read(self, row: Row, own: int) -> NDArray[np.float64]:
        cells = row.cells[1:] + [""] * (max(self._across) + 2 - len(row.cells))
        cells[own] = 0.0
        # Most rows are plain, and a matrix has millions of cells.
        with contextlib.suppress(ValueError):
            if self.decimal == "." or not any("." in text_of(cell) for cell in cells):
                figures = np.array(cells, np.float64)[self._across]
                if (figures >= 0).all():
                    return figures * self._scale
        return np.array([self._figure(row, at, cells[at]) for at in self._across])

    def _figure(self, row: Row, column: int, cell: Cell) -> float:
        try:
            if text_of(cell).lower() in _NO_ROAD:
                return math.inf
            if is_blank(cell):
                raise ValueError('is empty. Give a figure, or "x" for no road.')
            if self._of_time and (seconds := times.read_duration(text_of(cell))) is not None:
                return seconds
            number, unit = read_number(cell, self.decimal)
            if number < 0:
                raise ValueError('is negative. Give 0 or more, or "x" for no road.')
        except ValueError as error:
            place = f"{self._place}, row {row.number}, column {letter_of(column + 1)}"
            raise input_error(place, f'"{text_of(cell)[:60]}" {error}') from None
        return number * (unit.size if unit else self._scale)
