"""The format of Yu and others (2022) for problems with parcel lockers."""

import re

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line

_DEPOT, _HOME, _LOCKER_ONLY, _EITHER, _LOCKER = range(5)


def is_locker_file(lines: list[Line]) -> bool:
    return len(lines) > 1 and all(re.fullmatch(r"\d+ \S+", line.text) for line in lines[:2])


def read_locker_file(lines: list[Line]) -> v1.Problem:
    sizes, fleet = lines[:2]
    customers, lockers = (
        sizes.whole(value, "a count")
        for value in sizes.numbers("the numbers of customers and lockers", 2)
    )
    vehicles, capacity = fleet.numbers("the number of vehicles and their capacity", 2)
    first_node, first_choice = 2 + customers, 3 + 2 * customers + lockers
    demands = [line.numbers("a customer's demand", 1)[0] for line in lines[2:first_node]]
    rows = [
        _node(line, node, customers) for node, line in enumerate(lines[first_node:first_choice])
    ]
    expected = first_choice + (customers if lockers else 0)
    if len(lines) != expected:
        raise lines[min(expected, len(lines) - 1)].error(
            f"{customers} customers and {lockers} lockers take {expected} lines with numbers, "
            f"but the file has {len(lines)}. Check line {sizes.number}, and that the file is whole."
        )

    problem = v1.Problem(
        locations=nodes.points(row[:2] for row in rows),
        profiles=[nodes.straight_lines(v1.Rounding.ROUNDING_TENTHS)],
    )
    problem.vehicles.add(
        id=nodes.VEHICLE_ID,
        count=fleet.whole(vehicles, "a number of vehicles"),
        start_location="0",
        capacity=[capacity],
        # The paper's model sets no deadline for the return, whatever the depot's row says.
        shift=v1.TimeWindow(start_seconds=rows[0][2]),
    )
    for node in range(1 + customers, len(rows)):
        hours = [nodes.window(rows[node][2:4])]
        problem.lockers.add(
            id=str(node), location=str(node), time_windows=hours, visit_seconds=rows[node][4]
        )
    for node, demand in enumerate(demands, start=1):
        *_, opens, closes, service, kind = rows[node]
        line = lines[first_choice + node - 1] if lockers else lines[first_node + node]
        flags = line.numbers("a 0 or a 1 for each locker", lockers) if lockers else []
        if not set(flags) <= {0, 1}:
            raise line.error("has a number other than 0 and 1. Mark each allowed locker with 1.")
        if kind == _LOCKER_ONLY and not any(flags):
            raise line.error(
                f"customer {node} must use a locker, but none is allowed. Mark one with 1."
            )
        order = nodes.home_order(node, demand, service, (opens, closes))
        if kind == _LOCKER_ONLY:
            order = v1.Order(id=order.id, delivery=order.delivery)
        if kind != _HOME:
            order.lockers.extend(
                each.id for each, flag in zip(problem.lockers, flags, strict=True) if flag
            )
        problem.orders.append(order)
    return problem


def _node(line: Line, node: int, customers: int) -> list[float]:
    row = line.numbers("x, y, earliest time, latest time, service time and type", 6)
    role, kinds = "a customer", [_HOME, _LOCKER_ONLY, _EITHER]
    if not 0 < node <= customers:
        role, kinds = ("a locker", [_LOCKER]) if node else ("the depot", [_DEPOT])
    if row[5] not in kinds:
        raise line.error(
            f"has type {row[5]:g}, but {role} is due here: type {' or '.join(map(str, kinds))}."
        )
    return row
