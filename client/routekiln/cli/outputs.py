"""The files to which a command writes its plan."""

import os
from collections.abc import Sequence
from pathlib import Path

from routekiln import v1
from routekiln.client import Fault, InputError, write_plan
from routekiln.client._errors import input_error
from routekiln.client._files.dispatch import check_plan_path


def check_outputs(paths: Sequence[Path], *inputs: Path) -> None:
    """Before any work is done, so that none is lost."""
    for path in paths:
        check_plan_path(path)
        if os.path.realpath(path) in map(os.path.realpath, inputs):
            raise input_error(
                path, "is a file that this command reads. Give the plan another name."
            )


def write_outputs(
    paths: Sequence[Path], plan: v1.Plan, problem: v1.Problem
) -> tuple[list[str], list[Fault]]:
    """Tries every path. Returns a line for each one that was written, and the others' faults."""
    lines: list[str] = []
    faults: list[Fault] = []
    for path in paths:
        try:
            write_plan(path, plan, problem)
            lines.append(f"Wrote {path}.")
        except InputError as error:
            faults += error.faults
    return lines, faults
