"""Reads a problem's profiles."""

import numpy as np

from routekiln import v1
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.convert.ids import Ids
from routekiln.server.convert.tables import read_table
from routekiln.solver.model.problem import Measure, Model
from routekiln.solver.model.travel import (
    Floats,
    MatrixTravel,
    Rounding,
    StraightLineTravel,
    Travel,
    on_unit_sphere,
)

_SPEED_ON_EARTH, _SPEED_ON_PLANE = 10.0, 1.0
_ROUNDINGS = {
    v1.Rounding.ROUNDING_UNSPECIFIED: Rounding.NONE,
    v1.Rounding.ROUNDING_NONE: Rounding.NONE,
    v1.Rounding.ROUNDING_NEAREST: Rounding.NEAREST,
    v1.Rounding.ROUNDING_TENTHS: Rounding.TENTHS,
}


def read_profiles(
    faults: Faults,
    problem: v1.Problem,
    profiles: Ids[v1.Profile],
    locations: Ids[v1.Location],
    lifted: LiftedTables,
) -> tuple[Travel, ...]:
    lines = not problem.profiles or any(each.HasField("straight_line") for each in problem.profiles)
    axes = _axes(locations) if lines else np.empty((2, 0))
    if not problem.profiles:
        return (_straight_line(Subject(faults, "", "problem"), v1.StraightLine(), axes),)
    travels: list[Travel] = []
    for subject, profile in profiles:
        if profile.HasField("straight_line"):
            travels.append(_straight_line(subject, profile.straight_line, axes))
            continue
        if profile.HasField("road"):
            # Filled in once the request is known to be valid, and has its turn.
            travels.append(MatrixTravel(np.empty((0, 0)), np.empty((0, 0))))
            continue
        matrix = profile.matrix
        subject.refuse_unknown_fields(matrix, "matrix")
        tables = matrix.distances_meters or matrix.durations_seconds or profile.traffic.snapshots
        if not tables and problem.locations:
            subject.fault(
                "matrix",
                "says nothing of travel. Give matrix.distances_meters, "
                "matrix.durations_seconds or both, or else straight_line or road.",
            )
        meters = read_table(
            subject,
            "matrix.distances_meters",
            lifted.cells(matrix.distances_meters),
            problem.locations,
        )
        seconds = read_table(
            subject,
            "matrix.durations_seconds",
            lifted.cells(matrix.durations_seconds),
            problem.locations,
        )
        travels.append(MatrixTravel(meters, seconds))
    return tuple(travels)


def warn_of_missing_tables(faults: Faults, model: Model) -> None:
    used = {kind.profile: model.profiles[kind.profile] for kind in model.fleet}
    matrices = {index: each for index, each in used.items() if isinstance(each, MatrixTravel)}
    unrated = {kind.profile for kind in model.fleet if kind.rates is None}
    by_time = {index for index, matrix in matrices.items() if matrix.meters is None}
    by_meter = {kind.profile for kind in model.fleet if kind.rates and kind.rates.per_meter}
    by_meter.update(kind.profile for kind in model.fleet if kind.territory)
    for index, matrix in matrices.items():
        place = f"profiles[{index}].matrix"
        traffic = model.traffic.get(index)
        is_timed = model.timed or traffic is not None
        if matrix.seconds is None and is_timed and not (traffic and traffic.by_snapshots):
            faults.warnings.append(
                f"{place}.durations_seconds: is left out, so driving takes "
                "no time. Give durations, or the plan's times will not hold on the road."
            )
        if index in by_time and (index in by_meter or model.balances(Measure.DISTANCE)):
            faults.warnings.append(
                f"{place}.distances_meters: is left out, so there are no meters to price or to "
                "balance. Give distances."
            )
        elif index in by_time & unrated and unrated - by_time:
            faults.warnings.append(
                f"{place}.distances_meters: is left out, so its routes cost "
                "seconds where others cost meters. Give distances, so that they compare."
            )


def _axes(locations: Ids[v1.Location]) -> Floats:
    kinds = [location.WhichOneof("position") for _, location in locations]
    usual = "lat_lng" if kinds.count("lat_lng") > kinds.count("point") else "point"
    for (subject, _), kind in zip(locations, kinds, strict=True):
        if kind is None:
            subject.fault(
                "",
                "has no position for straight lines. Give lat_lng or point, or use a matrix.",
            )
        elif kind != usual:
            subject.fault(
                kind, f"has a {kind} where others have a {usual}. Give all the same kind."
            )
    if usual == "point":
        return np.array([(each.point.x, each.point.y) for _, each in locations]).T.copy()
    degrees = np.array([(each.lat_lng.latitude, each.lat_lng.longitude) for _, each in locations])
    # Values that are not finite have been reported already.
    return on_unit_sphere(*np.nan_to_num(degrees).T)


def _straight_line(subject: Subject, line: v1.StraightLine, axes: Floats) -> Travel:
    subject.refuse_unknown_fields(line, "straight_line")
    speed, detour = _SPEED_ON_EARTH if len(axes) == 3 else _SPEED_ON_PLANE, 1.0
    if line.HasField("speed_meters_per_second"):
        field = "straight_line.speed_meters_per_second"
        speed = subject.number(field, line.speed_meters_per_second, 1e-6, 1e6)
    if line.HasField("detour_factor"):
        detour = subject.number("straight_line.detour_factor", line.detour_factor, 1e-6, 1e6)
    if line.rounding not in _ROUNDINGS:
        subject.fault(
            "straight_line.rounding", f"has {line.rounding} here. Give a value of Rounding."
        )
    return StraightLineTravel(axes, speed, detour, _ROUNDINGS.get(line.rounding, Rounding.NONE))
