"""Readers say how they understood a file in lines of text. Some of those are warnings."""

from collections.abc import Iterable


class Caution(str):
    """A note that a user must not miss. It is shown last, and in the report too."""


def for_reading(notes: Iterable[str]) -> list[str]:
    in_turn = sorted(notes, key=lambda note: isinstance(note, Caution))
    return [f"Warning: {note}" if isinstance(note, Caution) else note for note in in_turn]
