"""Reads a table of parcel lockers, and which of them each stop accepts."""

from routekiln import v1
from routekiln.client._sheets.grids import Cell, text_of
from routekiln.client._sheets.hours import read_durations
from routekiln.client._sheets.table import Table

_SIZES = "small", "medium", "large"
_ANY = {"any", "all", "*"}


def read_lockers(table: Table, locations: list[v1.Location]) -> list[v1.Locker]:
    """Still without their opening hours."""
    by_size = any(size in table for size in _SIZES)
    counts = zip(*map(table.counts, _SIZES if by_size else ["compartments"]), strict=True)
    if by_size:
        table.columns.pop("compartments", None)
    return [
        v1.Locker(
            id=name,
            location=location.id,
            compartments=[each or 0 for each in free] if {*free} != {None} else None,
            visit_seconds=seconds or 0,
        )
        for name, location, free, seconds in zip(
            table.ids(), locations, counts, read_durations(table, "service"), strict=True
        )
    ]


def read_choices(stops: Table, lockers: list[v1.Locker]) -> list[list[str]]:
    if lockers and "lockers" not in stops:
        cure = 'Add a column "lockers" with their ids or "any", or name it with --column lockers=.'
        stops.fault(0, None, f"does not say which lockers the stop accepts. {cure}")
    if not lockers and any(stops.lists("lockers")):
        cure = "Give them with --lockers FILE, or leave the column out with --column lockers="
        raise stops.error("lockers", f"names lockers, and there is no table of them. {cure}")
    known = {each.id.casefold(): each.id for each in lockers}
    choices = []
    for index, given in enumerate(stops.lists("lockers")):
        names = [name.casefold() for name in given]
        names = [part for name in names for part in ([name] if name in known else name.split())]
        for name in names:
            if name not in known and name not in _ANY:
                stops.fault(index, "lockers", f'"{name[:60]}" is no locker. Correct it, or add it.')
        chosen = known if _ANY & {*names} - known.keys() else names
        choices.append([known[name] for name in chosen if name in known])
    return choices


def read_size(cell: Cell) -> int:
    for index, size in enumerate(_SIZES):
        if text_of(cell).lower() in (size, size[0]):
            return index
    raise ValueError("is no size. Give S, M or L.")
