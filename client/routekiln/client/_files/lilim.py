"""The format of Li and Lim (2001) for pickups and deliveries in pairs."""

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line

_COLUMNS = "number, x, y, demand, ready time, due date, service time, pickup and delivery"


def is_lilim(lines: list[Line]) -> bool:
    """A heading of three numbers, and then a row of more."""
    widths = [len(line.text.split()) for line in lines[:2] if line.text[0].isdigit()]
    return len(widths) == 2 and widths[0] == 3 < widths[1]


def read_lilim(lines: list[Line]) -> v1.Problem:
    heading, *lines = lines
    # The published results take no notice of the speed.
    vehicles, capacity, _ = heading.numbers("the number of vehicles, their capacity and speed", 3)
    rows = nodes.numbered_rows(lines, _COLUMNS, 9)
    if any(rows[0][7:]):
        raise lines[0].error("the depot has a pickup or a delivery. Set both to 0.")
    problem = v1.Problem(
        locations=nodes.points(row[1:3] for row in rows),
        profiles=[nodes.straight_lines(v1.Rounding.ROUNDING_NONE)],
        objective=v1.Objective(fewest_vehicles=True),
    )
    problem.vehicles.add(
        id=nodes.VEHICLE_ID,
        count=heading.whole(vehicles, "a number of vehicles"),
        start_location="0",
        capacity=[capacity],
        shift=nodes.window(rows[0][4:6]),
    )
    for node, line in enumerate(lines[1:], start=1):
        if delivery := _delivery_of(line, node, rows):
            problem.shipments.add(
                id=str(node),
                amount=[rows[node][3]],
                pickup=_stop(rows[node]),
                delivery=_stop(rows[delivery]),
            )
    return problem


def _delivery_of(line: Line, node: int, rows: list[list[float]]) -> int:
    """0 if the node is a delivery itself."""
    pickup, delivery = (line.whole(value, "a node's number") for value in rows[node][7:])
    if bool(pickup) == bool(delivery):
        raise line.error("must name either its pickup or its delivery. Set the other to 0.")
    other = pickup or delivery
    if other >= len(rows):
        raise line.error(f"names node {other}, and the last is {len(rows) - 1}. Is the file whole?")
    if rows[other][7:] != ([0, node] if pickup else [node, 0]):
        raise line.error(f"names node {other}, which does not name {node}. Make the two agree.")
    if rows[node][3] != -rows[other][3] or (delivery and rows[node][3] < 0):
        raise line.error(
            f"has a demand of {rows[node][3]:g}, and node {other} of {rows[other][3]:g}. "
            "Give the pickup the amount, and the delivery its negative."
        )
    return delivery


def _stop(row: list[float]) -> v1.ShipmentStop:
    return v1.ShipmentStop(
        location=str(int(row[0])), service_seconds=row[6], time_windows=[nodes.window(row[4:6])]
    )
