"""Finds the sheet or the file that holds each kind of table."""

from pathlib import Path

from routekiln.client._errors import input_error
from routekiln.client._files.disk import read_bytes
from routekiln.client._files.encodings import decode
from routekiln.client._sheets.columns import header_of
from routekiln.client._sheets.grids import Grid, csv_grid
from routekiln.client._sheets.hints import Hints
from routekiln.client._sheets.vocabulary import KINDS, words_of
from routekiln.client._sheets.workbooks import is_workbook, read_workbook


class Sources:
    def __init__(
        self, grids: list[Grid], hints: Hints, encoding: str | None, notes: list[str]
    ) -> None:
        self._unused, self._hints, self._encoding, self._notes = grids, hints, encoding, notes

    def stops(self, path: Path) -> Grid:
        grids, name = self._unused, self._hints.sheet
        if name:
            found = [grid for grid in grids if grid.name.casefold() == name.casefold()]
        else:
            others = [grid for grid in grids if _kind_of(grid) is None] or grids
            listing = [each for each in others if len(self._roles(each)) > 1]
            found = [grid for grid in grids if _kind_of(grid) == "stops"] or listing or others
        if len(found) != 1:
            names = ", ".join(f'"{grid.name}"' for grid in grids)
            complaint = f"has the sheets {names}. Name the one with the stops, with --sheet."
            raise input_error(path, complaint if grids else "is empty.")
        return self._take(found[0])

    def has(self, given: str) -> bool:
        return Path(given).exists() or any(grid.name == given for grid in self._unused)

    def further(self, kind: str, given: str | None) -> Grid | None:
        """A flag names a file, or a sheet beside the stops. Without one, a sheet's name decides."""
        if given is None:
            found = [grid for grid in self._unused if _kind_of(grid) == kind]
        elif not (found := [grid for grid in self._unused if grid.name == given]):
            found = self._open(Path(given))
            found = [grid for grid in found if _kind_of(grid) == kind] or found
        if len(found) > 1 or (given and not found):
            names = ", ".join(f'"{grid.name}"' for grid in found) or "none"
            raise input_error(given or kind, f"needs one sheet of {kind}, and has {names}.")
        return self._take(found[0]) if found else None

    def note_unused(self) -> None:
        self._notes += [f"{grid.place}: ignored" for grid in self._unused]

    def _roles(self, grid: Grid) -> set[str]:
        return header_of(grid, "stops", self._hints.column)[1]

    def _take(self, grid: Grid) -> Grid:
        self._unused = [each for each in self._unused if each is not grid]
        return grid

    def _open(self, path: Path) -> list[Grid]:
        if is_workbook(raw := read_bytes(path)):
            return read_workbook(path, raw)
        return [csv_grid(path, decode(path, raw, self._encoding, self._notes))]


def _kind_of(grid: Grid) -> str | None:
    first = next(iter(words_of(grid.name)), "")
    return next((kind for kind, names in KINDS.items() if first in names), None)
