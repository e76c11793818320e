"""Reads a `Vehicle`."""

import math
from collections.abc import Iterator

from routekiln import v1
from routekiln.server.convert.faults import Subject
from routekiln.server.convert.fields import (
    DEAREST_RATE,
    MOST_COST,
    MOST_SECONDS,
    Context,
    read_optional,
    read_window,
    read_windows,
)
from routekiln.server.convert.hours import read_break_rules, read_length, read_pay
from routekiln.solver.model.vehicles import Rates, Territory, Vehicle, VehicleType
from routekiln.solver.model.windows import Break, hull

_LEAST_RATE = 1e-18
_RATES = "cost_per_meter", "cost_per_second", "cost_per_driving_second", "cost_per_service_second"


def read_vehicle(
    context: Context, subject: Subject, vehicle: v1.Vehicle, entry: int | None, hurries: bool
) -> Vehicle:
    """`entry` is its index, if something is tied to it."""

    def limit(field: str) -> float:
        return read_optional(subject, vehicle, field, math.inf, math.inf)

    start = context.locations.find(subject, "start_location", vehicle.start_location)
    end = None if vehicle.open_end else start
    if vehicle.end_location:
        end = context.locations.find(subject, "end_location", vehicle.end_location)
        if vehicle.open_end:
            subject.fault("open_end", "has an end_location too. Keep one of the two.")
    reloads = context.places(subject, "reload_locations", vehicle.reload_locations[:])
    kind = VehicleType(
        profile=context.profiles.find(subject, "profile", vehicle.profile)
        if vehicle.profile
        else 0,
        start=start,
        end=end,
        capacity=context.load(subject, "capacity", vehicle.capacity, math.inf, math.inf),
        shift=read_window(subject, "shift", vehicle.shift),
        max_duration=limit("max_duration_seconds"),
        max_trips=int(read_optional(subject, vehicle, "max_trips", 1, math.inf, least=1)),
        max_trip=limit("max_trip_seconds"),
        reload_seconds=subject.number("reload_seconds", vehicle.reload_seconds, 0, MOST_SECONDS),
        rates=_rates(subject, vehicle),
        fixed_cost=subject.number("fixed_cost", vehicle.fixed_cost, 0, MOST_COST),
        max_meters=limit("max_distance_meters"),
        max_stops=limit("max_stops"),
        max_driving=limit("max_driving_seconds"),
        skills=frozenset(vehicle.skills),
        entry=entry,
        territory=_territory(context, subject, vehicle),
        break_rules=tuple(read_break_rules(subject, vehicle)),
        pay=read_pay(subject, vehicle),
        reload_locations=() if reloads == (start,) else reloads,
        service_factor=read_optional(subject, vehicle, "service_factor", 1.0, 100, least=0.01),
        name=vehicle.type,
        hurries=hurries,
        service_rate=vehicle.cost_per_service_second,
    )
    if reloads and kind.max_trips == 1:
        subject.warn("has reload_locations, and makes one trip. Raise its max_trips.")
    # Breaks outside the shift would only slow the search, and make like vehicles unlike.
    breaks = [
        at for at in _breaks(context, subject, vehicle) if hull(at.windows).start < kind.shift.end
    ]
    early = tuple(each for each in breaks if hull(each.windows).end <= kind.shift.start)
    kind = kind._replace(breaks=tuple(each for each in breaks if each not in early))
    # A negative count is a fault, and must not cancel the count of a like vehicle.
    count = max(int(read_optional(subject, vehicle, "count", 1, math.inf)), 0)
    return Vehicle(vehicle.id, count, kind, early)


def _breaks(context: Context, subject: Subject, vehicle: v1.Vehicle) -> Iterator[Break]:
    free_from = 0.0
    for index, given in enumerate(vehicle.breaks):
        field = f"breaks[{index}]"
        subject.refuse_unknown_fields(given, field)
        seconds = read_length(subject, field, given.duration_seconds)
        windows = read_windows(subject, f"{field}.time_windows", given.time_windows)
        if not given.time_windows:
            subject.fault(
                f"{field}.time_windows", "has a break with no window. Say when it may start."
            )
        elif index and hull(windows).end < free_from:
            subject.fault(
                f"{field}.time_windows",
                "has a break whose window closes before the one ahead of it can be over. "
                "List breaks in the order of time, and leave room for each.",
            )
        free_from = max(free_from, hull(windows).start) + seconds
        most = context.load(subject, f"{field}.max_load", given.max_load, math.inf, math.inf)
        yield Break(seconds, windows, index, given.unpaid, most if given.max_load else ())


def _territory(context: Context, subject: Subject, vehicle: v1.Vehicle) -> Territory | None:
    if not vehicle.HasField("territory"):
        return None
    given, field = vehicle.territory, "territory.cost_per_meter"
    subject.refuse_unknown_fields(given, "territory")
    if not given.cost_per_meter:
        subject.fault(field, "has a territory with no price. Give one above 0.")
    return Territory(
        context.locations.find(subject, "territory.center_location", given.center_location),
        subject.number(field, given.cost_per_meter, 0, DEAREST_RATE),
    )


def _rates(subject: Subject, vehicle: v1.Vehicle) -> Rates | None:
    if not any(field.name in _RATES for field, _ in vehicle.ListFields()):
        return None
    rates = [getattr(vehicle, field) for field in _RATES]
    for field, rate in zip(_RATES, rates, strict=True):
        if 0 < subject.number(field, rate, 0, DEAREST_RATE) < _LEAST_RATE:
            subject.fault(field, f"has {rate:g} here. Give 0, or count costs in a smaller unit.")
    if not any(rates) and not vehicle.fixed_cost:
        subject.warn(
            "drives for free, as a rate that is left out is 0 once another is set. "
            "Give a rate above 0, or none."
        )
    return Rates(*rates[:-1])
