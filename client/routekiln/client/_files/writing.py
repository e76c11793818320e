"""Writes a problem, a plan or a roster, in the format that the file's name asks for."""

from collections.abc import Callable, Iterable
from pathlib import Path

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._files.disk import check_writable, write_file
from routekiln.client._files.json_writer import plan_json, problem_json
from routekiln.client._files.reading import AnyPath
from routekiln.client._files.sol import fits_sol, sol_text
from routekiln.client._reports.geojson import geojson
from routekiln.client._reports.page import Occasion, page, page_data
from routekiln.client._reports.projection import project
from routekiln.client._reports.rosters import roster_rows
from routekiln.client._reports.run_sheets import order_rows, workbook_sheets
from routekiln.client._reports.spreadsheets import as_csv, as_xlsx
from routekiln.client._reports.view import PlanView
from routekiln.client._vroom.solutions import vroom_solution
from routekiln.client._vroom.tasks import Tasks

PLAN_ENDINGS = ".vroom.json", ".json", ".sol", ".csv", ".xlsx", ".geojson", ".html"


def write_problem(path: AnyPath, problem: v1.Problem) -> None:
    """Writes Problem JSON. The name must end in .json."""
    path = Path(path)
    if path.suffix.lower() != ".json":
        raise input_error(path, "a problem is written as JSON. End the name in .json.")
    write_file(path, problem_json(problem))


def write_plan(
    path: AnyPath, plan: v1.Plan, problem: v1.Problem, *, changes: Iterable[v1.Change] = ()
) -> None:
    """Writes a plan for `problem` as .json, .sol, .vroom.json, .csv, .xlsx, .geojson or .html.

    The report and run sheets mark `changes`, which are those of a `Result`.
    """
    write_any_plan(
        Path(path), PlanView(plan, problem, changes=[*changes]), Occasion(Path(path).stem), None
    )


def write_any_plan(path: Path, view: PlanView, occasion: Occasion, tasks: Tasks | None) -> None:
    ending = check_plan_path(path, view.problem)
    if ending not in (".json", ".sol") and not view.has_schedule():
        cure = "Give a plan from solve or evaluate, for this problem."
        raise input_error(path, f"needs the times of each stop. {cure}")
    if ending == ".sol" and not fits_sol(view.plan, view.problem):
        complaint = "cannot hold a reload, an order or a vehicle that the problem does not have."
        raise input_error(path, f"{complaint} Write .json instead.")
    stops = (stop for route in view.plan.routes for stop in route.stops)
    if ending in (".sol", ".vroom.json") and any(map(view.is_collection, stops)):
        complaint = "cannot hold goods that are collected from a vehicle that has broken down."
        raise input_error(path, f"{complaint} Write .json instead.")
    writers: dict[str, Callable[[], str | bytes]] = {
        ".json": lambda: plan_json(view.plan),
        ".sol": lambda: sol_text(view.plan, view.problem),
        ".vroom.json": lambda: vroom_solution(view.plan, view.problem, tasks, view.violations),
        ".csv": lambda: as_csv(order_rows(view)),
        ".xlsx": lambda: as_xlsx(workbook_sheets(view)),
        ".geojson": lambda: geojson(view),
        ".html": lambda: page(page_data(view, project(view.problem), occasion), occasion),
    }
    write_file(path, writers[ending]())


def check_plan_path(path: Path, problem: v1.Problem) -> str:
    """Returns the ending that sets its format."""
    ending = next((each for each in PLAN_ENDINGS if path.name.lower().endswith(each)), None)
    if ending is None:
        cure = f"End the name in one of {', '.join(sorted(PLAN_ENDINGS))}."
        raise input_error(path, f"the extension sets the format of a plan. {cure}")
    if ending == ".geojson" and not any(each.HasField("lat_lng") for each in problem.locations):
        complaint = "needs latitudes and longitudes, and the problem has none."
        raise input_error(path, f"{complaint} For a picture, write .html.")
    check_writable(path)
    return ending


def write_roster(path: AnyPath, roster: v1.Roster) -> None:
    """Writes CSV. The name must end in .csv."""
    path = Path(path)
    check_roster_path(path)
    write_file(path, as_csv(roster_rows(roster)))


def check_roster_path(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise input_error(path, "a roster is written as CSV. End the name in .csv.")
    check_writable(path)
