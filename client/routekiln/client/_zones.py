"""Time zones, by an IANA name or by an offset such as +01:00."""

import datetime
import re
import zoneinfo

_OFFSET = re.compile(r"([-+])([01]\d):([0-5]\d)", re.ASCII)


def zone_of(name: str) -> datetime.tzinfo:
    """A `ValueError` has the complaint and the cure."""
    if offset := _OFFSET.fullmatch(name):
        ahead = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3]))
        return datetime.timezone(ahead if offset[1] == "+" else -ahead)
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        cure = "Give a name such as Europe/Paris, or an offset such as +01:00."
        raise ValueError(f"is no time zone. {cure}") from None


def offset_name(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}" if seconds else "UTC"
