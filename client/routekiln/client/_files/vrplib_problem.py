"""The VRPLIB format, as CVRPLIB, Gehring and Homberger, ORTEC and PyVRP use it."""

from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line
from routekiln.client._files.vrplib_layout import RELOADS, check_reloads, restated, split_parts
from routekiln.client._matrices import matrix_profile


def read_vrplib(lines: list[Line]) -> v1.Problem:
    parts = split_parts(lines)
    instance: dict[str, Any] = parse_vrplib(restated(parts, lines[-1]), compute_edge_weights=False)
    size, depot = instance["dimension"], int(instance.get("depot", [0])[0])
    for name in ("demand", "service_time", "release_time"):
        if (section := parts.get(f"{name.upper()}_SECTION")) and instance[name][depot]:
            raise section.heading.error(
                f"the depot, node {depot + 1}, has a value here. Set it to 0."
            )
    demands = instance["demand"].tolist()
    services = np.broadcast_to(instance.get("service_time", 0), size).tolist()
    windows: Any = instance["time_window"].tolist() if "time_window" in instance else [None] * size

    coordinates = instance.get("node_coord", instance.get("display_data"))
    unplaced = (v1.Location(id=str(node)) for node in range(size))
    vehicle = v1.Vehicle(
        id=nodes.VEHICLE_ID,
        count=instance.get("vehicles", size - 1),
        start_location=str(depot),
        capacity=[instance["capacity"]],
        shift=windows[depot] and nodes.window(windows[depot]),
        # DISTANCE limits travel and service together, and a unit is a meter and a second alike.
        max_duration_seconds=instance.get("distance"),
    )
    if RELOADS in parts:
        check_reloads(parts[RELOADS], vehicle.count, depot + 1)
        # The format sets no limit, and a trip takes an order at least.
        vehicle.max_trips = max(size - 1, 1)
    problem = v1.Problem(
        locations=unplaced if coordinates is None else nodes.points(coordinates.tolist()),
        profiles=[_profile(instance)],
        vehicles=[vehicle],
        orders=[
            nodes.home_order(node, demands[node], services[node], windows[node])
            for node in range(size)
            if node != depot
        ],
    )
    if "release_time" in instance:
        for order in problem.orders:
            order.release_seconds = instance["release_time"][int(order.id)]
    return problem


def _profile(instance: dict[str, Any]) -> v1.Profile:
    if "edge_weight" in instance:
        weights = instance["edge_weight"]
        return matrix_profile(distances_meters=weights, durations_seconds=weights)
    # Files do not say how to round. These are the conventions of the published results.
    if instance["node_coord"].dtype.kind == "f":
        return nodes.straight_lines(v1.Rounding.ROUNDING_NONE)
    if "time_window" in instance:
        return nodes.straight_lines(v1.Rounding.ROUNDING_TENTHS)
    return nodes.straight_lines(v1.Rounding.ROUNDING_NEAREST)
