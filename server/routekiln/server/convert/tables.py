"""Reads a square table with an entry for each way."""

from collections.abc import Sequence, Sized

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Subject, quoted
from routekiln.solver.model.travel import NO_ROAD_FROM, Floats, Indices

_MOST_CELLS_NAMED = 10
_ODD_FROM, _ODD_RATIO = 999_999, 1e4


def is_square(subject: Subject, field: str, entries: Sized, locations: Sized) -> bool:
    if len(entries) != (size := len(locations)) ** 2:
        subject.fault(
            field,
            f"has {len(entries)} entries here. Give {size**2}: "
            f"a row of {size} for each of the {size} locations.",
        )
    return len(entries) == size**2


def way_name(cell: int, locations: Sequence[v1.Location]) -> str:
    origin, destination = (quoted(locations[index].id) for index in divmod(cell, len(locations)))
    return f"from {origin} to {destination}"


def read_table(
    subject: Subject, field: str, cells: Floats, locations: Sequence[v1.Location]
) -> Floats | None:
    size = len(locations)
    if not (len(cells) and is_square(subject, field, cells, locations)):
        return None
    if cells.min() >= 0 and cells.max() < _ODD_FROM:
        return cells.reshape(size, size)

    def way(cell: int) -> str:
        return f"{cells[cell]:.12g} {way_name(cell, locations)}"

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
