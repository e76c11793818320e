"""What the benchmark formats share: numbered nodes, of which one is the depot.

A node's id is its place in the file, counted from 0, which is how solution files name it.
"""

from collections.abc import Iterable, Sequence

from routekiln import v1

VEHICLE_ID = "vehicle"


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
