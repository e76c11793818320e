"""Picks a file's format: by its content to read it, by its extension to write it."""

import logging
import os
import re
from pathlib import Path
from typing import Literal

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._files.disk import check_writable, read_text, write_text
from routekiln.client._files.json_reader import read_json
from routekiln.client._files.json_writer import plan_json, problem_json
from routekiln.client._files.lilim import is_lilim, read_lilim
from routekiln.client._files.lines import Line, split_lines
from routekiln.client._files.lockers import is_locker_file, read_locker_file
from routekiln.client._files.roster_csv import roster_csv
from routekiln.client._files.sol import read_sol, sol_text
from routekiln.client._files.solomon import is_solomon, read_solomon
from routekiln.client._files.vrplib_layout import is_vrplib
from routekiln.client._files.vrplib_problem import read_vrplib

AnyPath = str | os.PathLike[str]
Rounding = Literal["none", "nearest", "tenths"]

# JSON under a comment or in a code fence counts too, so that the error names its true fault.
_JSON = re.compile(r"\s*([{\[]|/[/*]|```)")
_READERS = (
    (is_solomon, read_solomon),
    (is_vrplib, read_vrplib),
    (is_locker_file, read_locker_file),
    (is_lilim, read_lilim),
)
_log = logging.getLogger(__name__)


def read_problem(path: AnyPath, *, rounding: Rounding | None = None) -> v1.Problem:
    """Reads Problem JSON, VRPLIB, Solomon, Li and Lim, or the locker format, by its content.

    `rounding` applies to straight lines, in place of the file's own convention.
    """
    path = Path(path)
    text = read_text(path)
    if _JSON.match(text):
        problem = v1.Problem()
        read_json(path, text, problem)
    else:
        problem = _read_benchmark(path, split_lines(path, text))
    if rounding is not None:
        _round(path, problem, v1.Rounding.Value(f"ROUNDING_{rounding.upper()}"))
    return problem


def write_problem(path: AnyPath, problem: v1.Problem) -> None:
    """Writes Problem JSON. The name must end in .json."""
    path = Path(path)
    if path.suffix.lower() != ".json":
        raise input_error(path, "a problem is written as JSON. End the name in .json.")
    write_text(path, problem_json(problem))


def read_plan(path: AnyPath, problem: v1.Problem | None = None) -> v1.Plan:
    """Reads Plan JSON, or a CVRPLIB solution, whose numbers refer to `problem`."""
    path = Path(path)
    text = read_text(path)
    if not _JSON.match(text):
        if problem is None:
            raise input_error(path, "is not Plan JSON. Give a plan that was saved as .json.")
        return read_sol(split_lines(path, text) or [Line(path, 1, "")], problem)
    plan = v1.Plan()
    read_json(path, text, plan)
    return plan


def write_plan(path: AnyPath, plan: v1.Plan, problem: v1.Problem) -> None:
    """Writes a plan for `problem`: as Plan JSON to .json, as a CVRPLIB solution to .sol."""
    path = Path(path)
    check_plan_path(path)
    write_text(path, sol_text(plan, problem) if path.suffix.lower() == ".sol" else plan_json(plan))


def check_plan_path(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".sol"):
        raise input_error(
            path, "the extension sets the format of a plan. End the name in .json or .sol."
        )
    check_writable(path)


def write_roster(path: AnyPath, roster: v1.Roster) -> None:
    """Writes CSV. The name must end in .csv."""
    path = Path(path)
    check_roster_path(path)
    write_text(path, roster_csv(roster))


def check_roster_path(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise input_error(path, "a roster is written as CSV. End the name in .csv.")
    check_writable(path)


def _read_benchmark(path: Path, lines: list[Line]) -> v1.Problem:
    for recognises, read in _READERS:
        if recognises(lines):
            return read(lines)
    raise input_error(
        path,
        "is in none of the known formats: Problem JSON, VRPLIB, Solomon, Li and Lim, or the "
        "locker format. `routekiln example tiny` prints a problem to start from.",
    )


def _round(path: Path, problem: v1.Problem, rounding: v1.Rounding.ValueType) -> None:
    if not problem.profiles:
        problem.profiles.add(straight_line=v1.StraightLine())
    lines = [each.straight_line for each in problem.profiles if each.HasField("straight_line")]
    for line in lines:
        line.rounding = rounding
    if not lines:
        _log.warning(
            "%s has a matrix, which is used as it is: rounding is for straight lines.", path
        )
