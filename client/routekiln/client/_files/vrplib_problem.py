"""The VRPLIB format, as CVRPLIB, Gehring and Homberger, ORTEC and PyVRP use it."""

import itertools
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line
from routekiln.client._files.tsplib_distances import METRICS, between
from routekiln.client._files.vrplib_fleet import add_fleet
from routekiln.client._files.vrplib_layout import GROUPS, Part, restated, split_parts
from routekiln.client._matrices import matrix_profile

_OF_ORDERS = "demand", "backhaul", "service_time", "release_time", "prize"
_MOST_TABLED = 5000


def read_vrplib(lines: list[Line]) -> v1.Problem:
    parts = split_parts(lines)
    instance: dict[str, Any] = parse_vrplib(restated(parts, lines[-1]), compute_edge_weights=False)
    size, depots = instance["dimension"], [int(depot) for depot in instance.get("depot", [0])]
    for name, depot in itertools.product(_OF_ORDERS, depots):
        if (section := parts.get(f"{name.upper()}_SECTION")) and instance[name][depot]:
            raise section.heading.error(
                f"the depot, node {depot + 1}, has a value here. Set it to 0."
            )
    demands, pickups, services, releases, prizes = (
        np.broadcast_to(instance.get(name, 0), size).tolist() for name in _OF_ORDERS
    )
    windows: Any = instance["time_window"].tolist() if "time_window" in instance else [None] * size
    coordinates = instance.get("node_coord", instance.get("display_data"))
    unplaced = (v1.Location(id=str(node)) for node in range(size))
    problem = v1.Problem(
        locations=unplaced if coordinates is None else nodes.points(coordinates.tolist()),
        profiles=[_profile(instance, parts, depots)],
    )
    for node in sorted(set(range(size)) - set(depots)):
        order = nodes.home_order(node, demands[node], services[node], windows[node])
        order.release_seconds = releases[node]
        order.pickup.extend([pickups[node]] * bool(pickups[node]))
        # As in PyVRP, whose dialect this is, a node without a prize is required.
        if prizes[node]:
            order.skip_penalty = prizes[node]
        problem.orders.append(order)
    add_fleet(problem, parts, instance, depots)
    if GROUPS in parts:
        _join_groups(problem, parts[GROUPS])
    return problem


def _join_groups(problem: v1.Problem, groups: Part) -> None:
    """One node of each group is served. The first is the order's home, and the others lockers."""
    orders, joined = {int(each.id) + 1: each for each in problem.orders}, set()
    for line in groups.rows:
        members = [
            line.whole(each, "a node's number")
            for each in line.numbers("a group's number, and nodes")[1:]
        ]
        if not members or len(set(members) & orders.keys()) < len(members):
            raise line.error("must list customers that are in no other group, each once.")
        first, *others = map(orders.pop, members)
        for other in others:
            if _needs(other) != _needs(first):
                raise line.error(
                    "has nodes that differ in more than place and hours. Make them alike."
                )
            problem.lockers.add(
                id=other.id,
                location=other.location,
                time_windows=other.time_windows,
                visit_seconds=other.service_seconds,
            )
            first.lockers.append(other.id)
            joined.add(other.id)
    kept = [order for order in problem.orders if order.id not in joined]
    problem.CopyFrom(
        v1.Problem(
            locations=problem.locations,
            profiles=problem.profiles,
            vehicles=problem.vehicles,
            lockers=problem.lockers,
            orders=kept,
        )
    )


def _needs(order: v1.Order) -> object:
    lists = [*order.delivery], [*order.pickup], [*order.skills]
    return *lists, order.release_seconds, order.skip_penalty


def _profile(instance: dict[str, Any], parts: dict[str, Part], depots: list[int]) -> v1.Profile:
    metric, has_backhauls = (
        METRICS.get(instance["edge_weight_type"]),
        instance.get("type") == "VRPB",
    )
    if "edge_weight" in instance:
        weights = np.array(instance["edge_weight"], np.float64)
    elif not (metric or has_backhauls):
        return nodes.straight_lines(_rounding(instance))
    elif instance["dimension"] > _MOST_TABLED:
        complaint = f"needs a matrix, which is limited to {_MOST_TABLED:,} nodes here."
        raise parts["EDGE_WEIGHT_TYPE" if metric else "TYPE"].heading.error(
            f"{complaint} Use fewer."
        )
    else:
        weights = (metric or between)(instance["node_coord"].astype(np.float64))
        if not metric and _rounding(instance) != v1.Rounding.ROUNDING_NONE:
            weights = np.floor(weights + 0.5)
    if has_backhauls:
        # A route delivers something, and collects nothing until it has delivered all.
        collects, delivers = (
            np.flatnonzero(instance["backhaul"]),
            np.flatnonzero(instance["demand"]),
        )
        weights[np.ix_(collects, delivers)] = weights[np.ix_(np.array(depots), collects)] = np.inf
    return matrix_profile(distances_meters=weights, durations_seconds=weights)


def _rounding(instance: dict[str, Any]) -> v1.Rounding.ValueType:
    """Most files do not say how to round. These are the conventions of the published results."""
    kind = instance.get("type", "")
    if instance["edge_weight_type"] == "EXACT_2D" or kind[:2] in ("HF", "MD", "SD"):
        return v1.Rounding.ROUNDING_NONE
    if instance["node_coord"].dtype.kind == "f" and kind != "TSP":
        return v1.Rounding.ROUNDING_NONE
    return (
        v1.Rounding.ROUNDING_TENTHS if "time_window" in instance else v1.Rounding.ROUNDING_NEAREST
    )
