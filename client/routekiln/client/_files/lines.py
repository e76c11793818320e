"""The lines of a text file, able to say where a fault is."""

import math
from dataclasses import dataclass
from pathlib import Path

from routekiln.client._errors import InputError, input_error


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
    """Without blank lines and `#` comments, and with single spaces between words."""
    tidy = (" ".join(line.split()) for line in text.split("\n"))
    return [
        Line(path, number, line)
        for number, line in enumerate(tidy, start=1)
        if line and not line.startswith("#")
    ]
