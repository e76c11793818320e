"""Small pieces of text for the terminal."""

import contextlib
import os
import sys
import unicodedata
from collections.abc import Iterator
from typing import TextIO

# These would move the cursor or turn the line round, where they should only be shown.
_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """With control characters spelt out, so that an id cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") or letter in _BIDI_CONTROLS
        else letter
        for letter in text
    )


def say(*lines: str) -> None:
    """To standard error, which is for people. If nobody listens there, the work goes on."""
    try:
        for line in lines:
            print(printable(line), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


@contextlib.contextmanager
def despite_a_closed_pipe() -> Iterator[None]:
    """Printing may break off, so that faults and the exit status are still told."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        discard(sys.stdout)


def discard(stream: TextIO) -> None:
    """Drop all that is written from now on, which Python would else complain of at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def amount(value: float) -> str:
    """Two decimals at most, unless they would hide a small value."""
    if 0 < value < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
