"""The files of each suite, their best known costs, and the targets."""

import csv
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Instance:
    path: Path
    best_known: float
    proved: bool


@dataclass(frozen=True)
class Suite:
    """The target is met by a mean gap of at most `ratio` times the peer's, or of `gap` percent."""

    folder: str
    patterns: tuple[str, ...]
    seconds: float = 10.0
    ratio: float | None = None
    gap: float | None = None
    column: str = "cost"

    def instances(self, data: Path) -> list[Instance]:
        with (data / self.folder / "best_known.csv").open() as table:
            rows = {row["instance"]: row for row in csv.DictReader(table)}
        instances = []
        for pattern in self.patterns:
            paths = sorted((data / self.folder).glob(pattern))
            if not paths:
                raise SystemExit(f"{data / self.folder} has no {pattern}; see docs/benchmarks.md")
            for path in paths:
                row = rows[path.stem]
                instances.append(
                    Instance(path, float(row[self.column]), row.get("paper_gurobi_proved") == "yes")
                )
        return instances


_X = ("n101-k25", "n200-k36", "n359-k29", "n502-k39", "n627-k43", "n876-k59", "n1001-k43")

SUITES = {
    "x": Suite("cvrp-x", tuple(f"X-{name}.vrp" for name in _X), ratio=1 / 3),
    "homberger": Suite("homberger", ("*_10_4.vrp",), ratio=1 / 2),
    "ortec": Suite("ortec", ("ORTEC-*.txt",), ratio=2 / 3),
    "solomon": Suite("solomon", ("[CR]*.txt",), ratio=1, gap=0.15, column="distance_100"),
    **{
        name: Suite(name, ("*.vrp",), ratio=1)
        for name in ("multi-trip", "mixed-fleet", "multi-depot", "site-dependent", "prizes")
    },
    **{
        f"lockers-{size}": Suite("lockers", (f"{size}/*.txt",), seconds=2, gap=0.3)
        for size in (25, 50, 100)
    },
}
