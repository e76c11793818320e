"""One page that needs no network. This gathers its data, and the scripts in `page/` draw it."""

import base64
import hashlib
import html
import itertools
import json
import urllib.parse
from collections.abc import Sequence
from importlib import resources
from string import Template
from typing import Any, NamedTuple

from routekiln import v1
from routekiln.client._reports.projection import Projection, on_web_map
from routekiln.client._reports.view import (
    COST_PARTS,
    PlanView,
    course_of,
    kind_of,
    reasons_for,
    served,
)

_SCRIPTS = "format.js", "map.js", "charts.js", "tables.js", "search.js", "live.js", "page.js"


class Occasion(NamedTuple):
    """What a page tells beside the plan."""

    title: str = "Plan"
    history: Sequence[tuple[float, float]] = ()  # seconds and cost of each incumbent
    warnings: Sequence[str] = ()
    tiles: str | None = None  # a URL with {z}, {x} and {y}
    dimensions: Sequence[str] = ()  # their names


def page(data: dict[str, Any] | None, occasion: Occasion) -> str:
    """Without `data`, it is the live page, and asks its server for plans."""
    # Imported here, since only a page needs it.
    from plotly.offline import get_plotlyjs

    folder = resources.files(__package__) / "page"
    ours = "\n".join((folder / name).read_text("utf-8") for name in _SCRIPTS)
    scripts = {"plotly": get_plotlyjs().replace("\r\n", "\n"), "script": ours}
    digests = (base64.b64encode(hashlib.sha256(at.encode()).digest()) for at in scripts.values())
    tiles = urllib.parse.urlsplit(occasion.tiles or "")
    policy = (
        "default-src 'none'; style-src 'unsafe-inline'; connect-src 'self'; "
        f"img-src data: blob: {f'{tiles.scheme}://{tiles.netloc}' * bool(tiles.netloc)}; "
        "script-src " + " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    )
    return Template((folder / "page.html").read_text("utf-8")).substitute(
        scripts,
        title=html.escape(occasion.title.encode(errors="replace").decode()),
        policy=html.escape(policy),
        style=(folder / "page.css").read_text("utf-8"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def page_data(view: PlanView, projection: Projection, occasion: Occasion) -> dict[str, Any]:
    plan, spots, clock = view.plan, projection.spots, view.clock
    balance, vehicles = view.problem.objective.balance.measure, view.problem.vehicles
    # A vehicle's place in the fleet gives it its colour, in every plan.
    counts = itertools.accumulate((max(each.count, 1) for each in vehicles), initial=0)
    places = dict(zip(view.vehicles, counts, strict=False))
    costs = ((title, getattr(plan.summary.cost_breakdown, at)) for at, title in COST_PARTS.items())
    return {
        "space": projection.kind,
        "tiles": occasion.tiles,
        "midnight": clock.midnight if clock.is_set else None,
        "changes": clock.changes,
        "note": clock.note(),
        "cost": plan.summary.cost,
        "costs": [each for each in costs if each[1]],
        "unpaid": plan.summary.unpaid_break_seconds,
        "delayed": plan.summary.traffic_seconds,
        "dimensions": list(occasion.dimensions),
        "measure": v1.BalanceMeasure.Name(balance).removeprefix("BALANCE_MEASURE_").lower(),
        "routes": [
            _route(view, spots, route)
            | {"place": places[route.vehicle] + route.vehicle_index}
            | {"course": _course(projection, route)}
            for route in plan.routes
        ],
        "lockers": [
            {
                "id": at.id,
                "label": view.locations[at.location].label,
                "spot": spots.get(at.location),
                "parcels": parcels,
                "room": room,
            }
            for at, parcels, room in view.fillings()
        ],
        "unassigned": [
            {
                "id": at.order,
                "label": place.label,
                "spot": spots.get(place.id),
                "why": reasons_for(at),
            }
            for at, place in ((at, view.place_of(at.order)) for at in plan.unassigned)
        ],
        "now": view.problem.now_seconds if view.problem.HasField("now_seconds") else None,
        "changed": [
            {
                "id": at.order,
                "to": at.to_vehicle and view.driver_of(at.to_vehicle, at.to_vehicle_index),
                "text": view.told_changes[at.order],
            }
            for at in view.changes
        ],
        "history": list(occasion.history),
        "warnings": list(occasion.warnings),
    }


def _course(projection: Projection, route: v1.Route) -> list[list[float]] | None:
    """Its x's and its y's."""
    if projection.kind != "earth" or not (points := course_of(route)):
        return None
    return [*on_web_map(points, next(iter(projection.spots.values()))[0]).T.round(8).tolist()]


def _route(view: PlanView, spots: dict[str, list[float]], route: v1.Route) -> dict[str, Any]:
    stops, place = [], route.stops[0].location
    for stop in route.stops:
        location = view.locations.get(stop.location, v1.Location())
        parking = location.parking_seconds if stop.orders and stop.location != place else 0
        place = place if kind_of(stop) == "break" else stop.location
        windows = [
            (
                each.start_seconds,
                min(each.end_seconds, 1e11) if each.HasField("end_seconds") else 1e11,
            )
            for each in view.windows_at(route, stop)
        ]
        moments = stop.arrival_seconds, stop.start_seconds, stop.departure_seconds
        stops.append(
            {
                "kind": kind_of(stop),
                "place": stop.locker or stop.location,
                "label": location.label,
                "spot": spots.get(stop.location),
                "orders": list(stop.orders),
                "times": [round(each, 2) for each in (*moments, moments[0] + parking)],
                "late": stop.late_seconds,
                "load": list(stop.load),
                "windows": windows,
            }
        )
        if changed := [name for name in stop.orders if name in view.told_changes]:
            names = (f"{name} " * bool(stop.locker) for name in changed)
            stops[-1]["change"] = "; ".join(
                prefix + view.told_changes[name]
                for prefix, name in zip(names, changed, strict=True)
            )
        if kind_of(stop) == "break":
            stops[-1]["name"] = view.name_of_break(route, stop).capitalize()
        if stop.undelivered:
            stops[-1]["undelivered"] = list(stop.undelivered)
        if stop.locker:
            homes = (view.locations.get(view.orders[name].location) for name in stop.orders)
            stops[-1]["homes"] = [home.label if home else "" for home in homes]
    if route.stranded_at:
        stops[-1]["stranded"] = True
    visits = (stop for stop in route.stops if not view.is_collection(stop))
    handled = (view.orders.get(name) for stop in visits for name in stop.orders)
    loads = [sum(each.delivery[:1]) + sum(each.pickup[:1]) for each in handled if each]
    shipped = {name for stop in route.stops for name in stop.orders} & view.shipments.keys()
    return {
        "name": view.name_of(route),
        "title": view.title_of(route),
        "orders": served(route.stops),
        "meters": route.distance_meters,
        "seconds": route.duration_seconds,
        "load": sum(loads) + sum(sum(view.shipments[name].amount[:1]) for name in shipped),
        "stops": stops,
        "slow": view.slow_hours_of(route),
    }
