"""Reads the plan that a search is to start from, by the flags of `solve` and `submit`."""

from argparse import Namespace
from pathlib import Path

from routekiln import v1
from routekiln.cli.outline import outline
from routekiln.cli.text import counted, say
from routekiln.client._errors import input_error
from routekiln.client._files.reading import Reading, read_any_plan
from routekiln.client._likeness import make_like

_MOST_NAMED = 5


def read_start(
    arguments: Namespace, reading: Reading, warnings: list[str]
) -> tuple[v1.Plan | None, v1.Plan | None]:
    """The user's own plan, and one after --like. The file's options fill in for missing flags."""
    problem = reading.problem
    initial = (
        read_any_plan(arguments.initial, problem, reading.tasks) if arguments.initial else None
    )
    initial = initial or reading.steps
    if arguments.stable:
        if initial is None:
            raise input_error("--stable", "keeps close to an earlier plan. Give it with --initial.")
        problem.objective.stability.SetInParent()
    start = _take_after(arguments.like, reading, warnings) if arguments.like else None
    if arguments.time_limit is None:
        arguments.time_limit = reading.time_limit
    if arguments.threads is None:
        arguments.threads = reading.threads
    say(*outline(str(arguments.file), reading))
    return initial, start


def _take_after(path: Path, reading: Reading, warnings: list[str]) -> v1.Plan:
    """Returns a plan to start from."""
    known, territories, lacking, start = make_like(
        reading.problem, read_any_plan(path, reading.problem, reading.tasks, is_earlier=True)
    )
    if not known:
        raise input_error(
            path,
            "has no customer of this problem on one of its vehicles. Customers are known by the "
            "ids of their locations, and vehicles by theirs, so keep both from day to day.",
        )
    areas = f", and {counted(territories, 'vehicle')} a territory" * bool(territories)
    say(f"Like {path}: {counted(known, 'order')} with a usual driver{areas}.")
    if lacking:
        names = ", ".join(lacking[:_MOST_NAMED]) + ", and more" * (len(lacking) > _MOST_NAMED)
        warnings.append(f"{path}: the problem lacks its vehicles {names}.")
        say(f"Warning: {warnings[-1]}")
    return start
