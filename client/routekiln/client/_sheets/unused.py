"""Warns of a column that is not used, though it holds something that plans depend on."""

from collections.abc import Iterator

from routekiln.client._notes import Caution
from routekiln.client._sheets.columns import ROLES, flag_role
from routekiln.client._sheets.contents import MEASURED, Content, content_of
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.vocabulary import FURTHER_WINDOWS, KINDS, meaning_of, unit_in

# What it might be, and the roles that could take it.
_USES = {
    Content.TIMES: ("a window's start or end", ("from", "to")),
    Content.WINDOWS: ("a window", ("window",)),
    Content.DATES: ("the day of the delivery", ("date",)),
    Content.DURATIONS: ("the time at a stop", ("service",)),
    Content.WEIGHTS: ("a load", ("weight",)),
    Content.VOLUMES: ("a load", ("volume",)),
    Content.ANSWERS: ("a skill", ("skills",)),
    Content.COLLECTIONS: ("which rows are collected", ("type",)),
}
_LOADS = "demand", "weight", "volume", "capacity"
# Plain numbers matter if a word of their header is one for these.
_OF_NUMBERS = *_LOADS, "pickup", "service", "from", "to", "lat", "lon", "range", "fixed_cost"


def warn_of_unused(table: Table) -> Iterator[Caution]:
    for column in table.unused_columns():
        heading = table.heading_at(column)
        if not (content := content_of(table.cells_at(column))):
            continue
        if content is Content.NUMBERS and (unit := unit_in(heading, tuple(MEASURED))):
            content = MEASURED[unit.measures]
        meaning, roles = _USES.get(content) or _use_of_numbers(table, heading)
        roles = tuple(role for role in roles if role in ROLES[table.kind])
        # `--column ROLE=` says that no column has the role.
        if roles and all(table.hints.column.get(flag_role(table.kind, at)) != "" for at in roles):
            name = table.name_for_flag(column)
            flags = (
                f"--column {flag_role(table.kind, _next_free(table, at))}={name}" for at in roles
            )
            yield Caution(
                f'{table.place}, column "{heading}": holds {content.value}, but is not used. '
                f"If it is {meaning}, add {' or '.join(flags)}."
            )


def _use_of_numbers(table: Table, heading: str) -> tuple[str, tuple[str, ...]]:
    known, words = ROLES[table.kind], meaning_of(heading, KINDS[table.kind])
    if any(word in known["id"] for word in words):
        return "", ()
    for role in _OF_NUMBERS:
        if any(len(word) > 1 and word in known.get(role, ()) for word in words):
            return "needed", (role,)
    has_loads = any(role in table for role in _LOADS)
    return "a load", () if has_loads else ("demand", "capacity")


def _next_free(table: Table, role: str) -> str:
    """A stop that has a window may have a further one."""
    further = [number for number in FURTHER_WINDOWS if role + number in ROLES[table.kind]]
    rivals = ("from", "to", "window") if role == "window" else (role, "window")
    for number in ("", *further) if further else ():
        if not any(each + number in table for each in rivals):
            return role + number
    return role
