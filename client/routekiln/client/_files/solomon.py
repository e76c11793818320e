"""Solomon's format for problems with time windows."""

import itertools

from vrplib.parse import parse_solomon

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line

_HEADER_LINES = 6
_COLUMNS = "number, x, y, demand, ready time, due date and service time"


def is_solomon(lines: list[Line]) -> bool:
    return any(line.text.upper() == "VEHICLE" for line in lines[:5])


def read_solomon(lines: list[Line]) -> v1.Problem:
    # The name is of no use here, so it may be missing or take several lines.
    lines = [lines[0], *itertools.dropwhile(lambda line: line.text.upper() != "VEHICLE", lines)]
    if len(lines) < _HEADER_LINES + 2:
        raise lines[-1].error("the file ends before its first customer. Is it cut short?")
    fleet = lines[3]
    for value in fleet.numbers("the number of vehicles and their capacity", 2):
        fleet.whole(value, "a number of vehicles or a capacity")
    # vrplib reads this table as whole numbers, and would turn 40.5 into -1 without a word.
    rows = nodes.numbered_rows(lines[_HEADER_LINES:], _COLUMNS, 7)
    try:
        header = parse_solomon(
            "\n".join(line.text.upper() for line in lines), compute_edge_weights=False
        )
    except (RuntimeError, ValueError):
        raise lines[1].error(
            "the heading is not Solomon's. Expected the lines VEHICLE, NUMBER CAPACITY, two whole "
            "numbers, CUSTOMER, and the column titles: "
            "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME."
        ) from None
    vehicle = v1.Vehicle(
        id=nodes.VEHICLE_ID,
        count=header["vehicles"],
        start_location="0",
        capacity=[header["capacity"]],
        shift=nodes.window(rows[0][4:6]),
    )
    return v1.Problem(
        locations=nodes.points(row[1:3] for row in rows),
        profiles=[nodes.straight_lines(v1.Rounding.ROUNDING_TENTHS)],
        vehicles=[vehicle],
        orders=[nodes.home_order(int(row[0]), row[3], row[6], row[4:6]) for row in rows[1:]],
    )
