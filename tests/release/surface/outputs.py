"""Lists the columns and properties of the files that are written for a plan and a roster."""

import csv
import json
import tempfile
from pathlib import Path

import openpyxl

from routekiln import v1
from routekiln.client import read_plan, read_problem, write_plan, write_roster
from tests.release.releases import RELEASES, problem_path_of


def outputs_surface():
    # This plan is on the earth, and has every kind of stop.
    path = RELEASES[-1] / "plans/town.json"
    plan, problem = read_plan(path), read_problem(problem_path_of(path))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name in ("plan.csv", "plan.xlsx", "plan.geojson"):
            write_plan(folder / name, plan, problem)
        write_roster(folder / "roster.csv", v1.Roster())
        for name in ("plan.csv", "roster.csv"):
            lines = (folder / name).read_text("utf-8-sig").splitlines()
            yield from _columns(f"output {name}", next(csv.reader(lines)))
        for place, sheet in enumerate(openpyxl.load_workbook(folder / "plan.xlsx"), start=1):
            name = f'output plan.xlsx "{sheet.title}"'
            if place > 3:
                break
            if place == 3:
                name = "output plan.xlsx for each vehicle"
            yield name, [f"sheet {place}"]
            yield from _columns(name, next(sheet.values))
        for feature in json.loads((folder / "plan.geojson").read_bytes())["features"]:
            properties = feature["properties"]
            for key in properties:
                yield f"output plan.geojson {properties['kind']} {key}", ["property"]


def _columns(table, header):
    """A program may read a column by its place, so new ones go last."""
    for place, column in enumerate(header, start=1):
        yield f"{table} {column}", [f"column {place}"]
