"""A run sheet, changed by hand, is a plan."""

import csv

import openpyxl
import pytest

from routekiln.cli.examples import couriers
from routekiln.client import InputError, read_plan, write_plan, write_problem
from tests.problems import on_a_line, van
from tests.processes import run
from tests.random_problems import any_problem


def edit(path, change):
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    change(rows)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(rows)


@pytest.fixture
def sheet(client, tmp_path):
    """Three orders on the first of two vans."""
    problem = on_a_line({"007": 100, "=b;=c": 200, "d": 300}, vehicles=[van(count=2)])
    (tmp_path / "given.json").write_text(
        '{"routes": [{"stops": [{"orders": ["007"]}, {"orders": ["=b;=c"]}, {"orders": ["d"]}]}]}'
    )
    plan = client.evaluate(problem, read_plan(tmp_path / "given.json")).plan
    for ending in "csv", "xlsx":
        write_plan(tmp_path / f"sheet.{ending}", plan, problem)
    return problem, tmp_path / "sheet.csv"


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("seed", [None, *range(12)])
def test_a_sheet_that_is_not_changed_is_the_plan(client, solve, tmp_path, ending, seed):
    problem = couriers() if seed is None else any_problem(seed, 9)
    write_plan(path := tmp_path / f"sheet.{ending}", plan := solve(problem).plan, problem)
    again = client.evaluate(problem, read_plan(path, problem))
    assert (again.plan.routes, again.violations) == (plan.routes, [])


def test_rows_are_served_from_the_top_by_the_vehicle_that_they_name(sheet, tmp_path):
    def change(rows):
        rows[0]["order"], rows[1]["vehicle"] = "7", "van #2"
        rows.reverse()

    problem, path = sheet
    edit(path, change)
    served = [[at.orders[0] for at in route.stops] for route in read_plan(path, problem).routes]
    assert served == [["d", "007"], ["=b;=c"]]
    write_problem(tmp_path / "problem.json", problem)
    done = run("evaluate", "problem.json", path, "--against", "given.json", cwd=tmp_path)
    assert "Against given.json: 2 changes." in done.stdout
    assert "=b;=c: van #1, stop 2, at 200 s -> van #2, stop 1, at 200 s" in done.stdout
    assert done.stdout.split()[-5:] == ["Cost", "600.00", "->", "1,000.00", "+400.00"]


def test_new_numbers_on_rows_that_have_not_moved_are_refused(sheet):
    problem, path = sheet
    edit(path, lambda rows: rows[0].update(stop="4"))
    with pytest.raises(InputError, match="If the numbers are right, sort the rows"):
        read_plan(path, problem)


def test_an_unknown_order_is_named_with_its_row(sheet):
    problem, path = sheet
    edit(path, lambda rows: rows[2].update(order="e"))
    with pytest.raises(InputError, match='row 4, column "order": "e" is no order'):
        read_plan(path, problem)


def test_a_change_in_a_drivers_own_sheet_is_not_passed_over(sheet):
    problem, path = sheet[0], sheet[1].with_suffix(".xlsx")
    book = openpyxl.load_workbook(path)
    book["van #1"].delete_rows(2)
    book.save(path)
    with pytest.raises(InputError, match='sheet "van #1": has been changed, but is not read'):
        read_plan(path, problem)


def test_a_title_above_the_sheet_changes_nothing(sheet):
    problem, path = sheet
    plan = read_plan(path, problem)
    path.write_text("Monday, north\n\n" + path.read_text("utf-8-sig"), "utf-8")
    assert read_plan(path, problem) == plan
