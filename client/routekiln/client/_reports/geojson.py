"""A plan as GeoJSON: lines for routes, and points for stops, lockers and orders left out."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from routekiln import v1
from routekiln.client._reports.view import PlanView, course_of, kind_of, reasons_for, served


def geojson(view: PlanView) -> str:
    features = ",\n".join(json.dumps(each, ensure_ascii=False) for each in _features(view))
    return f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n'


def _features(view: PlanView) -> Iterator[dict[str, Any]]:
    for route in view.plan.routes:
        stops = [stop for stop in route.stops if stop.location]
        points = [*filter(None, (_point(view.locations[stop.location]) for stop in stops))]
        vehicle = view.name_of(route)
        yield _feature(
            _line(course_of(route) or [point["coordinates"] for point in points]),
            kind="route",
            vehicle=vehicle,
            orders=served(stops),
            distance_meters=route.distance_meters,
            duration_seconds=route.duration_seconds,
            cost=route.cost,
        )
        for number, stop in enumerate(stops):
            yield _feature(
                _point(location := view.locations[stop.location]),
                kind=kind_of(stop),
                vehicle=vehicle,
                stop=number,
                location=location.id,
                label=location.label,
                orders=list(stop.orders),
                arrival=view.clock.time_of_day(stop.arrival_seconds, seconds=True),
                departure=view.clock.time_of_day(stop.departure_seconds, seconds=True),
            )
    for locker, parcels, compartments in view.fillings():
        point = _point(view.locations[locker.location])
        yield _feature(
            point, kind="locker_site", locker=locker.id, parcels=parcels, compartments=compartments
        )
    for each in view.plan.unassigned:
        point = _point(view.place_of(each.order))
        yield _feature(point, kind="unassigned", orders=[each.order], reason=reasons_for(each))


def _feature(geometry: dict[str, Any] | None, **properties: object) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(location: v1.Location) -> dict[str, Any] | None:
    if not location.HasField("lat_lng"):
        return None
    return {"type": "Point", "coordinates": [location.lat_lng.longitude, location.lat_lng.latitude]}


def _line(points: list[list[float]]) -> dict[str, Any] | None:
    """It is cut where it crosses longitude 180, as the format asks."""
    if len(points) < 2:
        return None
    parts = [[points[0]]]
    for (east, north), end in itertools.pairwise(points):
        if abs(end[0] - east) > 180:
            edge = 180.0 if east > 0 else -180.0
            share = (edge - east) / (end[0] + 2 * edge - east or 1)
            crossing = north + share * (end[1] - north)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append(end)
    if len(parts) > 1:
        return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "LineString", "coordinates": parts[0]}
