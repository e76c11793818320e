"""Warns of a column that is not used, though it holds something that plans depend on."""

from collections.abc import Iterator

from routekiln.client._notes import Caution
from routekiln.client._sheets.columns import ROLES, flag_role
from routekiln.client._sheets.contents import MEASURED, Content, content_of
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.vocabulary import (
    CLOSED,
    FURTHER_WINDOWS,
    KINDS,
    LIMITS,
    OF_TERMS,
    meaning_of,
    unit_in,
    words_of,
)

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
_FIGURES = Content.NUMBERS, Content.DURATIONS, Content.TIMES
_LOADS = "demand", "weight", "volume", "capacity"
# Plain numbers matter if a word of their header is one for these.
_OF_NUMBERS = *_LOADS, "pickup", "service", "from", "to", "lat", "lon", "range", "fixed_cost"


def warn_of_unused(table: Table) -> Iterator[Caution]:
    for column in table.unused_columns():
        heading = table.heading_at(column)
        content = content_of(table.cells_at(column))
        if advice := _beyond_lists(table, column, content):
            held = f"holds {content.value}, but " if content else ""
            yield Caution(f'{table.place}, column "{heading}": {held}is not used. {advice}')
            continue
        if content is None:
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


def _beyond_lists(table: Table, column: int, content: Content | None) -> str:
    """What to do, if it may be a rule for which no role exists."""
    heading = table.heading_at(column)
    words, cells = set(words_of(heading)), table.cells_at(column)
    if content is Content.ZONES:
        return "" if table.hints.time_zone else "Give the zone of its times with --time-zone."
    if content is Content.OUT_OF_USE:
        return "Every row is planned, so remove those that should not be."
    if content is Content.WEEKDAYS or (content is Content.DATES and table.kind == "vehicles"):
        return "Every row counts on every day. Plan each day from its own rows, or give dates."
    if table.kind == "stops" and words & KINDS["depots"] and len({*cells} - {""}) > 1:
        return f"If it says where the goods lie, add --column depots={table.name_for_flag(column)}."
    if table.kind == "stops" and words & ROLES["stops"]["priority"].keys() and set(cells) != {""}:
        return (
            "As a priority, give whole numbers, of which the highest goes first; or high and low."
        )
    if content in (Content.WINDOWS, Content.TIMES) and words & CLOSED:
        return "Give the hours on either side of it as two windows, as in 08:00-12:00; 13:00-17:00."
    is_limit = words & LIMITS or unit_in(heading, ("time",)) or content is Content.DURATIONS
    is_load = unit_in(heading, ("weight", "volume"))
    if table.kind == "vehicles" and content in _FIGURES and is_limit and not is_load:
        return (
            "For a break by the hours, say --break 45min/4.5h. If it is a limit or another break, "
            "run `routekiln convert`, and add it to the JSON."
        )
    if table.kind == "vehicles" and words & OF_TERMS and set(cells) != {""}:
        return "To use it, call it break rule, min paid, overtime after or overtime surcharge."
    return ""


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
