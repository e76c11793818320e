"""Reads a problem's profiles."""

from collections.abc import Sequence

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.convert.ids import Ids
from routekiln.solver.model.problem import Measure, Model
from routekiln.solver.model.travel import (
    NO_ROAD_FROM,
    Floats,
    Indices,
    MatrixTravel,
    Rounding,
    StraightLineTravel,
    Travel,
    on_unit_sphere,
)

_SPEED_ON_EARTH, _SPEED_ON_PLANE = 10.0, 1.0
_MOST_CELLS_NAMED = 10
_ODD_FROM, _ODD_RATIO = 999_999, 1e4
_ROUNDINGS = {
    v1.Rounding.ROUNDING_UNSPECIFIED: Rounding.NONE,
    v1.Rounding.ROUNDING_NONE: Rounding.NONE,
    v1.Rounding.ROUNDING_NEAREST: Rounding.NEAREST,
    v1.Rounding.ROUNDING_TENTHS: Rounding.TENTHS,
}


def read_profiles(
    faults: Faults, problem: v1.Problem, profiles: Ids[v1.Profile], locations: Ids[v1.Location]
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
        if not (matrix.distances_meters or matrix.durations_seconds) and problem.locations:
            subject.fault(
                "matrix",
                "says nothing of travel. Give matrix.distances_meters, "
                "matrix.durations_seconds or both, or else straight_line or road.",
            )
        meters = _table(
            subject, "matrix.distances_meters", matrix.distances_meters, problem.locations
        )
        seconds = _table(
            subject, "matrix.durations_seconds", matrix.durations_seconds, problem.locations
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
        if matrix.seconds is None and model.timed:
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


def _table(
    subject: Subject, field: str, entries: Sequence[float], locations: Sequence[v1.Location]
) -> Floats | None:
    size = len(locations)
    if not entries:
        return None
    if len(entries) != size**2:
        subject.fault(
            field,
            f"has {len(entries)} entries here. Give {size**2}: "
            f"a row of {size} for each of the {size} locations.",
        )
        return None
    cells = np.asarray(entries, np.float64)
    if cells.min() >= 0 and cells.max() < _ODD_FROM:
        return cells.reshape(size, size)

    def way(cell: int) -> str:
        origin, destination = (quoted(locations[index].id) for index in divmod(cell, size))
        return f"{cells[cell]:.12g} from {origin} to {destination}"

    bad = np.flatnonzero(~(cells >= 0))
    for rank, cell in enumerate(bad[:_MOST_CELLS_NAMED].tolist(), start=1):
        times = len(bad) - rank + 1 if rank == _MOST_CELLS_NAMED else 1
        cure = "Give 0 or more, or infinity for no road."
        subject.fault(f"{field}[{cell}]", f"has {way(cell)}. {cure}", times)
    huge = (cells >= NO_ROAD_FROM) & (cells < np.inf)
    huge[:: size + 1] = False
    if huge.any():
        subject.faults.warnings.append(
            f"{subject.path}.{field}: entries of {NO_ROAD_FROM:g} or more ({huge.sum()} of them, "
            f'such as {way(int(huge.argmax()))}) are read as "no road". Use infinity to say so.'
        )
    elif len(odd := _outliers(cells, size)):
        subject.faults.warnings.append(
            f"{subject.path}.{field}: {len(odd)} entries, such as {way(int(odd[0]))}, dwarf the "
            'rest, and are read as real roads. If they mean "no road", use infinity.'
        )
    return cells.reshape(size, size)


def _outliers(cells: Floats, size: int) -> Indices:
    """The cells that look like a stand-in for infinity, such as 99999999."""
    sample = cells[:: 1 + size // 8]
    sample = sample[(sample > 0) & (sample < np.inf)]
    usual = np.quantile(sample, 0.25, method="lower") if len(sample) else np.inf
    odd = np.flatnonzero((cells >= max(_ODD_FROM, _ODD_RATIO * usual)) & (cells < np.inf))
    return odd[odd % (size + 1) > 0]
