"""Finds the depots of a stop list: in a flag, a table of their own, or rows among the stops."""

import re
from typing import NamedTuple

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._notes import Caution
from routekiln.client._sheets.calendar import Span
from routekiln.client._sheets.contents import read_yes
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.vocabulary import names_a_depot


class Depot(NamedTuple):
    name: str  # as the sheets have it
    location: v1.Location
    hours: list[Span]


def depot_rows(stops: Table, named: str | None, has_other: bool = False) -> list[int]:
    """The rows with this id, or else those that call themselves a depot.

    One that has a load is a customer's warehouse, if there is another depot.
    """
    ids = stops.texts("id")
    if named is None and "is_depot" in stops:
        return [index for index, cell in enumerate(stops.cells("is_depot")) if read_yes(cell)]
    if named is None:
        cells = zip(ids, stops.texts("name"), stops.texts("type"), strict=True)
        rows = [index for index, texts in enumerate(cells) if any(map(names_a_depot, texts))]
        empty = [index for index in rows if not _has_load(stops, index)]
        return empty if empty or has_other else rows
    for texts in (ids, stops.texts("name")):
        for same in (str.strip, str.casefold):
            if rows := [index for index, text in enumerate(texts) if same(text) == same(named)]:
                return rows[:1]
    raise input_error(
        "--depot", f'"{named}" is no LAT,LON, no file, and the id of no row in {stops.place}.'
    )


def _has_load(stops: Table, row: int) -> bool:
    roles = "demand", "weight", "volume", "pickup"
    return any(re.search("[1-9]", stops.text(role, row)) for role in roles)


def starts_of(vehicles: Table, depots: list[Depot]) -> list[Depot]:
    """The depot of each row."""
    by_name = {depot.name.casefold(): depot for depot in depots}
    starts = []
    for index, name in enumerate(vehicles.texts("depot")):
        if name.casefold() not in by_name and len(depots) > 1:
            known = ", ".join(depot.name for depot in depots[:10])
            cure = f'Give one of {known}, in a column "depot".'
            vehicles.fault(index, "depot", f'"{name}" is no depot. {cure}')
        starts.append(by_name.get(name.casefold(), depots[0]))
    if len(depots) == 1 and len({*filter(None, vehicles.texts("depot"))}) > 1:
        raise vehicles.error("depot", "names several depots. List them, with --depot FILE.")
    return starts


def depots_in(table: Table, role: str, depots: list[Depot], notes: list[str]) -> list[list[str]]:
    """The locations that each row names. With a single depot, there is nothing to choose."""
    by_name = {depot.name.casefold(): depot.location.id for depot in depots}
    for depot in depots:
        by_name.setdefault(depot.location.label.casefold(), depot.location.id)
    wholes, lists = table.texts(role), table.lists(role)
    rows = [
        [x] if x and x.casefold() in by_name else at for x, at in zip(wholes, lists, strict=True)
    ]
    names = {name.casefold() for row in rows for name in row}
    if len(depots) < 2 or names.isdisjoint(by_name):
        if len(names) > 1 or (names and len(depots) > 1):
            where = f'{table.place}, column "{table.heading(role)}"'
            notes.append(Caution(f"{where}: is not used. List its depots, with --depot FILE."))
        return [[] for _ in rows]
    for index, row in enumerate(rows):
        for name in (each for each in row if each.casefold() not in by_name):
            known = ", ".join(depot.name for depot in depots[:10])
            table.fault(index, role, f'"{name[:60]}" is no depot. Give one of {known}.')
    return [[by_name.get(name.casefold(), "") for name in row] for row in rows]
