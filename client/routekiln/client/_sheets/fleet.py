"""Makes the vehicles of a stop list, from its flags and its table of vehicles."""

import math
from typing import NamedTuple

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._sheets.hints import Hints
from routekiln.client._sheets.hours import duration_in
from routekiln.client._sheets.loads import Loads
from routekiln.client._sheets.places import cut_label
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.terms import apply_terms, read_terms
from routekiln.client._sheets.units import UNITS


class Fleet(NamedTuple):
    """Each list has an entry for each of `vehicles`, which still lack their shifts and profiles."""

    vehicles: list[v1.Vehicle]
    speeds: list[float | None]  # meters per second


def fleet_of_flags(hints: Hints, depots: list[str], orders: int, notes: list[str]) -> Fleet:
    count = int(hints.vehicles) if hints.vehicles else max(orders, 1)
    each = " at each depot" * (len(depots) > 1)
    notes.append(f"Vehicles: {count if hints.vehicles else 'as many as it takes'}{each}.")
    names = [f"vehicle from {depot}" for depot in depots] if each else ["vehicle"]
    vehicles = [
        v1.Vehicle(id=name, count=count, start_location=depot)
        for name, depot in zip(names, depots, strict=True)
    ]
    return Fleet(vehicles, [None] * len(vehicles))


def fleet_of_table(table: Table, loads: Loads, starts: list[str]) -> Fleet:
    costs = {
        role: table.amounts(role)[0] for role in ("cost_per_km", "cost_per_hour", "fixed_cost")
    }
    rated = [pair != (None, None) for pair in zip(*list(costs.values())[:2], strict=True)]
    if any(rated) and not all(rated):
        cure = "Give every vehicle one, so that their costs compare."
        table.fault(rated.index(False), None, f"has no cost per km or hour. {cure}")
    ranges, speeds = _measured(table, "range", "km"), _measured(table, "speed", "kmh")
    counts, trips, skills = table.counts("count"), table.counts("trips"), table.skills()
    vehicles, factors = [], table.amounts("service_factor")[0]
    for at, (name, capacity) in enumerate(zip(table.ids(), loads.from_table(table), strict=True)):
        per_km, per_hour = costs["cost_per_km"][at], costs["cost_per_hour"][at]
        vehicles.append(
            v1.Vehicle(
                id=name,
                label=cut_label(table.text("label", at)),
                count=counts[at],
                start_location=starts[at],
                capacity=capacity if min(capacity, default=math.inf) < math.inf else None,
                cost_per_meter=None if per_km is None else per_km / 1000,
                cost_per_second=None if per_hour is None else per_hour / 3600,
                fixed_cost=costs["fixed_cost"][at] or 0,
                max_distance_meters=ranges[at],
                max_trips=trips[at],
                skills=skills[at],
                service_factor=factors[at],
            )
        )
    read_terms(table, vehicles)
    return Fleet(vehicles, speeds)


def apply_flags(fleet: Fleet, hints: Hints, loads: Loads) -> None:
    """A flag goes before a column."""
    capacity = loads.from_flag(hints.capacity) if hints.capacity else None
    if hints.reload and not (hints.trips or any(each.max_trips for each in fleet.vehicles)):
        raise input_error("--reload", "is the time between trips. Allow several, with --trips.")
    for vehicle in fleet.vehicles:
        if capacity:
            vehicle.capacity[:] = capacity
        if hints.trips is not None:
            vehicle.max_trips = hints.trips
        if hints.reload:
            vehicle.reload_seconds = duration_in("--reload", hints.reload)
    apply_terms(hints, fleet.vehicles)
    if hints.speed is not None:
        fleet.speeds[:] = [hints.speed / 3.6] * len(fleet.speeds)


def _measured(table: Table, role: str, usual: str) -> list[float | None]:
    amounts, unit = table.amounts(role, UNITS[usual].measures)
    assumed = f"assumed to be {UNITS[usual].name}; else say --unit vehicles.{role}="
    table.remark(role, unit.name if unit else assumed)
    return [None if each is None else each * (unit or UNITS[usual]).size for each in amounts]
