"""Records the installed version as released: `python -m tests.release.record`."""

from importlib.metadata import version

from routekiln.client import read_plan, read_problem, write_plan, write_problem
from tests.processes import ROOT, output_of, program, serving
from tests.release.releases import FOLDER, RELEASES, problem_path_of
from tests.release.surface.listing import UNRELEASED, current_surface, write_listing


def record_contract(release):
    image = release / "contract.binpb"
    output_of(program("buf"), "build", ROOT / "proto", "--exclude-source-info", "--output", image)


def record_surface(release):
    with serving() as server:
        write_listing(release / "surface.txt", current_surface(server))
    write_listing(UNRELEASED, {})


def save_files_again(earlier, release):
    """This version's writers may spell the same problems and plans in another way."""
    for kind in ("problems", "plans"):
        (release / kind).mkdir()
    for path in earlier.glob("problems/*"):
        write_problem(release / "problems" / path.name, read_problem(path))
    for path in earlier.glob("plans/*"):
        # A plan that is read from a .sol has no cost, so each is written from its JSON.
        plan = read_plan(path.with_suffix(".json"))
        write_plan(release / "plans" / path.name, plan, read_problem(problem_path_of(path)))


if __name__ == "__main__":
    release = FOLDER / version("routekiln")
    if release.exists():
        raise SystemExit(f"{release.name} is recorded. Raise the version, and install it.")
    release.mkdir()
    record_contract(release)
    save_files_again(RELEASES[-1], release)
    record_surface(release)
