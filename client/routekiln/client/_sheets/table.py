"""A sheet whose columns have their roles. It notes each fault, and what it took each column for."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeVar

from routekiln.client._errors import MOST_FAULTS, Fault, InputError, input_error
from routekiln.client._sheets.columns import find_layout, flag_role, letter_of
from routekiln.client._sheets.contents import Content, content_of, is_blank, read_yes
from routekiln.client._sheets.grids import Cell, Grid, Row, narrowed, text_of
from routekiln.client._sheets.hints import Hints
from routekiln.client._sheets.numbers import decimal_marks, read_coordinate, read_number, with_unit
from routekiln.client._sheets.units import UNITS, Unit
from routekiln.client._sheets.vocabulary import names_a_total, unit_in

T = TypeVar("T")

_TEXT_ROLES = {
    "id",
    "name",
    "label",
    "address",
    "type",
    "lockers",
    "skills",
    "depot",
    "size",
    "driver",
    "break_rule",
    *("goods", "depots", "reload_at", "same_vehicle", "different_vehicles"),
    *("after", "directly_after"),
}
_MEASURED_ROLES = "demand", "weight", "volume", "pickup", "service", "capacity"
_COORDINATES = "lat", "lon", "end_lat", "end_lon"
_AMOUNT_ROLES = {"demand", "weight", "volume", "pickup", "service", "penalty", "count"}


class Table:
    def __init__(self, grid: Grid, kind: str, hints: Hints, faults: list[Fault]) -> None:
        self.place, self.kind, self.hints, self._faults = grid.place, kind, hints, faults
        self._header, body, self.columns = find_layout(grid, kind, hints.column)
        self._delimiter = grid.delimiter
        self._remarks: dict[str, list[str]] = {}
        self._skipped = [row.number for row in grid.rows if row.number < self._header.number]
        self.rows = [row for row in body if self._holds_data(row, body)]
        if not self.rows:
            raise input_error(self.place, "has a header, and no row below it. Add some.")
        if self._delimiter:
            self._check_widths()
        self._cells = {role: self.cells_at(column) for role, column in self.columns.items()}
        for role in self._cells.keys() - _TEXT_ROLES:
            self._cells[role] = [*map(narrowed, self._cells[role])]
        self._unit_columns = set(self._join_units())
        if grid.merged:
            self._check_merged(grid)
        self._marks = {role: decimal_marks(cells) for role, cells in self._cells.items()}

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def heading(self, role: str) -> str:
        return self.heading_at(self.columns[role])

    def cells(self, role: str) -> list[Cell]:
        """All are empty if no column has the role."""
        return self._cells[role] if role in self else [""] * len(self.rows)

    def cells_at(self, column: int) -> list[Cell]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def texts(self, role: str) -> list[str]:
        return [text_of(cell) for cell in self.cells(role)]

    def text(self, role: str, index: int) -> str:
        cells, column = self.rows[index].cells, self.columns.get(role)
        return text_of(cells[column]) if column is not None and column < len(cells) else ""

    def skills(self) -> list[list[str]]:
        """A column of yes and no is one skill, which its header names."""
        cells = self.cells("skills")
        is_worded = any(text_of(cell).isalpha() and len(text_of(cell)) > 1 for cell in cells)
        is_named = self.hints.column.get(flag_role(self.kind, "skills"))
        if not ((is_worded or is_named) and content_of(cells) is Content.ANSWERS):
            return self.lists("skills")
        self.remark("skills", "yes and no")
        return [[self.heading("skills").casefold()] * bool(read_yes(cell)) for cell in cells]

    def lists(self, role: str) -> list[list[str]]:
        parts = (
            [] if is_blank(text) else re.split(r"[;,|\r\n]", text) for text in self.texts(role)
        )
        return [[name.strip() for name in names if name.strip()] for names in parts]

    def each(self, role: str, read: Callable[[Cell], T]) -> list[T | None]:
        """None for an empty cell, and for one of which `read` complains."""
        values: list[T | None] = []
        for index, cell in enumerate(self.cells(role)):
            try:
                values.append(None if is_blank(cell) else read(cell))
            except ValueError as error:
                self.fault(index, role, f'"{text_of(cell)[:60]}" {error}')
                values.append(None)
        return values

    def unit(self, role: str, *measures: str) -> Unit | None:
        """The one that the user or the header names."""
        if word := self.hints.unit.get(flag_role(self.kind, role)):
            return named_unit(flag_role(self.kind, role), word, measures)
        heading = self.heading(role) if role in self else ""
        # In "min paid" it is no minute.
        return unit_in(re.sub("(?i)^min", "", heading) if role == "min_paid" else heading, measures)

    def amounts(self, role: str, *measures: str) -> tuple[list[float | None], Unit | None]:
        """Numbers of 0 or more, all in the unit that is returned."""
        unit, decimal = self.unit(role, *measures), self.decimal(role)

        def read(cell: Cell) -> float:
            nonlocal unit
            number, own = read_number(cell, decimal)
            if not 0 <= number < 1e15:
                raise ValueError("is out of range. Give a number of 0 or more.")
            if own and (own.measures not in measures or own.measures != (unit or own).measures):
                raise ValueError("has a unit that does not fit this column. Correct it.")
            unit = unit or own
            return number * own.size / unit.size if own and unit and own != unit else number

        return self.each(role, read), unit

    def counts(self, role: str) -> list[int | None]:
        numbers = self.amounts(role)[0]
        for index, number in enumerate(numbers):
            if number and (number % 1 or number >= 2**31):
                self.fault(index, role, f"{number:g} is no count. Give a whole number.")
        return [None if number is None else int(number) % 2**31 for number in numbers]

    def decimal(self, role: str) -> str | None:
        """The sign for decimals, as far as the column or else the sheet shows it."""
        if self.hints.decimal:
            return {"point": ".", "comma": ","}[self.hints.decimal]
        if len(marks := set(self._marks.get(role, ()))) == 1:
            return marks.pop()
        # Where semicolons part cells, coordinates are often pasted in with points of their own.
        for other in self.columns.keys() - _TEXT_ROLES - {"date"}:
            if self._delimiter == ";" and other in _COORDINATES and "," not in self._marks[other]:
                continue
            marks |= self._marks[other]
        marks = marks or ({"."} if self._delimiter == "," else set())
        pasted = self._delimiter != "," and any("," in text for text in self.texts(role))
        return marks.pop() if len(marks) == 1 and not (pasted and "." in marks) else None

    def ids(self) -> list[str]:
        """A row without an id, or with that of an earlier row, is told apart by its number."""
        ids, seen, made = [], set(), Counter[str]()
        for row, name in zip(self.rows, self.texts("id"), strict=True):
            if not name or name in seen:
                made["repeated" if name else "empty"] += 1
                name = f"{name} (row {row.number})" if name else f"row {row.number}"
            seen.add(name)
            ids.append(name)
        for kind, count in made.items():
            self.remark("id", f"{count:,} {kind}, told apart by row")
        return ids

    def remark(self, role: str, text: str) -> None:
        if text not in self._remarks.setdefault(role, []):
            self._remarks[role].append(text)

    def fault(self, index: int, role: str | None, message: str) -> None:
        column = f', column "{self.heading(role)}"' if role and role in self else ""
        self._faults.append(Fault(f"{self.place}, row {self.rows[index].number}{column}", message))
        if len(self._faults) >= MOST_FAULTS:
            raise InputError(self._faults, f"Reading stopped after {MOST_FAULTS} faults.")

    def error(self, role: str, message: str) -> InputError:
        return input_error(f'{self.place}, column "{self.heading(role)}"', message)

    def account(self) -> Iterator[str]:
        """Which columns were used, in which units, and which were not."""
        yield f"{self.place}: {len(self.rows):,} row{'s' * (len(self.rows) > 1)} of {self.kind}"
        for role in self.columns:
            remarks = "; ".join(self._remarks.get(role, ()))
            yield f'  {role:<13} "{self.heading(role)}"' + f" ({remarks})" * bool(remarks)
        if ignored := self.unused_columns():
            yield f"  {'ignored':<14}" + ", ".join(f'"{self.heading_at(at)}"' for at in ignored)
        if self._skipped:
            rows = ", ".join(map(str, self._skipped[:20]))
            yield f"  {'not read':<14}row {rows} (a title, a header, a remark or a total)"

    def unused_columns(self) -> list[int]:
        rows = self._header, *self.rows
        filled = {at for row in rows for at, cell in enumerate(row.cells) if cell != ""}
        return sorted(filled - set(self.columns.values()) - self._unit_columns)

    def name_for_flag(self, column: int) -> str:
        """As it can be typed in a shell: its heading if that is plain and unique, or its letter."""
        heading, headings = self.heading_at(column), [*map(text_of, self._header.cells)]
        if headings.count(heading) != 1 or not re.fullmatch(r"[\w .()/-]+", heading):
            return letter_of(column)
        return heading if re.fullmatch(r"\w+", heading) else f'"{heading}"'

    def heading_at(self, column: int) -> str:
        cells = self._header.cells
        heading = " ".join(text_of(cells[column]).split()) if column < len(cells) else ""
        return heading[:60] or letter_of(column)

    def _join_units(self) -> Iterator[int]:
        """A column of nothing but units belongs to the figures that it names, or on its left."""
        roles = {at: role for role, at in self.columns.items() if role in _MEASURED_ROLES}
        for column in range(len(self._header.cells)) if roles else ():
            if column in self.columns.values():
                continue
            cells = self.cells_at(column)
            units = {UNITS.get(text_of(cell).lower()) for cell in set(cells) if cell != ""}
            measures = {unit.measures if unit else "" for unit in units}
            if len(measures) != 1 or (measure := measures.pop()) not in (
                "weight",
                "volume",
                "time",
            ):
                continue
            role = measure if measure in self else roles.get(column - 1)
            if role and (role == "service") == (measure == "time"):
                self._cells[role] = [*map(with_unit, self._cells[role], map(text_of, cells))]
                self.remark(role, f'units from "{self.heading_at(column)}"')
                yield column

    def _holds_data(self, row: Row, body: list[Row]) -> bool:
        filled = [text_of(cell) for cell in row.cells if cell != ""]
        remark = len(filled) == 1 and filled[0].startswith("# ")
        total = row is body[-1] and names_a_total(filled[0]) and not self._is_placed(body)
        if remark or total or row.cells == self._header.cells:
            self._skipped.append(row.number)
            return False
        return True

    def _is_placed(self, body: list[Row]) -> bool:
        """Whether the last row has a position of its own, as a customer called Total would."""
        column = self.columns.get("lat", self.columns.get("position"))
        *others, last = (row.cells[column:][:1] if column is not None else [] for row in body)
        with contextlib.suppress(ValueError, IndexError):
            total = sum(read_coordinate(cell, "NS") for cells in others for cell in cells)
            return len(others) < 2 or not math.isclose(read_coordinate(last[0], "NS"), total)
        return last not in ([], [""])

    def _check_merged(self, grid: Grid) -> None:
        for role in _AMOUNT_ROLES & self.columns.keys():
            for index, row in enumerate(self.rows):
                if (row.number, self.columns[role]) in grid.merged:
                    self.fault(
                        index,
                        role,
                        "is merged with the cell above, so its figure could be for each row or for "
                        "all together. Unmerge the cells, and give each row its own.",
                    )

    def _check_widths(self) -> None:
        """A delimiter inside a cell that has no quotes shifts all after it."""
        width = self._header.width
        for index, row in enumerate(self.rows):
            if len(row.cells) > width:
                cure = f'Put a cell that holds "{self._delimiter}" in quotes, or name every column.'
                self.fault(index, None, f"has {len(row.cells)} cells, the header {width}. {cure}")


def named_unit(role: str, word: str, measures: tuple[str, ...]) -> Unit:
    unit = UNITS.get(word.lower().replace("/", ""))
    if not unit or unit.measures not in measures:
        known = dict.fromkeys(each.name for each in UNITS.values() if each.measures in measures)
        cure = f"Give one of {', '.join(known)}." if known else "It takes none."
        raise input_error("--unit", f'"{word}" is no unit for {role}. {cure}')
    return unit
