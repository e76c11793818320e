"""Reads a profile's `Traffic`."""

import math
from collections.abc import Sequence

import numpy as np

from routekiln import v1
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.convert.faults import Subject
from routekiln.server.convert.fields import read_moment
from routekiln.server.convert.tables import is_square, read_table, way_name
from routekiln.solver.model.traffic import Traffic
from routekiln.solver.model.travel import NO_ROAD_FROM

_SLOWEST, _FASTEST = 1e-3, 1e3


def read_traffic(
    subject: Subject, traffic: v1.Traffic, locations: Sequence[v1.Location], lifted: LiftedTables
) -> Traffic | None:
    """None after a fault."""
    subject.refuse_unknown_fields(traffic, "traffic")
    before = subject.faults.count
    has_curves = traffic.period_starts_seconds or traffic.curves or traffic.curve_of_way
    if traffic.snapshots and has_curves:
        subject.fault("traffic.snapshots", "has snapshots beside curves. Keep one of the two.")
    by_snapshots = _snapshots(subject, traffic, locations, lifted) if traffic.snapshots else None
    by_curves = (
        _curves(subject, traffic, locations) if has_curves or not traffic.snapshots else None
    )
    return by_snapshots or by_curves if subject.faults.count == before else None


def _check_ascending(subject: Subject, field: str, moments: Sequence[float]) -> None:
    """`field` has a place for the index."""
    for index, moment in enumerate(moments):
        read_moment(subject, field.format(index), moment)
        if index and moment <= moments[index - 1]:
            subject.fault(
                field.format(index),
                f"has {moment:.12g} here, after {moments[index - 1]:.12g}. List moments in "
                "ascending order, each once. Add a day to those past midnight.",
            )


def _curves(
    subject: Subject, traffic: v1.Traffic, locations: Sequence[v1.Location]
) -> Traffic | None:
    starts, before = traffic.period_starts_seconds[:], subject.faults.count
    _check_ascending(subject, "traffic.period_starts_seconds[{}]", starts)
    if not starts:
        subject.fault("traffic.period_starts_seconds", "has no period. Say when each begins.")
    if not traffic.curves:
        subject.fault("traffic.curves", "has no curve. Give one, or else snapshots.")
    for index, curve in enumerate(traffic.curves):
        field, factors = f"traffic.curves[{index}].factors", np.array(curve.factors)
        subject.refuse_unknown_fields(curve, f"traffic.curves[{index}]")
        if starts and len(factors) != len(starts):
            cure = f"Give {len(starts)}, one for each of period_starts_seconds."
            subject.fault(field, f"has {len(factors)} here. {cure}")
        bad = np.flatnonzero(~((factors >= _SLOWEST) & (factors <= _FASTEST))).tolist()
        for period in bad[:3]:
            hint = " To close a road, give it no way in the matrix." * (not factors[period])
            subject.number(f"{field}[{period}]", factors[period], _SLOWEST, _FASTEST, hint)
    ways, field, count = None, "traffic.curve_of_way", len(traffic.curves)
    if traffic.curve_of_way and is_square(subject, field, traffic.curve_of_way, locations):
        ways = np.asarray(traffic.curve_of_way, np.int32)
        if count and len(bad := np.flatnonzero((ways < 0) | (ways >= count)).tolist()):
            complaint = f"has {ways[bad[0]]} {way_name(bad[0], locations)}."
            cure = f"Give an index into curves, from 0 to {count - 1}."
            subject.fault(f"{field}[{bad[0]}]", f"{complaint} {cure}", len(bad))
    elif count > 1 and not traffic.curve_of_way:
        subject.warn("has several curves and no curve_of_way, so only the first is used.")
    if subject.faults.count > before:
        return None
    table = np.array([curve.factors[:] for curve in traffic.curves])
    if ways is None or ways.min() == ways.max():
        first = 0 if ways is None else ways[0]
        return Traffic.of_curves(np.array(starts), table[first, None], len(locations), None)
    return Traffic.of_curves(np.array(starts), table, len(locations), ways.astype(np.uint16))


def _snapshots(
    subject: Subject, traffic: v1.Traffic, locations: Sequence[v1.Location], lifted: LiftedTables
) -> Traffic | None:
    departures, size = [each.departure_seconds for each in traffic.snapshots], len(locations)
    _check_ascending(subject, "traffic.snapshots[{}].departure_seconds", departures)
    tables = [lifted.cells(each.durations_seconds) for each in traffic.snapshots]
    is_whole = all(len(each) == size**2 for each in tables)
    seconds = np.empty((size**2 * is_whole, len(departures)))
    for index, snapshot in enumerate(traffic.snapshots):
        subject.refuse_unknown_fields(snapshot, f"traffic.snapshots[{index}]")
        field = f"traffic.snapshots[{index}].durations_seconds"
        if not is_square(subject, field, tables[index], locations):
            continue
        table = read_table(subject, field, tables[index], locations)
        if table is None or not is_whole:
            continue
        seconds[:, index] = table.ravel()
        differs = (seconds[:, index] >= NO_ROAD_FROM) != (seconds[:, 0] >= NO_ROAD_FROM)
        differs[:: size + 1] = False
        if len(bad := np.flatnonzero(differs).tolist()):
            subject.fault(
                f"{field}[{bad[0]}]",
                f"has a road {way_name(bad[0], locations)} in some snapshots only. While it is "
                "closed, give the time until it opens plus the drive.",
                len(bad),
            )
    if not is_whole or math.isnan(seconds.min(initial=0)):
        return None
    return Traffic.of_snapshots(np.array(departures), seconds, size)
