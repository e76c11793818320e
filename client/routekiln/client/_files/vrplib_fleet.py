"""The vehicles of a VRPLIB file, with the sections in which PyVRP's dialect tells them apart."""

import itertools
from collections.abc import Callable, Collection
from typing import Any

from routekiln import v1
from routekiln.client._files import nodes
from routekiln.client._files.lines import Line
from routekiln.client._files.vrplib_layout import Part

_AMOUNTS = {
    "CAPACITY_SECTION": "capacity",
    "VEHICLES_FIXED_COST_SECTION": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "cost_per_meter",
}
_DEPOTS, _RELOADS = "VEHICLES_DEPOT_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"
_ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"


def add_fleet(
    problem: v1.Problem, parts: dict[str, Part], instance: dict[str, Any], depots: list[int]
) -> None:
    """Vehicles in a row that are alike share an entry, so that route k stays vehicle k's."""
    size = instance["dimension"]
    count = instance.get(
        "vehicles", 1 if instance.get("type", "").endswith("TSP") else size - len(depots)
    )
    rows = {
        name: _rows(parts[name], count)
        for name in (*_AMOUNTS, _DEPOTS, _RELOADS, _ALLOWED)
        if name in parts
    }
    skills_of = _hand_out_skills(problem, rows.get(_ALLOWED, []), size)

    def vehicle(number: int) -> v1.Vehicle:
        depot = _node(rows[_DEPOTS][number], depots, "a depot") if _DEPOTS in rows else depots[0]
        fields: dict[str, Any] = {"capacity": instance.get("capacity")}
        for name in _AMOUNTS.keys() & rows.keys():
            fields[_AMOUNTS[name]] = rows[name][number].numbers("the vehicle's number, a value", 2)[
                1
            ]
        if _RELOADS in rows:
            _node(rows[_RELOADS][number], [depot], "its own depot, the only place to reload")
            # The format sets no limit, and a trip takes an order at least.
            fields["max_trips"] = max(size - 1, 1)
        window = instance["time_window"][depot].tolist() if "time_window" in instance else None
        return v1.Vehicle(
            start_location=str(depot),
            capacity=None if (capacity := fields.pop("capacity")) is None else [capacity],
            shift=window and nodes.window(window),
            # DISTANCE limits travel and service together, and a unit is a meter and a second alike.
            max_duration_seconds=instance.get("distance", instance.get("vehicles_max_duration")),
            skills=skills_of(number),
            **fields,
        )

    if rows:
        groups = [
            (each, len(list(run))) for each, run in itertools.groupby(map(vehicle, range(count)))
        ]
    else:
        groups = [(vehicle(0), count)]
    for number, (each, alike) in enumerate(groups, start=1):
        each.id, each.count = nodes.VEHICLE_ID + f"-{number}" * (len(groups) > 1), alike
        problem.vehicles.append(each)


def _rows(part: Part, count: int) -> list[Line]:
    rows: dict[int, Line] = {}
    for line in part.rows:
        number = line.whole(
            line.numbers("the vehicle's number, and values")[0], "a vehicle's number"
        )
        if not 1 <= number <= count:
            raise line.error(f"there is no vehicle {number}. Number them from 1 to {count}.")
        if rows.setdefault(number, line) is not line:
            raise line.error(f"vehicle {number} is on line {rows[number].number} too. Keep one.")
    if len(rows) != count:
        raise part.heading.error(
            f"has {len(rows)} rows, and the fleet is {count}. Give a row for each vehicle."
        )
    return [rows[number] for number in sorted(rows)]


def _node(line: Line, allowed: Collection[int], what: str) -> int:
    node = line.whole(line.numbers("the vehicle's number, a node", 2)[1], "a node's number") - 1
    if node not in allowed:
        raise line.error(f"node {node + 1} is not {what}. Give node {min(allowed) + 1}, say.")
    return node


def _hand_out_skills(
    problem: v1.Problem, rows: list[Line], size: int
) -> Callable[[int], list[str]]:
    """Orders that allow the same vehicles need one skill, which just those vehicles have."""
    allowed: list[set[int]] = [set() for _ in range(size)]
    for vehicle, line in enumerate(rows):
        for number in line.numbers("the vehicle's number, and nodes")[1:]:
            if not 1 <= (node := line.whole(number, "a node's number")) <= size:
                raise line.error(f"there is no node {node}. Give nodes from 1 to {size}.")
            allowed[node - 1].add(vehicle)
    skills: dict[frozenset[int], str] = {}
    for order in problem.orders:
        if len(crew := frozenset(allowed[int(order.id)])) < len(rows):
            order.skills.append(skills.setdefault(crew, f"site-{len(skills) + 1}"))
    return lambda vehicle: [skill for crew, skill in skills.items() if vehicle in crew]
