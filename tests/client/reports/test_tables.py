import csv
import datetime
import json

import openpyxl
import pytest

from routekiln import v1
from routekiln.cli.examples import city, tiny
from routekiln.client import InputError, read_problem, write_plan
from tests.problems import after_driving, home, in_traffic, on_a_line, rest, shipment, van
from tests.random_problems import any_problem

AWKWARD = ["=SUM(A1)", "<script>", "007", "+1", "@home", "東京", "a\x01b", "#N/A"]


@pytest.fixture
def written(solve, tmp_path):
    def written(problem, name):
        write_plan(tmp_path / name, solve(problem).plan, problem)
        return tmp_path / name

    return written


def lines(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_run_sheet_has_a_line_for_each_order_with_clock_times(written):
    problem = tiny()
    problem.orders.add(id="E", location="mill", delivery=[99])
    rows = {row["order"]: row for row in lines(written(problem, "plan.csv"))}
    assert {name: row["kind"] for name, row in rows.items()} == {
        "A": "home",
        "B": "locker",
        "C": "locker",
        "D": "home",
        "E": "unassigned",
    }
    assert [rows["A"][key] for key in ("start", "departure", "window")] == [
        "09:00:00",
        "09:05:00",
        "09:00-10:00",
    ]
    assert "exceeds the capacity" in rows["E"]["note"]


def test_a_break_is_noted_and_a_shipment_has_two_lines(written):
    vehicles = [van(breaks=[rest(60, 130, 130)], shift={"start_seconds": 0, "end_seconds": 500})]
    problem = on_a_line({"a": 100, "b": 200}, [], vehicles, shipments=[shipment("s", "a", "b")])
    first, second = lines(written(problem, "plan.csv"))
    assert (first["kind"], second["kind"]) == ("pickup", "delivery")
    before = "Before this: break on the road from 00:02 to 00:03."
    assert second["note"] == f"{before} After this: end at 00:07."


def test_a_run_sheet_tells_of_slow_hours_and_of_a_rest_on_the_road(written):
    truck = van(break_rules=[after_driving(3600, 1800)], shift={"end_seconds": 8400})
    problem = in_traffic(on_a_line({"a": 2400}, vehicles=[truck]), {0: 0.5, 3600: 1})
    (line,) = lines(written(problem, "plan.csv"))
    assert "break on the road from 01:00 to 01:30" in line["note"]
    assert "slow traffic from 00:00 to 01:00 (50% of the speed)" in line["note"]


def test_an_id_stays_text_in_both_kinds_of_run_sheet(written):
    problem = on_a_line({name: index + 1 for index, name in enumerate(AWKWARD)})
    guarded = {"'" * name.startswith(("=", "+", "@")) + name for name in AWKWARD}
    assert {row["order"] for row in lines(written(problem, "plan.csv"))} == guarded
    sheet = openpyxl.load_workbook(written(problem, "plan.xlsx"))["Run sheet"]
    cells = sheet["D"][1:]
    assert {openpyxl.utils.escape.unescape(cell.value) for cell in cells} == set(AWKWARD)
    assert {cell.data_type for cell in cells} == {"s"}
    assert isinstance(sheet["K2"].value, datetime.timedelta)


def test_geojson_has_longitude_first_and_cuts_a_line_at_180(written):
    problem = on_a_line({}, [home("far")])
    problem.locations[0].lat_lng.CopyFrom(v1.LatLng(latitude=-16, longitude=179))
    problem.locations.add(id="far", lat_lng={"latitude": -17, "longitude": -179})
    route, _, stop, _ = json.loads(written(problem, "plan.geojson").read_text())["features"]
    assert route["geometry"]["coordinates"][0] == [[179, -16], [180, -16.5]]
    assert (stop["geometry"]["coordinates"], stop["properties"]["orders"]) == ([-179, -17], ["far"])


def test_geojson_says_how_full_each_locker_is(written):
    features = json.loads(written(city(), "plan.geojson").read_text())["features"]
    facts = [each["properties"] for each in features]
    stowed = sum(len(each["orders"]) for each in facts if each["kind"] == "locker")
    assert sum(each["parcels"] for each in facts if each["kind"] == "locker_site") == stowed > 0


def test_what_a_format_lacks_is_named(written, tmp_path):
    with pytest.raises(InputError, match="needs latitudes"):
        written(tiny(), "plan.geojson")
    with pytest.raises(InputError, match="needs the times of each stop"):
        write_plan(tmp_path / "plan.csv", v1.Plan(routes=[{"stops": [{"orders": ["A"]}]}]), tiny())


@pytest.mark.parametrize(("field", "name"), [("locker", "gone"), ("location", "")])
def test_a_stop_that_the_problem_lacks_is_refused(solve, tmp_path, field, name):
    plan = solve(tiny()).plan
    setattr(plan.routes[0].stops[1], field, name)
    with pytest.raises(InputError, match="needs the times of each stop"):
        write_plan(tmp_path / "plan.csv", plan, tiny())


@pytest.mark.parametrize("seed", range(12))
def test_every_order_of_any_plan_is_in_every_table(written, seed):
    problem = any_problem(seed, 7)
    names = {each.id for each in (*problem.orders, *problem.shipments)}
    assert {row["order"] for row in lines(written(problem, "plan.csv"))} == names
    solution = json.loads(written(problem, "plan.vroom.json").read_text())
    steps = [step for route in solution["routes"] for step in route["steps"]]
    tasks = [step for step in steps if step["type"] in ("job", "pickup", "delivery")]
    assert len(tasks + solution["unassigned"]) == len(problem.orders) + 2 * len(problem.shipments)


def test_text_stays_text_where_lines_are_split_at_semicolons(written):
    path = written(on_a_line({"Inn;=1+1;x": 1, 'a;"@b': 2, "c\n-d": 3}), "plan.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=";") for cell in row]
    assert [cell for cell in cells if cell.lstrip('"').startswith(("=", "@", "-"))] == []
    assert len(lines(path)) == 3


def test_each_vehicle_has_a_sheet_under_its_label(written):
    vehicles = [van(id=name, label="North/East", max_stops=1) for name in "ab"]
    book = openpyxl.load_workbook(written(on_a_line({"x": 1, "y": 2}, vehicles=vehicles), "a.xlsx"))
    assert book.sheetnames == ["Run sheet", "Routes", "North_East", "North_East (2)"]
    assert {sheet["F2"].value for sheet in book.worksheets[2:]} == {"x", "y"}


def test_times_are_on_the_dispatchers_clock_across_a_change_to_summer_time(written):
    hours = {"a": 1.5, "b": 2.5}
    orders = [home(name, time_windows=[{"start_seconds": 3600 * at}]) for name, at in hours.items()]
    orders[0].time_windows[0].end_seconds = 3600 * 1.5
    problem = on_a_line({"a": 1, "b": 2}, orders, time_zone="Europe/Paris")
    problem.start_time.FromJsonString("2031-03-30T00:00:00+01:00")
    rows = lines(written(problem, "plan.csv"))
    assert [(row["start"], row["time_zone"]) for row in rows] == [
        ("01:30:00", "Europe/Paris"),
        ("03:30:00", "Europe/Paris"),
    ]


def test_the_offset_of_a_files_start_time_is_its_zone(tmp_path):
    (tmp_path / "a.json").write_text('{"startTime": "2031-01-06T00:00:00-03:30"}')
    assert read_problem(tmp_path / "a.json").time_zone == "-03:30"
