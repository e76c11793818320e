"""Puts a problem together from a stop list, its further tables and its flags."""

import difflib
from pathlib import Path
from typing import NamedTuple

from routekiln import v1
from routekiln.client._errors import Fault, InputError, input_error
from routekiln.client._matrices import matrix_profile
from routekiln.client._notes import Caution
from routekiln.client._sheets import hours, places
from routekiln.client._sheets.calendar import Calendar, Span, eves, passes_midnight
from routekiln.client._sheets.columns import ROLES, flag_role
from routekiln.client._sheets.depots import Depot, depot_rows, depots_in, starts_of
from routekiln.client._sheets.drivers import usual_drivers
from routekiln.client._sheets.fleet import Fleet, apply_flags, fleet_of_flags, fleet_of_table
from routekiln.client._sheets.grids import Grid
from routekiln.client._sheets.hints import Hints
from routekiln.client._sheets.loads import Loads
from routekiln.client._sheets.lockers import read_choices, read_lockers, read_size
from routekiln.client._sheets.matrices import read_matrix
from routekiln.client._sheets.relations import read_relations, set_goods, set_priorities
from routekiln.client._sheets.shifts import on_shifts
from routekiln.client._sheets.sources import Sources
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.terms import check_starts
from routekiln.client._sheets.times import Moment
from routekiln.client._sheets.traffic import read_traffic
from routekiln.client._sheets.unused import warn_of_unused

_MATRICES = "distances", "durations"
_USUAL_SPEED = 10.0


class StopList(NamedTuple):
    problem: v1.Problem
    dimensions: list[str]  # their names


def read_stop_list(
    path: Path, grids: list[Grid], hints: Hints, encoding: str | None, notes: list[str]
) -> StopList:
    """`notes` gains an account of all that was read, even if that ends in an error."""
    _check_roles(hints)
    remarks: list[str] = []
    reader = _Reader(path, Sources(grids, hints, encoding, remarks), hints, remarks)
    try:
        return reader.read()
    finally:
        notes += [line for table in reader.tables for line in table.account()] + remarks
        notes += [warning for table in reader.tables for warning in warn_of_unused(table)]


def _check_roles(hints: Hints) -> None:
    roles = [flag_role(kind, role) for kind, names in ROLES.items() for role in names]
    for flag, given in (("--column", hints.column), ("--unit", hints.unit.keys() - _MATRICES)):
        for role in given:
            if role not in roles:
                near = difflib.get_close_matches(role, roles, n=1)
                known = f"Those of stops are {', '.join(ROLES['stops'])}."
                cure = f'Did you mean "{near[0]}"?' if near else known
                raise input_error(flag, f'"{role}" is no role. {cure}')


class _Reader:
    def __init__(self, path: Path, sources: Sources, hints: Hints, notes: list[str]) -> None:
        self._sources, self._hints, self._notes = sources, hints, notes
        self._faults: list[Fault] = []
        self.tables: list[Table] = []
        self._stops = self._table(sources.stops(path), "stops")
        self._matrices = {
            kind: grid for kind in _MATRICES if (grid := sources.further(kind, vars(hints)[kind]))
        }
        self._planar = places.is_planar(self._stops)
        # Each location, with the name under which a matrix has it.
        self._places: dict[str, tuple[v1.Location, str]] = {}

    def read(self) -> StopList:
        stops, hints, problem = self._stops, self._hints, v1.Problem()
        opening_hours = self._add_lockers(problem)
        choices = read_choices(stops, list(problem.lockers))
        ids, windows = stops.ids(), hours.read_spans(stops)
        homes = self._locations(stops, ids, [bool(each) for each in choices])
        depots, not_orders = self._depots(homes, windows)
        loads, releases = Loads(stops, self._notes), hours.read_moments(stops, "release")
        fleet, shifts = self._fleet(depots, loads, len(ids))
        nights = [span for each in shifts for span in each if passes_midnight(span)]
        hours.pass_midnight(stops, windows, bool(nights))
        calendar = self._calendar([*windows, *opening_hours, *shifts], releases, nights)
        fleet = on_shifts(fleet, shifts, calendar, self._faults)
        check_starts(fleet.vehicles)
        at_work = [each.shift for each in fleet.vehicles] if nights else []

        services, sizes = hours.read_durations(stops, "service"), stops.each("size", read_size)
        usual = hours.duration_in("--service", hints.service) if hints.service else 0.0
        rides = hours.read_durations(stops, "max_ride")
        longest = hours.duration_in("--max-ride", hints.max_ride) if hints.max_ride else None
        penalties, skills = stops.amounts("penalty")[0], stops.skills()
        drivers = usual_drivers(stops, fleet.vehicles, self._notes)
        sources, orders = depots_in(stops, "depots", depots, self._notes), {}
        for at in sorted(set(range(len(ids))) - not_orders):
            at_home = not choices[at] or homes[at].HasField("position")
            at_home = at_home or not places.has_positions(stops)
            orders[at] = problem.orders.add(
                id=ids[at],
                location=self._add_place(homes[at], stops.text("id", at)) if at_home else "",
                lockers=choices[at],
                delivery=loads.delivery_at(at),
                pickup=loads.pickup_at(at),
                service_seconds=usual if services[at] is None else services[at],
                time_windows=calendar.daily(windows[at], at_work),
                release_seconds=calendar.seconds(moment) if (moment := releases[at]) else 0,
                skills=skills[at],
                skip_penalty=penalties[at],
                parcel_size=sizes[at] or 0,
                preferred_vehicles=drivers[at],
                max_ride_seconds=longest if rides[at] is None else rides[at],
                depots=None if loads.delivery_at(at) is None else sources[at],
            )
        problem.relations.extend(read_relations(stops, orders))
        problem.incompatible_goods.extend(set_goods(stops, orders, self._notes))
        set_priorities(stops, orders)
        for locker, own in zip(problem.lockers, opening_hours, strict=True):
            locker.time_windows.extend(calendar.daily(own, at_work))
        if self._faults:
            raise InputError(self._faults)
        self._add_travel(problem, fleet, {depot.name for depot in depots})
        if hints.traffic is not None:
            traffic = read_traffic(hints.traffic, calendar, self._notes)
            for profile in problem.profiles:
                profile.traffic.CopyFrom(traffic)
        problem.vehicles.extend(fleet.vehicles)
        problem.locations.extend(location for location, _ in self._places.values())
        problem.start_time.FromSeconds(calendar.zero)
        problem.time_zone = calendar.zone
        problem.load_units.extend(loads.units())
        self._sources.note_unused()
        return StopList(problem, loads.names())

    def _calendar(
        self, rows: list[list[Span]], releases: list[Moment | None], nights: list[Span]
    ) -> Calendar:
        spans = [span for each in rows for span in each]
        moments = [*filter(None, [*releases, *(at for span in spans for at in span)])]
        if early := sorted({date for shift in set(nights) for date in eves(spans, shift)}):
            self._notes.append(
                Caution(
                    f"{self._stops.place}: a window after midnight is taken to be on its own date, "
                    f"so a night shift begins on {early[0]}. For the night after, write 01:00+1."
                )
            )
        calendar = Calendar(
            [*moments, *(Moment(0, date) for date in early)], self._hints.time_zone or ""
        )
        if len({at.offset for at in moments} - {None}) > 1 and not self._hints.time_zone:
            self._notes.append(
                Caution(
                    f"{self._stops.place}: its times have several offsets, and those without one "
                    f"are taken as {calendar.zone}. If the clocks change between its dates, name "
                    "the zone, as in --time-zone Europe/Paris."
                )
            )
        if len(calendar.dates) > 1:
            self._notes.append(
                f"The dates run from {calendar.dates[0]} to {calendar.dates[-1]}. A shift or a "
                "window without a date holds on each. A vehicle without a shift has one route."
            )
        return calendar

    def _table(self, grid: Grid, kind: str) -> Table:
        self.tables.append(Table(grid, kind, self._hints, self._faults))
        return self.tables[-1]

    def _hours(self, table: Table) -> list[list[Span]]:
        return hours.pass_midnight(table, hours.read_spans(table), table.kind == "vehicles")

    def _locations(
        self, table: Table, ids: list[str], excused: list[bool] | None = None
    ) -> list[v1.Location]:
        if not (places.has_positions(table) or self._matrices):
            lat, lon = (flag_role(table.kind, role) for role in ("lat", "lon"))
            raise input_error(
                table.place,
                f"has no coordinates. Name them with --column {lat}=NAME --column {lon}=NAME, or "
                "give a matrix with --durations FILE. Addresses are not looked up.",
            )
        if not self._matrices:
            places.require_positions(table, excused or [False] * len(ids))
        return places.read_locations(table, ids, self._planar)

    def _add_place(self, location: v1.Location, name: str) -> str:
        """A depot, a locker and a stop may have the same id."""
        while location.id in self._places:
            location.id += "'"
        self._places[location.id] = location, name or location.id
        return location.id

    def _add_lockers(self, problem: v1.Problem) -> list[list[Span]]:
        if not (grid := self._sources.further("lockers", self._hints.lockers)):
            return []
        table = self._table(grid, "lockers")
        locations = self._locations(table, table.ids())
        for location in locations:
            self._add_place(location, location.id)
        problem.lockers.extend(read_lockers(table, locations))
        return self._hours(table)

    def _depots(
        self, homes: list[v1.Location], windows: list[list[Span]]
    ) -> tuple[list[Depot], set[int]]:
        """And the rows among the stops that are depots."""
        stops, given = self._stops, self._hints.depot
        position = places.position_in("--depot", given, self._planar) if given else None
        is_table = not position and (given is None or self._sources.has(given))
        rows = depot_rows(stops, None if position or is_table else given, bool(given))
        depots = [Depot(stops.text("id", at) or "depot", homes[at], windows[at]) for at in rows]
        numbers = ", ".join(str(stops.rows[at].number) for at in rows)
        outranked: str = Caution(f"Row {numbers} of the stops is a depot too, and is not used.")
        if given and not (position or is_table):
            rows = sorted({*rows, *(depot_rows(stops, None) if "is_depot" in stops else ())})
        if position:
            position.id = "depot"
            depots = [Depot("depot", position, [])]
        elif is_table and (grid := self._sources.further("depots", given)):
            table = self._table(grid, "depots")
            ids = table.ids()
            depots = [*map(Depot, ids, self._locations(table, ids), self._hours(table))]
        else:
            outranked = f"Depot: row {numbers} of the stops."
        self._notes += [outranked] * bool(rows)
        for depot in depots:
            self._add_place(depot.location, depot.name)
        return depots, set(rows)

    def _fleet(
        self, depots: list[Depot], loads: Loads, rows: int
    ) -> tuple[Fleet, list[list[Span]]]:
        """And for each vehicle, the spans within all of which it must stay."""
        hints, given = self._hints, self._hints.vehicles
        counted = given is not None and given.isdecimal() and len(given) < 10
        grid = None if counted else self._sources.further("vehicles", given)
        table = self._table(grid, "vehicles") if grid else None
        if table and places.has_positions(table):
            ids = table.ids()
            starts = [*map(Depot, ids, self._locations(table, ids), [[]] * len(ids))]
            for start in starts:
                self._add_place(start.location, start.name)
        elif not depots:
            cure = "Give --depot LAT,LON, the id of its row, or a file that lists depots."
            self._faults.append(Fault(self._stops.place, f"has no depot. {cure}"))
            raise InputError(self._faults)
        else:
            starts = starts_of(table, depots) if table else depots
        origins = [start.location.id for start in starts]
        if table:
            fleet, own = fleet_of_table(table, loads, origins), self._hours(table)
            for vehicle, end in zip(
                fleet.vehicles, places.read_ends(table, self._planar), strict=True
            ):
                if end:
                    end.id = f"end of {vehicle.id}"
                    vehicle.end_location = self._add_place(end, end.id)
            reloads = depots_in(table, "reload_at", depots, self._notes)
            for vehicle, names in zip(fleet.vehicles, reloads, strict=True):
                vehicle.reload_locations.extend(names)
        else:
            fleet, own = fleet_of_flags(hints, origins, rows, self._notes), [[]] * len(starts)
            if loads.roles and not hints.capacity:
                self._notes.append("Capacity: unlimited. To limit it, say --capacity N.")
        apply_flags(fleet, hints, loads)
        if hints.shift:
            own = [[hours.shift_in(hints.shift)]] * len(starts)
        for name, spans in [(start.name, start.hours) for start in starts] + [
            (vehicle.id, each) for vehicle, each in zip(fleet.vehicles, own, strict=True)
        ]:
            if len(spans) > 1:
                raise input_error(name, "has several windows. Give a depot or a vehicle one.")
        return fleet, [each + start.hours for each, start in zip(own, starts, strict=True)]

    def _add_travel(self, problem: v1.Problem, fleet: Fleet, depots: set[str]) -> None:
        names = [name for _, name in self._places.values()]
        tables = {
            kind: read_matrix(grid, kind, names, depots, self._hints, self._notes)
            for kind, grid in self._matrices.items()
        }
        meters, seconds = map(tables.get, _MATRICES)
        if seconds is not None:
            problem.profiles.append(
                matrix_profile(distances_meters=meters, durations_seconds=seconds)
            )
            self._notes += ["Speeds are not used: the matrix has the times."] * any(fleet.speeds)
            return
        speeds = {speed: f"{3.6 * speed:.5g} km/h" for speed in map(_or_usual, fleet.speeds)}
        for speed, name in speeds.items():
            line = v1.StraightLine(speed_meters_per_second=speed)
            problem.profiles.append(
                v1.Profile(id=name, straight_line=line)
                if meters is None
                else matrix_profile(
                    distances_meters=meters, durations_seconds=meters / speed, id=name
                )
            )
        for vehicle, given in zip(fleet.vehicles, fleet.speeds, strict=True):
            vehicle.profile = speeds[_or_usual(given)] if len(speeds) > 1 else ""
        if meters is not None:
            self._notes.append(f"Speed: {', '.join(speeds.values())}. To change it, say --speed N.")


def _or_usual(speed: float | None) -> float:
    return round(speed or _USUAL_SPEED, 6)
