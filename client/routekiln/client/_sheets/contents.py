"""Tells from its cells what a column holds, whatever its header says."""

import contextlib
import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum

from routekiln.client._sheets import times
from routekiln.client._sheets.grids import Cell, narrowed, text_of
from routekiln.client._sheets.numbers import read_number
from routekiln.client._sheets.vocabulary import (
    COLLECTIONS,
    DELIVERIES,
    NO,
    OUT_OF_USE,
    PRIORITIES,
    WEEKDAYS,
    YES,
    words_of,
)

_NOTHING = {"", "-", "\u2013", "\u2014", "n/a", "na", "null", "none"}
_SAMPLE = 200


class Content(Enum):
    TIMES = "clock times"
    WINDOWS = "time windows"
    DATES = "dates"
    DURATIONS = "durations"
    WEIGHTS = "weights"
    VOLUMES = "volumes"
    NUMBERS = "numbers"
    ANSWERS = "yes and no"
    COLLECTIONS = "words for a pickup"
    OUT_OF_USE = "words for what is cancelled or out of service"
    WEEKDAYS = "days of the week"
    ZONES = "time zones"


MEASURED = {"time": Content.DURATIONS, "weight": Content.WEIGHTS, "volume": Content.VOLUMES}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


def read_yes(cell: Cell) -> bool | None:
    """None if it is neither yes nor no."""
    word = "".join(words_of(text_of(cell)[:20]))
    return True if word in YES or word == "1" else False if word in NO or word == "0" else None


def is_collection(text: str) -> bool:
    words = words_of(text[:40])
    is_among_few = len(words) <= 3 and bool(COLLECTIONS.intersection(words))
    return "".join(words) in COLLECTIONS or (is_among_few and DELIVERIES.isdisjoint(words))


def content_of(cells: Sequence[Cell]) -> Content | None:
    """What at least half of its filled cells hold, if that is any of these."""
    filled = [cell for cell in cells if not is_blank(cell)]
    different = [*dict.fromkeys(filled)]
    if len(different) <= 20 and any(is_collection(text_of(cell)) for cell in different):
        return Content.COLLECTIONS
    if len(different) <= 20 and (content := _worded([text_of(at)[:60] for at in different])):
        return content
    answers = {read_yes(cell) for cell in different[:5]}
    # A column of ones alone is more likely a count.
    if 0 < len(different) <= 4 and None not in answers and set(map(text_of, different)) != {"1"}:
        return Content.ANSWERS if True in answers else None
    sample = filled[:: len(filled) // _SAMPLE + 1]
    found = Counter(filter(None, (_content(text_of(narrowed(cell))[:120]) for cell in sample)))
    return found.most_common(1)[0][0] if found and 2 * found.total() >= len(sample) else None


def _worded(texts: list[str]) -> Content | None:
    words = [words_of(text) for text in texts]
    if any(len(each) <= 4 and OUT_OF_USE.intersection([*each, "".join(each)]) for each in words):
        return Content.OUT_OF_USE
    if len(texts) > 1 and all(each and WEEKDAYS.issuperset(each) for each in words):
        return Content.WEEKDAYS
    zone = r"(Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/\w[\w/-]+|UTC|[CE]E?S?T"
    return Content.ZONES if texts and all(re.fullmatch(zone, each) for each in texts) else None


def _content(text: str) -> Content | None:
    with contextlib.suppress(ValueError):
        unit = read_number(text, ".")[1]
        return MEASURED.get(unit.measures) if unit else Content.NUMBERS
    with contextlib.suppress(ValueError):
        date, rest = times.read_date(text, times.date_order([text]) or "dmy")
        if date and rest in ("", "00:00:00"):
            return Content.DATES
    with contextlib.suppress(ValueError):
        times.read_moment(text, times.date_order([text]) or "dmy")
        return Content.DURATIONS if re.match(r"00?:[0-5]\d(:\d\d)?$", text) else Content.TIMES
    with contextlib.suppress(ValueError):
        for half in times.split_window(re.split(r"[;|&\n]|,\s", text)[0]):
            times.read_moment(half, times.date_order([half]) or "dmy")
        return Content.WINDOWS
    with contextlib.suppress(ValueError):
        if times.read_duration(text) is not None:
            return Content.DURATIONS
    # As in "before 10:30".
    return Content.TIMES if len(text) < 30 and re.search(r"\b[012]?\d:[0-5]\d\b", text) else None


def read_priority(cell: Cell) -> int | None:
    """A whole number, a word such as "high", or yes and no."""
    text = text_of(cell)
    # A column with gaps is often exported as decimals.
    if whole := re.fullmatch(r"([0-9]{1,9})([.,]00?)?", text):
        return int(whole[1])
    answer = read_yes(cell)
    return PRIORITIES.get("".join(words_of(text))) if answer is None else int(answer)
