"""Gives the vehicles of a stop list their hours. A shift without a date holds on every date."""

import datetime
import math

from routekiln import v1
from routekiln.client._errors import Fault, input_error
from routekiln.client._sheets.calendar import Calendar, Span
from routekiln.client._sheets.fleet import Fleet

_MOST_DATES = 31


def on_shifts(
    fleet: Fleet, limits: list[list[Span]], calendar: Calendar, faults: list[Fault]
) -> Fleet:
    """`limits` has, for each vehicle, the spans within all of which it must stay."""
    working = Fleet([], [])
    for vehicle, speed, spans in zip(*fleet, limits, strict=True):
        dates = _working_dates(vehicle, spans, calendar)
        for date in dates:
            copy = v1.Vehicle()
            copy.CopyFrom(vehicle)
            copy.id += f" {date}" * (len(dates) > 1)
            _set_shift(copy, [calendar.window(span.on(date)) for span in spans], faults)
            working.vehicles.append(copy)
            working.speeds.append(speed)
    return working


def _working_dates(
    vehicle: v1.Vehicle, spans: list[Span], calendar: Calendar
) -> list[datetime.date | None]:
    if own := [moment.date for span in spans for moment in span if moment and moment.date]:
        return [own[0]]
    if not any(span.end for span in spans):
        return [None]
    if len(calendar.dates) > _MOST_DATES:
        raise input_error(
            vehicle.id,
            f"would work on {len(calendar.dates):,} dates, which is over the limit of "
            f"{_MOST_DATES}. Split the list, or leave its dates out with --column date=",
        )
    return [*calendar.dates] or [None]


def _set_shift(vehicle: v1.Vehicle, limits: list[v1.TimeWindow], faults: list[Fault]) -> None:
    start = max((each.start_seconds for each in limits), default=0)
    ends = (each.end_seconds for each in limits if each.HasField("end_seconds"))
    if (end := min(ends, default=math.inf)) < start:
        cure = "Change the shift, or the depot's hours."
        faults.append(Fault(vehicle.id, f"works only while its depot is shut. {cure}"))
    if limits:
        vehicle.shift.CopyFrom(
            v1.TimeWindow(start_seconds=start, end_seconds=end if end < math.inf else None)
        )
