"""Finds what each release has left: a folder named by its version, which is never edited."""

from pathlib import Path

FOLDER = Path(__file__).parent
RELEASES = sorted(FOLDER.glob("[0-9]*"), key=lambda path: [*map(int, path.name.split("."))])


def saved(pattern):
    return [path for release in RELEASES for path in sorted(release.glob(pattern))]


def problem_path_of(plan_path):
    """A plan is named PROBLEM.json or PROBLEM.REMARK.json."""
    return plan_path.parent.parent / "problems" / f"{plan_path.name.split('.')[0]}.json"


def short_name(path):
    return path.relative_to(FOLDER).as_posix()
