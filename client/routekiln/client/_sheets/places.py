"""Reads where the rows of a table are."""

import functools

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._sheets.contents import is_blank
from routekiln.client._sheets.grids import Cell, text_of
from routekiln.client._sheets.numbers import read_coordinate, read_number, split_position
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.vocabulary import words_of

_LABEL_BYTES = 256


def has_positions(table: Table) -> bool:
    if ("lat" in table) != ("lon" in table):
        has, lacks = ("lat", "lon") if "lat" in table else ("lon", "lat")
        raise table.error(has, f"has no {lacks} beside it. Name that with --column {lacks}=NAME.")
    return "lat" in table or "position" in table


def read_locations(table: Table, ids: list[str], planar: bool) -> list[v1.Location]:
    """A row without coordinates has a location without a position."""
    names = zip(table.texts("name"), table.texts("address"), strict=True)
    locations = [
        v1.Location(id=name, label=cut_label(", ".join(filter(None, parts))))
        for name, parts in zip(ids, names, strict=True)
    ]
    if not has_positions(table):
        return locations
    roles = ("lat", "lon") if "lat" in table else ("position", "position")
    for index, (north, east) in enumerate(_pairs(table, planar)):
        if north is None or east is None:
            continue
        if complaint := not planar and off_the_earth(north, east):
            table.fault(index, roles[abs(north) <= 90], complaint)
        set_position(locations[index], north, east, planar)
    for role in roles:
        table.remark(role, "meters on a plane" if planar else "degrees")
    return locations


def require_positions(table: Table, excused: list[bool]) -> None:
    """Both coordinates, or in an excused row neither."""
    roles = ["lat", "lon"] if "lat" in table else ["position"]
    for index, cells in enumerate(zip(*map(table.cells, roles), strict=True)):
        blank = [role for role, cell in zip(roles, cells, strict=True) if is_blank(cell)]
        if blank and not (excused[index] and blank == roles):
            table.fault(index, blank[0], "is empty. Give the row its coordinates, or remove it.")


def read_ends(vehicles: Table, planar: bool) -> list[v1.Location | None]:
    """Where each vehicle ends its route, if its row says so."""
    if ("end_lat" in vehicles) != ("end_lon" in vehicles):
        has, lacks = ("end_lat", "end_lon") if "end_lat" in vehicles else ("end_lon", "end_lat")
        raise vehicles.error(has, f"needs a second column. Say --column vehicles.{lacks}=NAME.")
    ends: list[v1.Location | None] = []
    for index, (north, east) in enumerate(_on_axes(vehicles, "end_lat", "end_lon", planar)):
        if north is None or east is None:
            complaint = "has half a position. Give both, or neither." * (north != east)
            ends.append(None)
        else:
            complaint = "" if planar else off_the_earth(north, east)
            ends.append(set_position(v1.Location(), north, east, planar))
        if complaint:
            vehicles.fault(index, "end_lat", complaint)
    return ends


def is_planar(table: Table) -> bool:
    """X and Y are degrees, unless they are all whole or some are too large for that."""
    if not has_positions(table) or "lat" not in table:
        return False
    if not any("y" in word and word != "delivery" for word in words_of(table.heading("lat"))):
        return False
    numbers = []
    for cell in table.cells("lat") + table.cells("lon"):
        try:
            numbers.append(0.0 if is_blank(cell) else abs(read_coordinate(cell, "NS")))
        except ValueError:
            return False
    return 2 * sum(each > 180 for each in numbers) > len(numbers) or not any(
        each % 1 for each in numbers
    )


def position_in(flag: str, text: str, planar: bool) -> v1.Location | None:
    """The position that a flag gives, if it is one: LAT,LON, or on a plane X,Y."""
    try:
        first, second = split_position(text)
        if planar:
            first, second = second, first
        north, east = read_coordinate(first, "NS"), read_coordinate(second, "EW")
    except ValueError:
        return None
    if complaint := not planar and off_the_earth(north, east):
        raise input_error(flag, complaint)
    return set_position(v1.Location(), north, east, planar)


def off_the_earth(north: float, east: float) -> str:
    if abs(north) > 90:
        swapped = abs(north) <= 180 and abs(east) <= 90
        cure = "Are lat and lon swapped?" if swapped else "Give degrees, from -90 to 90."
        return f"{north:.12g} is not a latitude. {cure}"
    return f"{east:.12g} is not a longitude. Give degrees, from -180 to 180." * (abs(east) > 180)


def set_position(location: v1.Location, north: float, east: float, planar: bool) -> v1.Location:
    if planar:
        location.point.CopyFrom(v1.Point(x=east, y=north))
    else:
        location.lat_lng.CopyFrom(v1.LatLng(latitude=north, longitude=east))
    return location


def cut_label(text: str) -> str:
    return " ".join(text.split()).encode(errors="replace")[:_LABEL_BYTES].decode(errors="ignore")


def _pairs(table: Table, planar: bool) -> list[tuple[float | None, float | None]]:
    if "lat" not in table:
        east_first = words_of(table.heading("position"))[0].startswith(("lon", "lng"))

        def read_both(cell: Cell) -> tuple[float, float]:
            north, east = split_position(text_of(cell))[:: -1 if east_first else 1]
            return read_coordinate(north, "NS"), read_coordinate(east, "EW")

        return [pair or (None, None) for pair in table.each("position", read_both)]
    return _on_axes(table, "lat", "lon", planar)


def _on_axes(
    table: Table, lat: str, lon: str, planar: bool
) -> list[tuple[float | None, float | None]]:
    def read(decimal: str | None, sides: str, cell: Cell) -> float:
        return read_number(cell, decimal)[0] if planar else read_coordinate(cell, sides)

    norths, easts = (
        table.each(role, functools.partial(read, table.decimal(role), sides))
        for role, sides in ((lat, "NS"), (lon, "EW"))
    )
    return list(zip(norths, easts, strict=True))
