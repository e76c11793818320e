"""The two JSON formats of benchmarks with speeds by time of day. A route costs its duration.

One is that of Lera-Romero and others (2020) for the set of Dabia and others (2013). The other is
MAMUT's, which keeps the classes of its roads in a second file.
"""

from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._files import nodes
from routekiln.client._files.disk import read_bytes
from routekiln.client._files.encodings import decode
from routekiln.client._files.json_reader import JsonObject

_Shape = TypeVar("_Shape")
_Pair = tuple[float, float]


class _Customers(msgspec.Struct):
    demands: list[float]
    service_times: list[float]
    time_windows: list[_Pair]


class _Graph(msgspec.Struct):
    arcs: list[list[int]]
    coordinates: list[_Pair] = []


class _Dabia(_Customers):
    capacity: float
    vehicle_count: int
    start_depot: int
    end_depot: int
    digraph: _Graph
    distances: list[list[float]]
    clusters: list[list[int]]
    cluster_speeds: list[list[float]]
    speed_zones: list[_Pair]


class _Speeds(msgspec.Struct):
    model: str
    time_periods: list[_Pair] = []
    speeds: list[list[float]] = []
    categories_path: str = ""


class _Mamut(_Customers):
    vehicle_capacity: float
    coordinates: list[_Pair]
    td: _Speeds
    depot: int = 0
    num_vehicles: int | None = None
    fleet_fixed_cost: float = 0.0


class _Classes(msgspec.Struct):
    categories: list[str]


def is_traffic_set(value: Any) -> bool:
    keys = {key for key, _ in value} if isinstance(value, JsonObject) else set()
    return "service_times" in keys and bool(keys & {"speed_zones", "td"})


def read_traffic_set(path: Path, text: str, value: JsonObject) -> v1.Problem:
    if any(key == "td" for key, _ in value):
        return _of_mamut(path, _parsed(path, text, _Mamut))
    return _of_dabia(path, _parsed(path, text, _Dabia))


def _parsed(path: Path, text: str, shape: type[_Shape]) -> _Shape:
    try:
        return msgspec.json.decode(text, type=shape)
    except msgspec.MsgspecError as error:
        raise input_error(
            path, f"is no whole benchmark with traffic: {error}. Fetch it anew."
        ) from None


def _of_dabia(path: Path, given: _Dabia) -> v1.Problem:
    size = len(given.demands)
    if (given.start_depot, given.end_depot) != (0, size - 1):
        raise input_error(path, "has its depots elsewhere. Make them the first node and the last.")
    tables: dict[str, list[Any]] = {
        "distances": given.distances,
        "clusters": given.clusters,
        "arcs": given.digraph.arcs,
    }
    meters, classes, arcs = (_square(path, *each, size) for each in tables.items())
    meters = np.where(arcs, meters, np.inf)
    # The last node is the depot again, as the end of the routes.
    meters[:, 0], classes[:, 0], meters[0, 0] = meters[:, -1], classes[:, -1], 0
    np.fill_diagonal(meters, 0)
    cells = meters[:-1, :-1].ravel()
    problem = _problem(path, given, size - 1, given.vehicle_count, given.capacity)
    problem.vehicles[0].shift.end_seconds = given.time_windows[-1][1]
    points = nodes.points(given.digraph.coordinates[: size - 1])
    is_placed = len(points) == size - 1
    problem.locations.extend(
        points if is_placed else (v1.Location(id=str(at)) for at in range(size - 1))
    )
    problem.profiles.add(
        matrix=v1.Matrix(distances_meters=cells, durations_seconds=cells),
        traffic=_traffic(given.speed_zones, given.cluster_speeds, classes[:-1, :-1]),
    )
    return problem


def _of_mamut(path: Path, given: _Mamut) -> v1.Problem:
    size, speeds = len(given.demands), given.td
    if speeds.model != "igp-profile" or given.depot:
        raise input_error(
            path, 'is not read: only the td model "igp-profile" is, with the depot as node 0.'
        )
    if len(given.coordinates) != size:
        raise input_error(path, f"has {len(given.coordinates)} coordinates. Give {size}.")
    # Only a file beside this one is opened, whatever the path says.
    beside = path.with_name(Path(speeds.categories_path).name or "igp.json")
    digits = _parsed(beside, decode(beside, read_bytes(beside), None, []), _Classes).categories
    if not all(row.isascii() and row.isdigit() for row in digits):
        raise input_error(beside, "has a row of categories that is not all digits. Fetch it anew.")
    rows = [np.frombuffer(row.encode(), np.uint8) - ord("0") for row in digits]
    vehicles = size if given.num_vehicles is None else given.num_vehicles
    problem = _problem(path, given, size, vehicles, given.vehicle_capacity)
    problem.vehicles[0].fixed_cost = given.fleet_fixed_cost
    problem.locations.extend(nodes.points(given.coordinates))
    problem.profiles.append(nodes.straight_lines(v1.Rounding.ROUNDING_NONE))
    classes = _square(beside, "categories", rows, size)
    problem.profiles[0].traffic.CopyFrom(_traffic(speeds.time_periods, speeds.speeds, classes))
    return problem


def _square(path: Path, name: str, rows: list[Any], size: int) -> Any:
    if len(rows) != size or any(len(row) != size for row in rows):
        raise input_error(path, f"has no {size} by {size} table of {name}. Is it whole?")
    return np.array(rows)


def _problem(
    path: Path, given: _Customers, size: int, vehicles: int, capacity: float
) -> v1.Problem:
    if size < 1 or not len(given.demands) == len(given.service_times) == len(given.time_windows):
        cure = "Give each node an entry in each."
        raise input_error(path, f"has demands, service_times and time_windows that differ. {cure}")
    if not 0 <= vehicles < 2**31:
        raise input_error(path, f"has {vehicles} vehicles. Give a whole number, 0 or more.")
    vehicle = v1.Vehicle(
        id=nodes.VEHICLE_ID,
        count=vehicles,
        start_location="0",
        capacity=[capacity],
        shift=nodes.window(given.time_windows[0]),
        cost_per_second=1,
    )
    rows = zip(range(size), given.demands, given.service_times, given.time_windows, strict=False)
    return v1.Problem(vehicles=[vehicle], orders=[nodes.home_order(*row) for row in rows][1:])


def _traffic(periods: list[_Pair], speeds: list[list[float]], classes: Any) -> v1.Traffic:
    # A node has no way to itself, and some files give that a class of -1.
    np.fill_diagonal(classes, 0)
    return v1.Traffic(
        period_starts_seconds=[start for start, _ in periods],
        curves=[v1.SpeedCurve(factors=each) for each in speeds],
        curve_of_way=np.clip(classes, -1, 2**31 - 1).ravel().tolist(),
    )
