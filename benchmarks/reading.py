"""Whether reading a stop list grows no faster than its rows, and is as quick as the release's."""

import logging
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from timeit import timeit

from benchmarks.figures import Figure, report
from benchmarks.release import exported_release
from routekiln.client import read_problem
from routekiln.client._reports.spreadsheets import Value, as_csv, as_xlsx

_TIMED = """
import logging, sys, timeit
from routekiln.client import read_problem
logging.disable(logging.WARNING)
print(min(timeit.repeat(lambda: read_problem(sys.argv[1]), number=1, repeat=2)))
"""
_NOISE = 1.05


def run() -> bool:
    print("\nreading: the best of 3, in turns with ten readings of a tenth the rows")
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        grows_well = report("reading", _figures(Path(folder)), "2,000")
        return report("reading", _beside_release(Path(folder)), "release") and grows_well


def _beside_release(folder: Path) -> Iterator[Figure]:
    def seconds(path: Path, sources: str) -> float:
        variables = os.environ | {"PYTHONPATH": sources}
        return float(subprocess.check_output([sys.executable, "-c", _TIMED, path], env=variables))

    with exported_release() as sources:
        for path in sorted(folder.glob("20000.*")):
            turns = [(seconds(path, ""), seconds(path, sources)) for _ in range(2)]
            ours, released = map(min, zip(*turns, strict=True))
            yield Figure(f"{path.name}, s", ours, _NOISE * released, released)


def _figures(folder: Path) -> Iterator[Figure]:
    for ending in ("csv", "xlsx"):
        small, large = (_reading(folder / f"{count}.{ending}", count) for count in (2000, 20_000))
        # Both are timed for equally long, or only the shorter would fit into a quiet moment.
        turns = [(timeit(small, number=10) / 10, timeit(large, number=1)) for _ in range(3)]
        tenth, whole = map(min, zip(*turns, strict=True))
        yield Figure(f"20,000 rows of {ending}, s", whole, 12 * tenth, tenth)


def _reading(path: Path, count: int) -> Callable[[], object]:
    rows = _rows(count)
    path.write_bytes(as_csv(rows).encode() if path.suffix == ".csv" else as_xlsx({"Stops": rows}))
    return partial(read_problem, path)


def _rows(count: int) -> list[list[Value]]:
    draw = random.Random(1).random
    rows: list[list[Value]] = [["id", "name", "lat", "lon", "demand", "window", "service_min"]]
    for index in range(count):
        name = f"A-{index}" if index else "depot"
        rows.append([name, f"Shop {index}", 52 + draw(), 5 + draw(), index % 9, "08:00-17:30", 5])
    return rows
