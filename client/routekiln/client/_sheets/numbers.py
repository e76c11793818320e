"""Reads numbers as people write them. A `ValueError` has the complaint and the cure."""

import re
from collections.abc import Iterable

import numpy as np

from routekiln.client._sheets.grids import Cell, text_of
from routekiln.client._sheets.units import UNITS, Unit

_NUMBER = re.compile(
    r"[$€£]?\s*(?P<digits>[-+]?[\d.,'\u2019\s]*\d[.,]?(?:[eE][-+]?\d{1,3})?)\s*"
    r"(?P<unit>[^\W\d_]+[3³]?\.?|[$€£])?"
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DEGREES = re.compile(
    r"(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>\d+(?:[.,]\d+)?(?:E[-+]\d+)?)\s*[°º]?\s*"
    r"(?:(?<=[°º\s])(?P<minutes>\d+(?:[.,]\d+)?)\s*['\u2032\u2019]\s*"
    r"""(?:(?P<seconds>\d+(?:[.,]\d+)?)\s*(?:["\u2033\u201d]|''))?)?\s*(?P<after>[NSEW])?"""
)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The signs that these cells use for decimals beyond doubt."""
    marks = set()
    for cell in cells:
        match = isinstance(cell, str) and _NUMBER.fullmatch(cell[:60])
        signs = re.findall("[.,]", match["digits"]) if match else []
        if match and signs and not _EITHER.fullmatch(match["digits"]):
            repeated = len(signs) > 1 and len(set(signs)) == 1
            marks.add(".,".replace(signs[0], "") if repeated else signs[-1])
    return marks


def read_number(cell: Cell, decimal: str | None) -> tuple[float, Unit | None]:
    """`decimal` only decides for a number such as 1,250. A unit may follow the number."""
    if not isinstance(cell, str):
        return cell, None
    match = _NUMBER.fullmatch(cell[:60].replace("\u2212", "-")) if len(cell) <= 60 else None
    word = ((match and match["unit"]) or "").lower().replace("³", "3").strip(".$€£")
    if not match or (word and word not in UNITS):
        never_computed = " Open and save the workbook, so that it is computed." * (cell[:1] == "=")
        raise ValueError(f"is not a number.{never_computed or ' Correct it.'}")
    digits = match["digits"]
    if not _EITHER.fullmatch(digits):
        decimal = next(iter(decimal_marks([digits])), ".")
    elif decimal is None:
        raise ValueError(
            "could have decimals or thousands. Say which sign marks decimals, "
            "with --decimal point or --decimal comma."
        )
    whole, _, rest = digits.partition(decimal)
    grouped = re.fullmatch(r"[-+]?(\d*|\d{1,3}([.,'\u2019\s]\d{3})+)([eE].*)?", whole)
    if not grouped or not re.fullmatch(r"\d*([eE].*)?", rest):
        raise ValueError("is not one number. Correct it.")
    plain = re.sub(r"[.,'\u2019\s]", "", whole) + f".{rest}" * bool(rest)
    return float(plain), UNITS.get(word)


def with_unit(cell: Cell, unit: str) -> Cell:
    """A figure as text with this unit, and with no doubt about its decimals."""
    if isinstance(cell, str):
        return f"{cell} {unit}" if unit and cell[-1:].isdigit() else cell
    text = np.format_float_positional(cell, trim="-")
    return f"{text}{'0' * bool(_EITHER.fullmatch(text))} {unit}" if unit else cell


def read_coordinate(cell: Cell, hemispheres: str) -> float:
    """`hemispheres` is "NS" or "EW". Either sign marks decimals, as no degree has thousands."""
    text = text_of(cell).upper().replace("\u2212", "-").lstrip("'")
    if not isinstance(cell, str) or not (match := _DEGREES.fullmatch(text[:60])):
        return read_number(cell, None)[0]
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    side = match["before"] or match["after"] or hemispheres[0]
    if side not in hemispheres:
        raise ValueError("belongs to the other axis. Are lat and lon swapped?")
    if max(minutes, seconds) >= 60:
        raise ValueError("has 60 or more minutes or seconds. Correct it.")
    negative = match["sign"] == "-" or side == hemispheres[1]
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def split_position(text: str) -> tuple[str, str]:
    bare = text.strip("()[] ")
    for between in (";", r",\s+", r"(?<=[NSns])[\s,]+", r"\s+", ","):
        if len(parts := re.split(between, bare)) == 2:
            return parts[0].strip(), parts[1].strip()
    raise ValueError("is no pair of coordinates. Write it as 52.09, 5.11.")
