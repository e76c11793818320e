"""Reads a run sheet back as a plan: each vehicle serves its rows from the top down."""

import itertools
import logging
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from routekiln import v1
from routekiln.client._errors import MOST_FAULTS, Fault, InputError, input_error
from routekiln.client._reports.run_sheets import RUN_SHEET
from routekiln.client._reports.spreadsheets import guarded
from routekiln.client._sheets.columns import HEADER_WITHIN
from routekiln.client._sheets.grids import Grid, text_of

_KINDS = {"pickup": v1.StopKind.STOP_KIND_PICKUP, "delivery": v1.StopKind.STOP_KIND_DELIVERY}

_log = logging.getLogger(__name__)


class _Line(NamedTuple):
    number: int
    cells: dict[str, str]  # by column; empty for one that the sheet lacks


def from_header(grid: Grid) -> Grid:
    """Without a title that was typed above a run sheet."""
    for skipped in range(min(len(grid.rows), HEADER_WITHIN)):
        if is_run_sheet(grid._replace(rows=grid.rows[skipped : skipped + 1])):
            return grid._replace(rows=grid.rows[skipped:])
    return grid


def is_run_sheet(grid: Grid) -> bool:
    return bool(grid.rows) and {"vehicle", "order"} <= set(_columns(grid))


def run_sheet_in(path: object, grids: list[Grid]) -> Grid:
    """The drivers' own sheets are only for printing, so a change there must not pass unnoticed."""
    grids = [*map(from_header, grids)]
    found = [grid for grid in grids if is_run_sheet(grid)]
    found = [grid for grid in found if grid.name == RUN_SHEET] or found
    if len(found) != 1:
        raise input_error(path, 'needs one sheet with the columns "vehicle" and "order".')
    for grid in grids:
        if not is_run_sheet(grid) and {"stop", "order"} <= set(_columns(grid)):
            numbers = _stop_numbers(_lines(grid))
            if [*dict.fromkeys(numbers)] != [*range(1, len(set(numbers)) + 1)]:
                cure = f'Make the change in the sheet "{found[0].name}", and delete this one.'
                raise input_error(grid.place, f"has been changed, but is not read. {cure}")
    return found[0]


def read_run_sheet(grid: Grid, problem: v1.Problem, is_earlier: bool) -> v1.Plan:
    """One that `is_earlier` may name what the problem lacks."""
    return _Reader(grid, problem, is_earlier).read()


class _Reader:
    def __init__(self, grid: Grid, problem: v1.Problem, is_earlier: bool) -> None:
        self._grid, self._problem, self._is_earlier = grid, problem, is_earlier
        self._faults: list[Fault] = []
        self._known = {
            "order": _spellings(
                [at.id for at in problem.orders] + [at.id for at in problem.shipments]
            ),
            "locker": _spellings(at.id for at in problem.lockers),
            "vehicle": _spellings(at.id for at in problem.vehicles),
        }

    def read(self) -> v1.Plan:
        plan, routes = v1.Plan(), defaultdict(list)
        for line in _lines(self._grid):
            if line.cells["vehicle"]:
                routes[self._vehicle(line)].append(line)
            else:
                plan.unassigned.add(order=self._id(line, "order", line.cells["order"]))
        labels = {each.id: each.label for each in self._problem.vehicles}
        reloading = {each.id for each in self._problem.vehicles if each.reload_locations}
        for (vehicle, index), lines in routes.items():
            if not self._is_earlier:
                self._check_numbers(lines)
                self._note_drivers(lines, labels.get(vehicle, ""))
            route = plan.routes.add(vehicle=vehicle, vehicle_index=index)
            # Its first trip may be the way to another depot.
            fetches = vehicle in reloading and lines[0].cells["trip"] == "2"
            for number, trip in enumerate(_trips(lines)):
                if number or fetches:
                    route.stops.add(kind=v1.StopKind.STOP_KIND_RELOAD)
                route.stops.extend(map(self._stop, trip))
        if self._faults:
            raise InputError(self._faults[:MOST_FAULTS])
        return plan

    def _vehicle(self, line: _Line) -> tuple[str, int]:
        name = line.cells["vehicle"]
        numbered = re.fullmatch(r"(.*?) ?#([1-9][0-9]{0,8})", name, re.DOTALL)
        if numbered and name not in self._known["vehicle"]:
            return self._id(line, "vehicle", numbered[1]), int(numbered[2]) - 1
        return self._id(line, "vehicle", name), 0

    def _stop(self, line: _Line) -> v1.Stop:
        locker = line.cells["locker"]
        return v1.Stop(
            kind=_KINDS.get(line.cells["kind"].lower(), v1.StopKind.STOP_KIND_UNSPECIFIED),
            orders=[self._id(line, "order", line.cells["order"])],
            locker=locker and self._id(line, "locker", locker),
            location=line.cells["location"] * self._is_earlier,
        )

    def _id(self, line: _Line, column: str, text: str) -> str:
        if text not in self._known[column] and not self._is_earlier:
            place = f'{self._grid.place}, row {line.number}, column "{column}"'
            cure = "Correct it, or remove the row."
            self._faults.append(
                Fault(place, f'"{text[:60]}" is no {column} of the problem. {cure}')
            )
        return self._known[column].get(text, text)

    def _note_drivers(self, lines: list[_Line], own: str) -> None:
        """Whether the row's vehicle was changed or its driver cannot be told."""
        drivers = {guarded(own).strip(), own.strip(), ""}
        if rows := [str(line.number) for line in lines if line.cells["driver"] not in drivers]:
            _log.warning(
                "%s, row %s: the driver is not that of the vehicle. The vehicle is what counts.",
                self._grid.place,
                ", ".join(rows[:20]),
            )

    def _check_numbers(self, lines: list[_Line]) -> None:
        """Rows that were moved have taken their times along. Rows that were renumbered have not."""
        numbers, times = _stop_numbers(lines), [line.cells["start"] for line in lines]
        stops = {(line.cells["stop"], line.cells["location"]) for line in lines}
        is_renumbered = numbers != sorted(numbers) and len(stops) == len(set(numbers))
        if is_renumbered and times == sorted(times) and len(set(times)) >= len(stops):
            self._faults.append(
                Fault(
                    f'{self._grid.place}, row {lines[0].number}, column "stop"',
                    "numbers this vehicle's stops in another order than its rows. If the numbers "
                    "are right, sort the rows by them. If the rows are, clear the numbers.",
                )
            )


def _columns(grid: Grid) -> list[str]:
    return [text_of(cell).lower() for cell in grid.rows[0].cells]


def _lines(grid: Grid) -> list[_Line]:
    columns = _columns(grid)
    return [
        _Line(row.number, defaultdict(str, zip(columns, map(text_of, row.cells), strict=False)))
        for row in grid.rows[1:]
    ]


def _stop_numbers(lines: list[_Line]) -> list[float]:
    texts = (line.cells["stop"].replace(",", ".") for line in lines)
    return [float(text) for text in texts if re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9})?", text)]


def _trips(lines: list[_Line]) -> list[list[_Line]]:
    """A row without a trip is on that of the row above it."""
    trips, trip = defaultdict(list), 1
    for line in lines:
        trip = int(line.cells["trip"]) if re.fullmatch("[0-9]{1,9}", line.cells["trip"]) else trip
        trips[trip].append(line)
    return [trips[number] for number in sorted(trips)]


def _spellings(ids: Iterable[str]) -> dict[str, str]:
    """A spreadsheet drops the zeros ahead of a number. That is undone where it leaves no doubt."""
    ids, bare = list(ids), defaultdict(list)
    for name in filter(str.isdecimal, ids):
        bare[name.lstrip("0") or "0"].append(name)
    return dict(
        itertools.chain(
            ((text, names[0]) for text, names in bare.items() if len(names) == 1),
            ((guarded(name).strip(), name) for name in ids),
            ((name.strip(), name) for name in ids),
            zip(ids, ids, strict=True),
        )
    )
