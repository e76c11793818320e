"""The files of each suite, their best known costs, and the targets."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from routekiln import v1
from routekiln.client import read_problem


@dataclass(frozen=True)
class Instance:
    path: Path
    best_known: float
    proved: bool
    most_vehicles: float  # a plan with more is worse than the best known, whatever it costs

    @property
    def name(self) -> str:
        return _name_of(self.path)

    def problem(self) -> v1.Problem:
        problem = read_problem(self.path)
        # The best known plans of these sets have the fleet that their name states.
        if named := re.fullmatch(r"[ABEP]-n\d+-k(\d+)", self.path.stem):
            problem.vehicles[0].count = int(named[1])
        return problem

    def gap(self, cost: float) -> float:
        """In percent."""
        return 100 * (round(cost, 6) / self.best_known - 1)


@dataclass(frozen=True)
class Suite:
    """Its mean gap should be at most `ratio` times PyVRP's, or with it under `both_under`."""

    folder: str
    patterns: tuple[str, ...]
    ratio: float = 2 / 3
    both_under: float = 0.1
    rivals: tuple[str, ...] = ()  # further peers, whose gaps should be higher than ours
    column: str = "cost"
    enough: float = -math.inf  # a mean gap that meets the target whatever PyVRP's is
    fleet_column: str | None = None  # where fewer vehicles come before cost

    def instances(self, data: Path) -> list[Instance]:
        with (data / self.folder / "best_known.csv").open() as table:
            rows = {row["instance"]: row for row in csv.DictReader(table)}
        instances = []
        for pattern in self.patterns:
            paths = sorted((data / self.folder).glob(pattern))
            if not paths:
                raise SystemExit(f"{data / self.folder} has no {pattern}; see docs/benchmarks.md")
            for path in paths:
                row = rows[_name_of(path)]
                proved = row.get("paper_gurobi_proved") == "yes"
                fleet = int(row[self.fleet_column]) if self.fleet_column else math.inf
                instances.append(Instance(path, float(row[self.column]), proved, fleet))
        return instances


def _name_of(path: Path) -> str:
    return path.stem.removesuffix(".json").removesuffix(".vrp")


_X = ("n101-k25", "n200-k36", "n359-k29", "n502-k39", "n627-k43", "n876-k59", "n1001-k43")
_X_UNTUNED = (
    *(110, 134, 157, 181, 204, 228, 251, 275, 298, 322),
    *(351, 393, 439, 491, 548, 613, 685, 766, 856, 957),
)
_RIVALS = "VROOM", "OR-Tools"

SUITES = {
    "x": Suite("cvrp-x", tuple(f"X-{name}.vrp" for name in _X), 1 / 5, 0, (*_RIVALS, "HGS")),
    "homberger": Suite("homberger", ("*_10_4.vrp",), 1 / 7, 0, _RIVALS, enough=1.0),
    "x-untuned": Suite(
        "cvrp-x", tuple(f"X-n{size}-*.vrp" for size in _X_UNTUNED), 1 / 5, 0, enough=0.3
    ),
    "homberger-untuned": Suite("homberger", ("*_10_1.vrp",), 1 / 3, 0),
    "ortec": Suite("ortec", ("ORTEC-*.txt",), 1 / 3, 0, _RIVALS),
    "solomon": Suite("solomon", ("[CR]*.txt",), rivals=_RIVALS, column="distance_100"),
    "classic": Suite("cvrp-classic", ("*.vrp",)),
    **{
        name: Suite(name, ("*.vrp",))
        for name in ("multi-trip", "mixed-fleet", "multi-depot", "site-dependent", "prizes")
    },
    **{f"lockers-{size}": Suite("lockers", (f"{size}/*.txt",)) for size in (25, 50, 100)},
}
XXL = Suite("cvrp-xxl", ("*.vrp",))
LILIM = Suite("lilim", ("l*.txt",), column="distance", fleet_column="vehicles")
LILIM_LARGE = Suite("lilim-large", ("l*.txt",), column="distance", fleet_column="vehicles")
ONE_ROUTE = Suite("one-route", ("*.vrp",))
DAYS = Suite("days", ("*-[0-9].json",))
TRAFFIC_SMALL = Suite("traffic-small", ("*.json.gz",))
TRAFFIC_LARGE = Suite("traffic-large", ("*.vrp.json",))
RIDE_TIME = Suite("ride-time", ("[ab]*.txt",))
