"""Whether reading a stop list grows no faster than its rows."""

import logging
import random
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure, report
from routekiln.client import read_problem
from routekiln.client._reports.spreadsheets import Value, as_csv, as_xlsx


def run() -> bool:
    print("\nreading: the best of 3, beside a list of a tenth the rows")
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        return report("reading", _figures(Path(folder)), "2,000")


def _figures(folder: Path) -> Iterator[Figure]:
    for ending in ("csv", "xlsx"):
        seconds = []
        for count in (2000, 20_000):
            rows, path = _rows(count), folder / f"stops.{ending}"
            path.write_bytes(as_csv(rows).encode() if ending == "csv" else as_xlsx({"Stops": rows}))
            seconds.append(min(timeit.repeat(partial(read_problem, path), number=1, repeat=3)))
        yield Figure(f"20,000 rows of {ending}, s", seconds[1], 12 * seconds[0], seconds[0])


def _rows(count: int) -> list[list[Value]]:
    draw = random.Random(1).random
    rows: list[list[Value]] = [["id", "name", "lat", "lon", "demand", "window", "service_min"]]
    for index in range(count):
        name = f"A-{index}" if index else "depot"
        rows.append([name, f"Shop {index}", 52 + draw(), 5 + draw(), index % 9, "08:00-17:30", 5])
    return rows
