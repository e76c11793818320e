"""Parses the cells of matrices apart from the rest of a JSON text, several times as quickly."""

import re
import secrets
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

_OPENING = re.compile(r'"(?:distances(?:_m|M)eters|durations(?:_s|S)econds)"\s*:\s*(?=\[)')
_NO_ROAD = '"Infinity"'
# Shorter lists are not worth it.
_LEAST_CHARACTERS = 1000


def lift_matrices(text: str) -> tuple[str, dict[str, NDArray[np.float64]]]:
    """The text with a name in place of each long and faultless matrix, and the cells by name."""
    parts: list[str] = []
    matrices, done = {}, 0
    while opening := _OPENING.search(text, done):
        end = text.find("]", opening.end()) + 1 or len(text)
        listed = text[opening.end() : end]
        if (cells := _cells(listed)) is not None:
            matrices[name := secrets.token_hex(16)] = cells
            listed = f'"{name}"'
        parts += text[done : opening.end()], listed
        done = end
    return "".join([*parts, text[done:]]), matrices


def _cells(listed: str) -> Any:
    quotes = listed.count('"') if '"' in listed else 0
    if len(listed) < _LEAST_CHARACTERS or (quotes and quotes != 2 * listed.count(_NO_ROAD)):
        return None
    try:
        numbers = msgspec.json.decode(listed, type=list[float], strict=not quotes)
    except (msgspec.MsgspecError, UnicodeError):
        return None
    return np.fromiter(numbers, np.float64, len(numbers))
