"""The format of Cordeau (2006) for dial-a-ride problems."""

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line

_HEADING = (
    "the number of vehicles, that of stops, the longest day, the capacity and the longest ride"
)
_COLUMNS = "number, x, y, service time, load, earliest and latest start"


def is_dial_a_ride(lines: list[Line]) -> bool:
    widths = [len(line.text.split()) for line in lines[:2] if line.text[0].isdigit()]
    return widths == [5, 7]


def read_dial_a_ride(lines: list[Line]) -> v1.Problem:
    """All pickups come first, then their deliveries, and in some files the depot once more."""
    heading, *lines = lines
    vehicles, stops, longest_day, capacity, longest_ride = heading.numbers(_HEADING, 5)
    rows = nodes.numbered_rows(lines, _COLUMNS, 7, zeros=(3, 4))
    rides = (len(rows) - 1) // 2
    # The first of these sets counts requests where the later ones count stops.
    if stops not in (rides, 2 * rides):
        raise lines[-1].error(
            f"ends the file after {len(rows) - 1} stops, and its heading says {stops:g}. "
            "Is it whole?"
        )
    end = rows[-1] if len(rows) % 2 == 0 else rows[0]
    if any(end[3:5]):
        raise lines[-1].error("should be the depot, and has a load or service. Is a row missing?")
    problem = v1.Problem(
        locations=nodes.points(row[1:3] for row in rows),
        profiles=[nodes.straight_lines(v1.Rounding.ROUNDING_NONE)],
    )
    problem.vehicles.add(
        id=nodes.VEHICLE_ID,
        count=heading.whole(vehicles, "a number of vehicles"),
        start_location="0",
        end_location=None if end[1:3] == rows[0][1:3] else str(len(rows) - 1),
        capacity=[capacity],
        shift=nodes.window([rows[0][5], end[6]]),
        max_duration_seconds=longest_day,
    )
    for node in range(1, rides + 1):
        pickup, delivery = rows[node], rows[node + rides]
        if not 0 <= pickup[4] == -delivery[4]:
            raise lines[node].error(
                f"has a load of {pickup[4]:g}, and its delivery, node {node + rides}, of "
                f"{delivery[4]:g}. Give the pickup the amount, and the delivery its negative."
            )
        problem.shipments.add(
            id=str(node),
            amount=[pickup[4]],
            pickup=_stop(pickup),
            delivery=_stop(delivery),
            max_ride_seconds=longest_ride,
        )
    return problem


def _stop(row: list[float]) -> v1.ShipmentStop:
    return v1.ShipmentStop(
        location=str(int(row[0])), service_seconds=row[3], time_windows=[nodes.window(row[5:7])]
    )
