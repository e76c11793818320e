"""Reads clock times, dates and durations. A `ValueError` has the complaint and the cure."""

import calendar
import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from routekiln.client._sheets.units import UNITS

DAY = 86_400

_CLOCK = re.compile(
    r"(?P<hours>\d{1,2})(?:(?:\s?[hu]\s?|:|\.(?=\d\d\s*(?:uhr|uur|h|[ap])))(?P<minutes>\d\d)?"
    r"(?::(?P<seconds>\d\d(?:\.\d+)?))?)?\s*(?P<half>[ap]\.?\s?m\.?)?\s*(?:uhr|uur|hrs?|h)?"
    r"\s*(?:(?P<zone>z|utc|[-+]\d\d:?\d\d)|\+(?P<days>\d)d?)?"
)
_MONTHS = [name.lower() for name in calendar.month_abbr]
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )??(?P<first>\d{4}|\d\d?|[a-z]{3,9})(?:[-/.] ?| )"
    r"(?P<second>\d\d?|[a-z]{3,9})(?:[-/.,] ?| )(?P<third>\d{4}|\d\d?)(?:(?:t|,? +)(?P<rest>.+))?"
)
_BETWEEN = re.compile(
    r"\s*(?:[-\u2013\u2014~/]|\.\.|\b(?:to|until|bis|a|à|às|as|até|hasta|tot)\b)\s*"
)
_PART = r"(\d+(?:[.,]\d+)?)\s*([a-z]+)\.?\s*"


class Moment(NamedTuple):
    seconds: float  # since midnight
    date: datetime.date | None = None
    offset: int | None = None  # of its time zone, in seconds


def date_order(texts: Iterable[str]) -> str | None:
    """Whether these dates can only be read as "dmy", or only as "mdy"."""
    pairs = [
        (int(first), sign, int(second))
        for text in texts
        for first, sign, second in re.findall(r"(?<![\d:./-])(\d\d?)([-/.])(\d\d?)\2\d\d", text)
    ]
    day_first = any(first > 12 or sign == "." for first, sign, _ in pairs)
    month_first = any(second > 12 for _, _, second in pairs)
    return None if day_first == month_first else "dmy" if day_first else "mdy"


def read_date(text: str, order: str | None) -> tuple[datetime.date | None, str]:
    """The date with which the text begins, if any, and the rest."""
    if not (match := _DATE.fullmatch(text.lower()[:80])):
        return None, text
    parts = list(match.group("first", "second", "third"))
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0].isalpha() or (order == "mdy" and parts[1].isdigit()):
        month, day, year = parts
    elif order or parts[1].isalpha() or int(parts[0]) == int(parts[1]):
        day, month, year = parts
    else:
        raise ValueError("could have the day or the month first. Say --dates dmy or --dates mdy.")
    try:
        number = _MONTHS.index(month[:3]) if month.isalpha() else int(month)
        date = datetime.date(int(year) + 2000 * (len(year) < 4), number, int(day))
    except ValueError:
        raise ValueError("is no date. Write it as 2030-01-31.") from None
    if date.year < 1970:
        raise ValueError("lies before 1970. Correct the year.")
    return date, match["rest"] or ""


def read_moment(text: str, order: str | None, takes_days: bool = False) -> Moment:
    """If it `takes_days`, a date alone stands for its midnight."""
    date, rest = read_date(text, order)
    if date and not rest and takes_days:
        return Moment(0, date)
    if not rest:
        raise ValueError("has no time of day. Add one, as in 2030-01-31 08:00.")
    if not (match := _CLOCK.fullmatch(rest.lower()[:40])):
        raise ValueError("is no time. Write it as 08:30, or as 2030-01-31 08:30.")
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    seconds, zone = float(match["seconds"] or 0), match["zone"]
    if max(minutes, seconds) >= 60:
        raise ValueError(f"is no time: in {rest}, minutes and seconds end at 59. Correct it.")
    if match["half"] and 1 <= hours <= 12:
        hours = hours % 12 + 12 * (match["half"][0] == "p")
    if (seconds := 3600 * hours + 60 * minutes + seconds) > DAY:
        raise ValueError(f"is no time: {rest} is past 24:00. For the next day, write 01:00+1.")
    if zone and zone[0] == "-" and not date:
        raise ValueError('has a window for a time. Put windows in a column "window", with commas.')
    offset = 0 if zone else None
    if zone and zone[0] in "+-":
        if int(zone[1:3]) > 14 or int(zone[-2:]) > 59:
            raise ValueError(f"is no time: {zone} is no time zone's offset. Correct it.")
        offset = int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
    return Moment(seconds + DAY * int(match["days"] or 0), date, offset)


def split_window(text: str) -> tuple[str, str]:
    """Dates and time zones have dashes too, so one with spaces around it goes first."""
    dated = re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T]\d", text)
    cuts = [*_BETWEEN.finditer(text[:120], dated.end() if dated else 1)]
    spaced = [cut for cut in cuts if cut[0] != cut[0].strip()]
    if not (cut := next(iter(spaced or cuts), None)) or cut.end() == len(text):
        raise ValueError("is no window. Write it as 08:00-12:00.")
    start, end = text[: cut.start()], text[cut.end() :]
    return start + "pm" * _shares_pm(start, end), end


def _shares_pm(start: str, end: str) -> bool:
    """As in "2-4pm", but not in "9-1pm" or "10-12pm"."""
    first, last = (_CLOCK.fullmatch(each.lower()[:40]) for each in (start, end))
    if not (first and last) or first["half"] or not (last["half"] or "").startswith("p"):
        return False
    return 1 <= int(first["hours"]) <= int(last["hours"]) < 12


def read_duration(text: str) -> float | None:
    """The seconds in "1h30", "5 min", "0:05" or "PT5M". None if it has no unit."""
    text = text.lower().removeprefix("pt")[:60]
    if clock := re.fullmatch(r"(\d+)(?::|\s?h\s?)([0-5]\d)(?::([0-5]\d))?", text):
        if ":" in text and not clock[3] and int(clock[1]) >= 2:
            raise ValueError("could be hours or minutes. Write it as 0:05:00, or as 5 min.")
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
    if not re.fullmatch(f"({_PART})+", text):
        return None
    seconds = 0.0
    for number, word in re.findall(_PART, text):
        unit = UNITS.get("min" if word == "m" else word)
        if not unit or unit.measures != "time":
            raise ValueError("is no duration. Write it as 5 min, or as 0:05.")
        seconds += float(number.replace(",", ".")) * unit.size
    return seconds
