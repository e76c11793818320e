"""What the benchmark formats share: numbered nodes, of which one is the depot.

A node's id is its place in the file, counted from 0, which is how solution files name it.
"""

from collections.abc import Iterable, Sequence

from routekiln import v1
from routekiln.client._files.lines import Line

VEHICLE_ID = "vehicle"


def numbered_rows(
    lines: Sequence[Line], meaning: str, count: int, zeros: tuple[int, int] = (3, 6)
) -> list[list[float]]:
    """A table that begins with the depot's row. `zeros` are the columns of demand and service."""
    rows = [line.numbers(meaning, count) for line in lines]
    for node, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if row[0] != node:
            raise line.error(
                f"has the number {row[0]:g}, where {node} is due. Count from 0, the depot."
            )
    if any(rows[0][column] for column in zeros):
        raise lines[0].error("the depot has a demand or a service time. Set both to 0.")
    return rows


def points(coordinates: Iterable[Sequence[float]]) -> list[v1.Location]:
    return [
        v1.Location(id=str(node), point=v1.Point(x=x, y=y))
        for node, (x, y) in enumerate(coordinates)
    ]


def straight_lines(rounding: v1.Rounding.ValueType) -> v1.Profile:
    return v1.Profile(straight_line=v1.StraightLine(rounding=rounding))


def window(bounds: Sequence[float]) -> v1.TimeWindow:
    return v1.TimeWindow(start_seconds=bounds[0], end_seconds=bounds[1])


def home_order(
    node: int, demand: float, service: float, bounds: Sequence[float] | None
) -> v1.Order:
    return v1.Order(
        id=str(node),
        location=str(node),
        delivery=[demand],
        service_seconds=service,
        time_windows=[] if bounds is None else [window(bounds)],
    )
