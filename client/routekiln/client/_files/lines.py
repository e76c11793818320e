"""The lines of a text file, able to say where a fault is."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from routekiln.client._errors import InputError, input_error

_FIGURES = re.compile(r"(\w+ *:)?[-+\d\s.,]+")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+")


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    text: str

    def error(self, message: str) -> InputError:
        return input_error(f"{self.path}, line {self.number}", message)

    def numbers(self, meaning: str, count: int | None = None) -> list[float]:
        """`meaning` says what the line should hold."""
        words = self.text.split()
        values = [self.parse(word, meaning) for word in words]
        if count is not None and len(values) != count:
            raise self.error(
                f"has {len(values)} number{'s' * (len(values) != 1)}. Expected {count}: {meaning}."
            )
        return values

    def parse(self, word: str, meaning: str) -> float:
        try:
            value = math.nan if "_" in word else float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            hint = " Write decimals with a point, and no thousands separator." * ("," in word)
            raise self.error(f"{word[:40]!r} is not a number. Expected {meaning}.{hint}")
        return value

    def whole(self, value: float, meaning: str) -> int:
        if value != int(value) or not 0 <= value < 2**31:
            raise self.error(f"{value:g} cannot be {meaning}. Give a whole number, 0 or more.")
        return int(value)


def split_lines(path: Path, text: str) -> list[Line]:
    """Without blank lines and `#` comments, with single spaces and decimal points."""
    rows = text.split("\n")
    if "," in text or ";" in text:
        rows = _without_punctuation(rows)
    tidy = (" ".join(row.split()) for row in rows)
    return [
        Line(path, number, line)
        for number, line in enumerate(tidy, start=1)
        if line and not line.startswith("#")
    ]


def _without_punctuation(rows: list[str]) -> list[str]:
    """A spreadsheet saves such a file with semicolons or commas, or with decimal commas."""
    rows = [row.replace(";", " ") for row in rows]
    figures = " ".join(filter(_FIGURES.fullmatch, rows)).split()
    with_comma = [word for word in figures if "," in word]
    if any(word.count(",") > 1 and not _THOUSANDS.fullmatch(word) for word in with_comma):
        return [row.replace(",", " ") for row in rows]
    if all(map(_THOUSANDS.fullmatch, with_comma)) or any("." in word for word in figures):
        return rows
    return [re.sub(r"(?<=\d),(?=\d)", ".", row) for row in rows]
