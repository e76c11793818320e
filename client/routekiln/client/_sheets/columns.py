"""Finds a sheet's header, and the column for each role."""

import difflib
from collections.abc import Mapping
from typing import NamedTuple

from routekiln.client._errors import input_error
from routekiln.client._sheets import vocabulary
from routekiln.client._sheets.grids import Grid, Row, text_of
from routekiln.client._sheets.vocabulary import KINDS, keys_of, words_of

HEADER_WITHIN = 30
ROLES = {
    "stops": vocabulary.STOPS,
    "vehicles": vocabulary.VEHICLES,
    "depots": vocabulary.DEPOTS,
    "lockers": vocabulary.LOCKERS,
}
# Any of several columns will do for these.
_FIRST_WILL_DO = "id", "name", "address", "type"


class Layout(NamedTuple):
    header: Row
    body: list[Row]
    columns: dict[str, int]


def flag_role(kind: str, role: str) -> str:
    """As `--column` and `--unit` spell it."""
    return role if kind == "stops" else f"{kind}.{role}"


def header_of(grid: Grid, kind: str, chosen: Mapping[str, str]) -> tuple[Row, set[str]]:
    """Of the first rows, the one that names the most roles; and those roles."""

    def roles_in(row: Row) -> set[str]:
        names = {_plain(text_of(cell)) for cell in row.cells}
        given = (role for role in ROLES[kind] if chosen.get(flag_role(kind, role)))
        found = {role for role in given if _plain(chosen[flag_role(kind, role)]) in names}
        return found | _candidates(row, kind).keys()

    rows = ((row, roles_in(row)) for row in grid.rows[:HEADER_WITHIN])
    return max(rows, key=lambda each: len(each[1]), default=(Row(1, []), set()))


def find_layout(grid: Grid, kind: str, chosen: Mapping[str, str]) -> Layout:
    header, roles = header_of(grid, kind, chosen)
    if not roles:
        raise input_error(
            grid.place,
            f"has no header with a known name in its first {HEADER_WITHIN} rows. Add one, or say "
            f"which column is which, as in --column {flag_role(kind, 'id')}=NAME.",
        )
    body = [row for row in grid.rows if row.number > header.number]
    place = f"{grid.place}, row {header.number}"
    given = {role: chosen.get(flag_role(kind, role)) for role in ROLES[kind]}
    columns = {role: _named(place, header, name) for role, name in given.items() if name}
    taken = set(columns.values())
    for role, ranked in _candidates(header, kind).items():
        free = sorted(each for each in ranked if each[1] not in taken or role in ("id", "name"))
        if given[role] is not None or not free:
            continue
        if role == "id":
            free.sort(key=lambda each: not _tells_apart(body, each[1]))
        elif len(free) > 1 and role not in _FIRST_WILL_DO and not _outranks(role, header, free):
            first, second = (text_of(header.cells[column]) for _, column in free[:2])
            raise input_error(
                place,
                f'both "{first}" and "{second}" could be {role}. '
                f"Choose with --column {flag_role(kind, role)}=NAME, or a column's letter.",
            )
        columns[role] = free[0][1]
    if columns.get("name") == columns.get("id"):
        columns.pop("name", None)
    return Layout(header, body, dict(sorted(columns.items(), key=lambda each: each[1])))


def letter_of(column: int) -> str:
    return (letter_of(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _plain(name: str) -> str:
    return "".join(words_of(name[:200]))


def _candidates(header: Row, kind: str) -> dict[str, list[tuple[int, int]]]:
    """For each role, the rank and the index of each column that could have it."""
    found: dict[str, list[tuple[int, int]]] = {}
    for column, cell in enumerate(header.cells[:500]):
        for key in keys_of(cell, KINDS[kind]) if isinstance(cell, str) else ():
            roles = [role for role, names in ROLES[kind].items() if key in names]
            for role in roles:
                found.setdefault(role, []).append((ROLES[kind][role][key], column))
            if roles:
                break
    return found


def _outranks(role: str, header: Row, ranked: list[tuple[int, int]]) -> bool:
    """Degrees go before X and Y, which are often those of a national grid."""
    keys = [keys_of(text_of(header.cells[column]), frozenset())[-1] for _, column in ranked]
    axis = {"lat": "y", "lon": "x"}.get(role)
    return axis is not None and [axis in key for key in keys[:2]] == [False, True]


def _tells_apart(body: list[Row], column: int) -> bool:
    ids = [row.cells[column] for row in body if column < len(row.cells) and row.cells[column] != ""]
    return len(set(ids)) == len(ids) > 0


def _named(place: str, header: Row, name: str) -> int:
    names = [text_of(cell) for cell in header.cells]
    for same in (str.strip, _plain):
        matches = [index for index, each in enumerate(names) if same(each) == same(name)]
        if len(matches) == 1:
            return matches[0]
    letters = [letter_of(column) for column in range(len(names))]
    if name in letters:
        return letters.index(name)
    if matches:
        which = " or ".join(letters[index] for index in matches)
        raise input_error(place, f'has "{name}" more than once. Give its letter instead: {which}.')
    near = difflib.get_close_matches(name, names, n=1)
    cure = f'Did you mean "{near[0]}"?' if near else f"It has {', '.join(names[:30])}."
    raise input_error(place, f'has no column "{name}". {cure}')
