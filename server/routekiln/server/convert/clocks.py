"""What ties a problem's moments to a clock: its checks, and moments as clock times."""

import datetime
import functools
import re
import zoneinfo

from routekiln import v1
from routekiln.server.convert.faults import Subject, quoted
from routekiln.server.convert.fields import MOST_SECONDS

# A moment this late can only be meant as epoch seconds, and one this early cannot.
_EPOCH_FROM, _DAYS_UNTIL = 1e9, 1e7
_HOUR, _DAY, _LAST = 3600, 86_400, 2.5e11


def check_clock(subject: Subject, problem: v1.Problem) -> None:
    subject.number("start_time.seconds", problem.start_time.seconds, 0, MOST_SECONDS)
    subject.number("start_time.nanos", problem.start_time.nanos, 0, 999_999_999)
    zone = problem.time_zone
    if zone and not re.fullmatch(r"[-+][01][0-9]:[0-5][0-9]", zone) and zone not in _zones():
        subject.fault(
            "time_zone",
            f"has {quoted(zone)} here, which is no time zone. "
            "Give a name such as Europe/Paris, or an offset such as +01:00.",
        )
    _check_zeros(subject, problem)


def clock_times(problem: v1.Problem, *moments: float) -> list[str]:
    """As exact as it takes to tell them apart. Without a clock, zero may still be a midnight."""
    instants = [problem.start_time.seconds + each for each in moments]
    has_clock = problem.HasField("start_time") or min(moments) >= _EPOCH_FROM
    in_seconds = [f"{each:,.6g} s" if each < 1e5 else f"{each:,.0f} s" for each in moments]
    if max(instants) >= _LAST or not (has_clock or _HOUR <= min(moments) <= max(moments) < _DAY):
        return in_seconds
    zone, is_dated = problem.time_zone, min(instants) >= 366 * _DAY
    local: datetime.tzinfo | None = datetime.UTC
    if zone and is_dated:
        is_offset = zone[0] in "+-"
        local = (
            datetime.datetime.strptime(zone, "%z").tzinfo if is_offset else zoneinfo.ZoneInfo(zone)
        )
    times = [datetime.datetime.fromtimestamp(round(each), local) for each in instants]
    is_close = len({f"{each:%j %H:%M}" for each in times}) < len(set(moments))
    texts = [f"{each:%H:%M:%S}" if is_close else f"{each:%H:%M}" for each in times]
    if len({each.date() for each in times}) > 1:
        days = (
            f"on {at.date()}" if is_dated else f"on day {at:%j}".replace(" 00", " ") for at in times
        )
        texts = [f"{text} {day}" for text, day in zip(texts, days, strict=True)]
    if not has_clock:
        return [f"{text} ({seconds})" for text, seconds in zip(texts, in_seconds, strict=True)]
    return texts


def _check_zeros(subject: Subject, problem: v1.Problem) -> None:
    stops = [each for at in problem.shipments for each in (at.pickup, at.delivery)]
    windows = [at for each in problem.orders for at in each.time_windows]
    windows += (at for each in stops for at in each.time_windows)
    zeros = {
        "time windows": set(map(_zero_of, windows)),
        "shifts": {_zero_of(each.shift) for each in problem.vehicles},
    }
    if problem.HasField("now_seconds"):
        now = problem.now_seconds
        own = "epoch" if now >= _EPOCH_FROM else "midnight" if now < _DAYS_UNTIL else ""
        if {own, *zeros["time windows"], *zeros["shifts"]} >= {"epoch", "midnight"}:
            subject.faults.warnings.append(
                f"now_seconds: is {now:.12g}, and the problem mixes epoch seconds with seconds "
                "from midnight. Count all moments from one zero."
            )
    for one, other in (("time windows", "shifts"), ("shifts", "time windows")):
        if "epoch" in zeros[one] and "midnight" in zeros[one] | zeros[other]:
            rival = other if "midnight" in zeros[other] else f"other {one}"
            subject.faults.warnings.append(
                f"vehicles: the problem has {one} in epoch seconds, and {rival} in seconds from "
                "midnight, so they never meet. Count all moments from one zero."
            )
            return


def _zero_of(window: v1.TimeWindow) -> str:
    if window.start_seconds >= _EPOCH_FROM:
        return "epoch"
    return "midnight" if window.HasField("end_seconds") and window.end_seconds < _DAYS_UNTIL else ""


_zones = functools.cache(zoneinfo.available_timezones)
