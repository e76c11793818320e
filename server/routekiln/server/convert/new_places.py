"""Adds the location of a quote's order to a model's profiles."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.convert.fields import MOST_SECONDS
from routekiln.server.convert.names import Names
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import (
    Floats,
    Legs,
    MatrixTravel,
    StraightLineTravel,
    Travel,
    WithPlace,
    legs_of,
    on_unit_sphere,
)

_TABLES = "distances_meters", "durations_seconds"


def with_ways(
    travel: Travel, out: Sequence[Floats | None], into: Sequence[Floats | None]
) -> Travel:
    """Each has the meters and the seconds, for each known location."""

    def legs(tables: Sequence[Floats | None]) -> Legs:
        meters, seconds = (None if each is None else np.append(each, 0.0) for each in tables)
        size = next(len(each) for each in (meters, seconds) if each is not None)
        return legs_of(meters, seconds, np.arange(size) == size - 1)

    return WithPlace(travel, legs(out), legs(into))


def with_location(
    faults: Faults,
    request: v1.QuoteRequest,
    names: Names,
    model: Model,
    number: int,
    subject: Subject,
    location: v1.Location,
) -> Model:
    parking = subject.number("parking_seconds", location.parking_seconds, 0, MOST_SECONDS)
    profiles, size = list(model.profiles), len(model.location_ids)
    ways = dict(_listed_ways(faults, request, names, model))
    for index in model.used_profiles:
        travel = profiles[index]
        if isinstance(travel, StraightLineTravel):
            profiles[index] = _with_point(subject, location, travel)
        elif index in names.by_road:
            if not location.HasField("lat_lng"):
                subject.fault("lat_lng", "has none, which roads need. Give it one.")
        elif index not in ways:
            faults.add(
                "ways",
                f"profiles[{index}] has a matrix, which lacks location {quoted(location.id)}. "
                "Give its rows and columns here.",
            )
        elif isinstance(travel, MatrixTravel):
            entry, given = ways[index]
            runs = [
                _runs(entry, side, getattr(given, side), travel, len(request.locations))
                for side in ("rows", "columns")
            ]
            if all(each is not None for each in runs):
                out, into = (
                    [None if at is None else at[number, :size] for at in each or ()]
                    for each in runs
                )
                profiles[index] = with_ways(travel, out, into)
    return model.amended(
        location_ids=(*model.location_ids, location.id),
        profiles=tuple(profiles),
        parking={**model.parking, size: parking},
    )


def with_nearest_traffic(model: Model) -> Model:
    """The model's last location is new. It gets the traffic of the nearest other."""
    traffic = dict(model.traffic)
    for profile in traffic.keys() & model.used_profiles:
        if not (own := traffic[profile]).is_uniform:
            cost = model.profiles[profile].legs(np.array([own.size]), np.arange(own.size)).cost
            traffic[profile] = dataclasses.replace(own, twin=int(cost.argmin()))
    return model.amended(traffic=traffic)


def _listed_ways(
    faults: Faults, request: v1.QuoteRequest, names: Names, model: Model
) -> Iterator[tuple[int, tuple[Subject, v1.NewWays]]]:
    seen = set()
    for place, given in enumerate(request.ways):
        subject = Subject(faults, f"ways[{place}]", "entry")
        subject.refuse_unknown_fields(given)
        index = (
            names.context.profiles.find(subject, "profile", given.profile) if given.profile else 0
        )
        if index in seen:
            subject.fault("profile", "is the second for its profile. Give one for each.")
        elif index in names.by_road or not isinstance(model.profiles[index], MatrixTravel):
            subject.fault("profile", "is for a profile that has no matrix. Leave it out.")
        seen.add(index)
        yield index, (subject, given)


def _runs(
    subject: Subject, side: str, given: v1.Matrix, travel: MatrixTravel, count: int
) -> list[Floats | None] | None:
    """The meters and the seconds, each as [new location, location]. None after a fault."""
    subject.refuse_unknown_fields(given, side)
    tables: list[Floats | None] = []
    for field, known in zip(_TABLES, (travel.meters, travel.seconds), strict=True):
        cells, path = np.array(getattr(given, field), float), f"{side}.{field}"
        if known is None and not len(cells):
            tables.append(None)
        elif known is None:
            subject.fault(path, "has these, and the problem's matrix has none. Leave them out.")
        elif len(cells) not in (count * len(known), count * (len(known) + count)):
            subject.fault(
                path,
                f"has {len(cells)} entries here. Give {count * (len(known) + count)}: for each new "
                f"location, one for each of the problem's {len(known)} and for each new one.",
            )
        elif len(bad := np.flatnonzero(~(cells >= 0))):
            cure = "Give 0 or more, or infinity for no road."
            subject.fault(f"{path}[{bad[0]}]", f"has {cells[bad[0]]:.12g} here. {cure}", len(bad))
        else:
            tables.append(cells.reshape(count, -1))
    return tables if len(tables) == len(_TABLES) else None


def _with_point(subject: Subject, location: v1.Location, travel: StraightLineTravel) -> Travel:
    usual = "lat_lng" if len(travel.axes) == 3 else "point"
    if location.WhichOneof("position") != usual:
        subject.fault(usual, "has none, where the problem's locations have one. Give it one.")
    point = np.array([[location.point.x], [location.point.y]])
    if usual == "lat_lng":
        degrees = np.nan_to_num([[location.lat_lng.latitude], [location.lat_lng.longitude]])
        point = on_unit_sphere(*degrees)
    return dataclasses.replace(travel, axes=np.hstack([travel.axes, point]))
