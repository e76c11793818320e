"""The VRPLIB format, as CVRPLIB, Gehring and Homberger, ORTEC and PyVRP use it."""

import itertools
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line
from routekiln.client._files.vrplib_fleet import add_fleet
from routekiln.client._files.vrplib_layout import restated, split_parts
from routekiln.client._matrices import matrix_profile


def read_vrplib(lines: list[Line]) -> v1.Problem:
    parts = split_parts(lines)
    instance: dict[str, Any] = parse_vrplib(restated(parts, lines[-1]), compute_edge_weights=False)
    size, depots = instance["dimension"], [int(depot) for depot in instance.get("depot", [0])]
    for name, depot in itertools.product(
        ("demand", "service_time", "release_time", "prize"), depots
    ):
        if (section := parts.get(f"{name.upper()}_SECTION")) and instance[name][depot]:
            raise section.heading.error(
                f"the depot, node {depot + 1}, has a value here. Set it to 0."
            )
    demands, services, releases, prizes = (
        np.broadcast_to(instance.get(name, 0), size).tolist()
        for name in ("demand", "service_time", "release_time", "prize")
    )
    windows: Any = instance["time_window"].tolist() if "time_window" in instance else [None] * size
    coordinates = instance.get("node_coord", instance.get("display_data"))
    unplaced = (v1.Location(id=str(node)) for node in range(size))
    problem = v1.Problem(
        locations=unplaced if coordinates is None else nodes.points(coordinates.tolist()),
        profiles=[_profile(instance)],
    )
    for node in sorted(set(range(size)) - set(depots)):
        order = nodes.home_order(node, demands[node], services[node], windows[node])
        order.release_seconds = releases[node]
        # As in PyVRP, whose dialect this is, a node without a prize is required.
        if prizes[node]:
            order.skip_penalty = prizes[node]
        problem.orders.append(order)
    add_fleet(problem, parts, instance, depots)
    return problem


def _profile(instance: dict[str, Any]) -> v1.Profile:
    if "edge_weight" in instance:
        weights = instance["edge_weight"]
        return matrix_profile(distances_meters=weights, durations_seconds=weights)
    # Files do not say how to round. These are the conventions of the published results.
    if instance["node_coord"].dtype.kind == "f" or instance.get("type", "")[:2] in (
        "HF",
        "MD",
        "SD",
    ):
        return nodes.straight_lines(v1.Rounding.ROUNDING_NONE)
    if "time_window" in instance:
        return nodes.straight_lines(v1.Rounding.ROUNDING_TENTHS)
    return nodes.straight_lines(v1.Rounding.ROUNDING_NEAREST)
