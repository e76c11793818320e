"""Finds a sheet's header, and the column for each role."""

import difflib
import re
from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from routekiln.client._errors import input_error
from routekiln.client._sheets import vocabulary
from routekiln.client._sheets.contents import Content, content_of, is_blank, read_priority, read_yes
from routekiln.client._sheets.grids import Cell, Grid, Row, text_of
from routekiln.client._sheets.vocabulary import (
    DELIVERIES,
    FURTHER_WINDOWS,
    KINDS,
    MISFITS,
    OTHER_ID,
    QUALIFIERS,
    UNDER_HEADERS,
    keys_of,
    meaning_of,
    unit_in,
    words_of,
)

# For each role, the rank and the index of each column that could have it.
Candidates: TypeAlias = dict[str, list[tuple[int, int]]]

HEADER_WITHIN = 30
ROLES = {
    "stops": vocabulary.STOPS,
    "vehicles": vocabulary.VEHICLES,
    "depots": vocabulary.DEPOTS,
    "lockers": vocabulary.LOCKERS,
}
# Any of several columns will do for these.
_FIRST_WILL_DO = "id", "name", "address", "type", "label", "goods", "priority", "depots"
# A header that is put together from known words ranks behind any that is known whole.
_PUT_TOGETHER = 1000
# Their names are common, so a column only has these roles if its cells look the part.
_BORNE_OUT: dict[str, Callable[[list[Cell]], bool]] = {
    "priority": lambda cells: all(read_priority(cell) is not None for cell in cells),
    "goods": lambda cells: content_of(cells) is None,
    "depots": lambda cells: any(read_yes(cell) is None for cell in cells),
    "after": lambda cells: content_of(cells) in (None, Content.NUMBERS),
}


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
        # A row that only says "depot" would have two roles.
        return found | _candidates(row, kind).keys() - {"depots"}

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
    if body and _continues_header(header, body[0], roles):
        header, body = _joined(header, body[0]), body[1:]
    place = f"{grid.place}, row {header.number}"
    given = {role: chosen.get(flag_role(kind, role)) for role in ROLES[kind]}
    columns = {role: _named(place, header, name) for role, name in given.items() if name}
    taken = set(columns.values())
    for role, ranked in _by_units(header, _candidates(header, kind)).items():
        free = sorted(each for each in ranked if each[1] not in taken or role in ("id", "name"))
        free = [each for each in free if _has_cells_for(role, kind, body, *each)]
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


def _continues_header(header: Row, row: Row, roles: set[str]) -> bool:
    """Whether a row holds nothing but units, or the lower half of a header."""
    cells = zip(row.cells, [*header.cells, *[""] * len(row.cells)], strict=False)
    own = [text_of(cell) for cell, above in cells if cell not in ("", above)]
    words = {word for text in own for word in meaning_of(text, frozenset())}
    # A list without coordinates may well have a stop whose id is "A" or "M".
    is_no_stop = bool(roles & {"lat", "position"}) or row.cells[0] in ("", "-")
    return bool(own) and words <= UNDER_HEADERS and is_no_stop


def _joined(header: Row, below: Row) -> Row:
    pairs = zip_longest(map(text_of, header.cells), map(text_of, below.cells), fillvalue="")
    cells: list[Cell] = [
        " ".join(dict.fromkeys(text for text in pair if re.search(r"\w", text))) for pair in pairs
    ]
    return Row(header.number, cells, max(header.width, below.width))


def _candidates(header: Row, kind: str) -> Candidates:
    found: Candidates = {}
    for column, cell in enumerate(header.cells[:500]):
        for role, rank in _roles_of(cell, kind) if isinstance(cell, str) else ():
            found.setdefault(role, []).append((rank, column))
    return found


def _roles_of(heading: str, kind: str) -> list[tuple[str, int]]:
    """Those that it could have, each with its rank."""
    said = words_of(heading[:200])
    known = {
        role: names
        for role, names in ROLES[kind].items()
        if MISFITS.get(role, frozenset()).isdisjoint(said)
        or (role == "date" and DELIVERIES.intersection(said))
    }
    for key in keys_of(heading, KINDS[kind]):
        if roles := [(role, names[key]) for role, names in known.items() if key in names]:
            return roles
    words = meaning_of(heading, KINDS[kind])
    numbers = [word for word in words if word.isdigit()]
    number = "".join(numbers) if numbers != ["1"] else ""
    if number in ("", *FURTHER_WINDOWS):
        for role, qualifiers in QUALIFIERS.items():
            if role + number in known and (not numbers or role in ("from", "to", "window")):
                rest = [word for word in words if word not in numbers]
                names = [word for word in rest if word in known[role]]
                if names and qualifiers.issuperset(set(rest).difference(names)):
                    return [(role + number, _PUT_TOGETHER)]
    is_id = OTHER_ID in known["id"] and "id" in words[:1] + words[-1:]
    return [("id", known["id"][OTHER_ID])] if is_id else []


def _by_units(header: Row, found: Candidates) -> Candidates:
    """Of several columns of load with one name, those in a unit are the weight and the volume."""
    for role in {"demand", "capacity"} & found.keys():
        for rank, column in found[role].copy() if len(found[role]) > 1 else ():
            unit = unit_in(text_of(header.cells[column]), ("weight", "volume"))
            if unit and unit.measures not in found:
                found[role].remove((rank, column))
                found[unit.measures] = [(rank, column)]
    return found


def _has_cells_for(role: str, kind: str, body: list[Row], rank: int, column: int) -> bool:
    """Where a header alone leaves doubt, the cells must bear it out."""
    if role == "id" and rank == ROLES[kind]["id"].get(OTHER_ID):
        return _tells_apart(body, column)
    if role == "driver":
        return any(column < len(row.cells) and not is_blank(row.cells[column]) for row in body)
    if kind == "stops" and role in _BORNE_OUT:
        cells = [row.cells[column] for row in body if column < len(row.cells)]
        filled = [cell for cell in cells if not is_blank(cell)]
        return bool(filled) and _BORNE_OUT[role](filled)
    if role == "reload_at":
        texts = (text_of(row.cells[column]) for row in body if column < len(row.cells))
        return any(re.match(r"[^\W\d]", text) and read_yes(text) is None for text in texts)
    if role != "is_depot" and (rank != _PUT_TOGETHER or role in ("depot", "type")):
        return True
    cells = [row.cells[column] for row in body if column < len(row.cells)]
    if role == "is_depot":
        return all(is_blank(cell) or read_yes(cell) is not None for cell in cells)
    return any(re.search(r"\d", text_of(cell)) for cell in cells)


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
