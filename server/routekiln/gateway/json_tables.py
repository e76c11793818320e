"""Parses a long list of numbers, or of rows of them, straight into an array."""

import json
import re
from typing import Any, NamedTuple

import msgspec
import numpy as np

from routekiln.client._files.json_reader import described
from routekiln.solver.model.travel import Floats

_PIECE, _LONGEST_PIECE = 2**15, 2**20
_OPENING = re.compile(rb"\s*\[")
_AFTER_A_ROW = re.compile(rb"\s*(,\s*\[|\]\Z)")
_NUMBER = re.compile(r"\s*-?(Infinity|NaN|\d+\.?\d*([eE][-+]?\d+)?)\s*", re.ASCII)
_NUMBERS = msgspec.json.Decoder(list[float])


class BadTable(NamedTuple):
    place: str
    complaint: str


def read_cells(text: bytearray, start: int, end: int, most: int) -> Floats | BadTable:
    """Rows give it two axes."""
    cells = np.empty(most)
    if not (opening := _OPENING.match(text, start + 1, end)):
        filled = _fill(cells, text, start + 1, end - 1)
        return filled if isinstance(filled, BadTable) else cells[:filled]
    at, rows, width = opening.end(), 0, 0
    while at < end:
        closing = text.find(b"]", at, end)
        filled = _fill(cells[rows * width :], text, at, closing)
        if isinstance(filled, BadTable):
            return filled._replace(place=f"[{rows}]{filled.place}")
        if rows and filled != width:
            return BadTable(
                f"[{rows}]", f"has {filled} entries. Give {width}, as the first row has."
            )
        if rows > filled:
            return BadTable("", f"has more rows than the {filled} entries of each. Give a square.")
        rows, width = rows + 1, filled
        if not (after := _AFTER_A_ROW.match(text, closing + 1, end)):
            return BadTable(f"[{rows}]", "is no row. Give each in square brackets, after a comma.")
        at = after.end()
    return cells[: rows * width].reshape(rows, width)


def _fill(cells: Floats, text: bytearray, start: int, end: int) -> int | BadTable:
    """From the entries between two brackets. Returns how many there are."""
    filled = 0
    while start <= end:
        cut = text.find(b",", start + _PIECE, end)
        cut = end if cut < 0 else cut
        if cut - start > _LONGEST_PIECE:
            return BadTable(
                f"[{filled}]", "is followed by a megabyte without a comma. Give numbers."
            )
        piece = b"[" + text[start:cut] + b"]"
        try:
            numbers: Any = _NUMBERS.decode(piece)
        except msgspec.MsgspecError:
            numbers = _looked_at(piece, filled)
        if isinstance(numbers, BadTable):
            return numbers
        cells[filled : filled + len(numbers)] = np.fromiter(numbers, np.float64, len(numbers))
        filled, start = filled + len(numbers), cut + 1
    return filled


def _looked_at(piece: bytes, first: int) -> list[Any] | BadTable:
    """For what is more than plain numbers, such as "Infinity"."""
    try:
        items: list[Any] = json.loads(piece.decode(), parse_int=float)
    except json.JSONDecodeError as error:
        index = first + error.doc.count(",", 0, error.pos)
        return BadTable(f"[{index}]", "is not valid JSON. Give numbers, with commas between.")
    except UnicodeDecodeError:
        return BadTable("", "is not UTF-8. Give numbers, with commas between.")
    for index, item in enumerate(items):
        if type(item) is not float and not (type(item) is str and _NUMBER.fullmatch(item)):
            cure = 'Give a number, or "Infinity" for no road.'
            return BadTable(f"[{first + index}]", f"is {described(item)}. {cure}")
    return [*map(float, items)]
