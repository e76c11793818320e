"""Checks a VRPLIB file line by line, and restates it in a form that `vrplib` cannot misread.

That package ignores the numbers of rows, takes any word for a value, and names no line.
"""

import difflib
import itertools
import re
from dataclasses import dataclass, field

from routekiln.client._files.lines import Line
from routekiln.client._files.tsplib_distances import METRICS, TRIANGLES, mirrored

_NOTES = {"NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}
_COUNTS = {"DIMENSION", "VEHICLES"}
_AMOUNTS = {"CAPACITY", "DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DURATION"}
_CHOICES = {
    "TYPE": (
        "CVRP",
        "ACVRP",
        "DCVRP",
        "VRP",
        "VRPTW",
        "CVRPTW",
        "MTVRP",
        "MTVRPTW",
        "MTVRPTWR",
        "HFVRP",
        "HFVRPTW",
        "MDVRP",
        "MDVRPTW",
        "SDVRPTW",
        "PCVRP",
        "PCVRPTW",
        "TSP",
        "ATSP",
        "VRPB",
        "VRPSPD",
        "GVRP",
    ),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "EXPLICIT", *METRICS),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", *TRIANGLES, "FUNCTION"),
}
_COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "BACKHAUL_SECTION": ("pickup",),
    "SERVICE_TIME_SECTION": ("service time",),
    "TIME_WINDOW_SECTION": ("earliest time", "latest time"),
    "RELEASE_TIME_SECTION": ("release time",),
    "PRIZE_SECTION": ("prize",),
}
# These have a row for each vehicle, and are left to `vrplib_fleet.py`.
_FLEET = {
    "CAPACITY_SECTION",
    *(f"VEHICLES_{name}_SECTION" for name in ("DEPOT", "RELOAD_DEPOT", "FIXED_COST")),
    *(f"VEHICLES_{name}_SECTION" for name in ("UNIT_DISTANCE_COST", "ALLOWED_CLIENTS")),
}
GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_SECTIONS = {*_COLUMNS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION", GROUPS, *_FLEET}
_RIVALS = {
    "SERVICE_TIME": "SERVICE_TIME_SECTION",
    "CAPACITY": "CAPACITY_SECTION",
    "DISTANCE": "VEHICLES_MAX_DURATION",
}
_KEYWORDS = sorted({*_NOTES, *_COUNTS, *_AMOUNTS, *_CHOICES, *_SECTIONS})
_KEYWORD = re.compile(r"([A-Z][A-Z_]+) ?(?::|$) ?(.*)")


@dataclass
class Part:
    """A specification with its value, or a section with its rows."""

    heading: Line
    value: str
    rows: list[Line] = field(default_factory=list)


def is_vrplib(lines: list[Line]) -> bool:
    matches = (_KEYWORD.fullmatch(line.text.upper()) for line in lines[:10])
    return any(match and match[1] in _KEYWORDS for match in matches)


def without_title(lines: list[Line]) -> list[Line]:
    return list(itertools.dropwhile(lambda line: not _is_keyword_like(line), lines))


def _is_keyword_like(line: Line) -> bool:
    """A misspelt or unknown keyword in capitals is no title, and must not be skipped."""
    match = _KEYWORD.fullmatch(line.text.upper())
    return bool(match and (match[1] in _KEYWORDS or (match[2] and line.text.startswith(match[1]))))


def split_parts(lines: list[Line]) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    section: Part | None = None
    for index, line in enumerate(lines):
        match = _KEYWORD.fullmatch(line.text.upper())
        if match is None and section is not None:
            section.rows.append(line)
        elif match is None:
            raise line.error("is neither KEYWORD : VALUE nor in a section. Start a remark with #.")
        elif match[1] == "EOF":
            if index + 1 < len(lines):
                raise lines[index + 1].error("comes after EOF. Remove it, or move EOF to the end.")
        elif match[1] not in _NOTES:
            parts[match[1]] = part = _part(line, match[1], match[2], parts)
            section = part if match[1] in _SECTIONS else None
    return parts


def restated(parts: dict[str, Part], last: Line) -> str:
    for keyword in _required(parts):
        if keyword not in parts:
            raise last.error(
                f"the file ends without {keyword}. Add it, or check that the file is whole."
            )
    for keyword, rival in _RIVALS.items():
        if keyword in parts and rival in parts:
            raise parts[keyword].heading.error(f"there is a {rival} too. Keep one.")
    size = int(float(parts["DIMENSION"].value))
    text = [
        f"{keyword}: {'FULL_MATRIX' if part.value in TRIANGLES else part.value}"
        for keyword, part in parts.items()
        if keyword not in _SECTIONS
    ]
    for keyword, part in parts.items():
        if keyword in _COLUMNS:
            text += [keyword, *_node_rows(part, _COLUMNS[keyword], size)]
        elif keyword == "EDGE_WEIGHT_SECTION":
            text += [keyword, *_matrix_rows(part, parts, size)]
        elif keyword == "DEPOT_SECTION":
            text += [keyword, *_depots(part, size, "VEHICLES_DEPOT_SECTION" in parts)]
    return "\n".join(text)


def _part(line: Line, keyword: str, value: str, parts: dict[str, Part]) -> Part:
    if keyword not in _KEYWORDS:
        near = difflib.get_close_matches(keyword, _KEYWORDS, n=1, cutoff=0.85)
        cure = f"Did you mean {near[0]}?" if near else "Remove it to solve the problem without it."
        raise line.error(f"{keyword[:40]} is not supported. {cure}")
    if keyword in parts:
        raise line.error(f"{keyword} is on line {parts[keyword].heading.number} too. Keep one.")
    if keyword in _CHOICES and value not in _CHOICES[keyword]:
        raise line.error(
            f"{keyword} {value[:40]} is not supported. Use {' or '.join(_CHOICES[keyword])}."
        )
    if keyword in _COUNTS:
        value = str(line.whole(line.parse(value, "a whole number"), keyword))
    elif keyword in _AMOUNTS:
        line.parse(value, "one number")
    elif keyword in _SECTIONS and value:
        raise line.error(f"has more after {keyword}. Start its rows on the next line.")
    return Part(line, value)


def _required(parts: dict[str, Part]) -> list[str]:
    def value(keyword: str) -> str:
        return parts[keyword].value if keyword in parts else ""

    explicit = value("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    has_loads = not value("TYPE").endswith("TSP")
    return [
        "DIMENSION",
        *["CAPACITY"] * (has_loads and "CAPACITY_SECTION" not in parts),
        "EDGE_WEIGHT_TYPE",
        *["DEMAND_SECTION"] * has_loads,
        *["BACKHAUL_SECTION"] * (value("TYPE") in ("VRPB", "VRPSPD")),
        *[GROUPS] * (value("TYPE") == "GVRP"),
        *["VEHICLES"] * bool(_FLEET & parts.keys()),
        *["PRIZE_SECTION"] * value("TYPE").startswith("PC"),
        *["VEHICLES_ALLOWED_CLIENTS_SECTION"] * value("TYPE").startswith("SD"),
        *(("EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION") if explicit else ("NODE_COORD_SECTION",)),
        *["TIME_WINDOW_SECTION"] * ("TW" in value("TYPE")),
        *["RELEASE_TIME_SECTION"] * value("TYPE").endswith("TWR"),
        *["VEHICLES_RELOAD_DEPOT_SECTION"] * value("TYPE").startswith("MT"),
    ]


def _node_rows(part: Part, columns: tuple[str, ...], size: int) -> list[str]:
    """In the order of their node numbers."""
    rows: dict[int, Line] = {}
    for line in part.rows:
        number = line.numbers(", ".join(("the node's number", *columns)), 1 + len(columns))[0]
        node = line.whole(number, "a node's number")
        if rows.setdefault(node, line) is not line:
            raise line.error(f"node {node} is on line {rows[node].number} too. Keep one.")
    if len(rows) != size or not size:
        raise part.heading.error(
            f"has {len(rows)} rows, and DIMENSION is {size}. Give a row for each node."
        )
    if min(rows) != 1 or max(rows) != size:
        stray = min(rows) if min(rows) < 1 else max(rows)
        raise rows[stray].error(f"there is no node {stray}. Number the nodes from 1 to {size}.")
    return [rows[node].text for node in sorted(rows)]


def _matrix_rows(part: Part, parts: dict[str, Part], size: int) -> list[str]:
    """A row to a line, however the file wraps them."""
    if (
        parts["EDGE_WEIGHT_TYPE"].value != "EXPLICIT"
        or parts["EDGE_WEIGHT_FORMAT"].value == "FUNCTION"
    ):
        raise part.heading.error(
            "needs EDGE_WEIGHT_TYPE EXPLICIT, and a format such as FULL_MATRIX or LOWER_ROW."
        )
    words = []
    for line in part.rows:
        if not line.text.replace(" ", "").isdecimal():
            line.numbers("edge weights")
        words += line.text.split()
    form = parts["EDGE_WEIGHT_FORMAT"].value
    expected = size * (size + (1 if "DIAG" in form else -1)) // 2 if form in TRIANGLES else size**2
    if len(words) != expected or not words:
        raise part.heading.error(
            f"has {len(words)} numbers. With a DIMENSION of {size}, give {expected}."
        )
    words = mirrored(words, form, size) if form in TRIANGLES else words
    return [" ".join(words[first : first + size]) for first in range(0, size**2, size)]


def _depots(part: Part, size: int, assigned: bool) -> list[str]:
    depots = [
        number for line in part.rows for number in line.numbers("a node's number") if number != -1
    ]
    if not depots or len(set(depots) & set(range(1, size + 1))) < len(depots):
        raise part.heading.error(
            f"must name each depot once, as a node from 1 to {size}, and then -1."
        )
    if len(depots) > 1 and not assigned:
        raise part.heading.error(
            "must name one depot, unless a VEHICLES_DEPOT_SECTION gives each vehicle its own."
        )
    return [str(int(depot)) for depot in depots]
