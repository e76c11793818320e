"""The files to which a command writes its plan."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from routekiln import v1
from routekiln.cli.inputs import check_not_read
from routekiln.client import Fault, InputError
from routekiln.client._files.reading import Reading
from routekiln.client._files.writing import check_plan_path, write_any_plan
from routekiln.client._reports.page import Occasion
from routekiln.client._reports.view import PlanView


class Outputs:
    """Making one checks the paths: before any work is done, so that none is lost."""

    def __init__(self, arguments: Namespace, reading: Reading, title: str) -> None:
        self._paths: Sequence[Path] = arguments.output
        self._reading = reading
        self.history: list[tuple[float, float]] = []
        self.warnings = [*reading.warnings]
        self.occasion = Occasion(
            title, self.history, self.warnings, arguments.tiles, reading.dimensions
        )
        self.has_roads = any(each.HasField("road") for each in reading.problem.profiles)
        drawn = ".html", ".geojson", ".vroom.json"
        self.wants_streets = self.has_roads and any(
            at.name.lower().endswith(drawn) for at in self._paths
        )
        for path in self._paths:
            check_plan_path(path, reading.problem)
            check_not_read(path, arguments)

    def write(
        self,
        plan: v1.Plan,
        violations: Sequence[v1.Violation] = (),
        changes: Sequence[v1.Change] = (),
    ) -> tuple[list[str], list[Fault]]:
        """Tries every path. Returns a line for each that was written, and the others' faults."""
        view = PlanView(plan, self._reading.problem, violations, changes)
        lines: list[str] = []
        faults: list[Fault] = []
        for path in self._paths:
            try:
                write_any_plan(path, view, self.occasion, self._reading.tasks)
            except InputError as error:
                faults += error.faults
                continue
            is_page = path.suffix.lower() == ".html"
            lines.append(f"Wrote {path}." + f" Open {path.resolve().as_uri()}" * is_page)
        return lines, faults
