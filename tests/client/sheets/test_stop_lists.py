import csv
import datetime
import io
import math
import zipfile

import pytest

from routekiln.client import InputError, read_plan, read_problem
from routekiln.client._sheets.workbooks import MAX_UNPACKED_BYTES
from tests.processes import run
from tests.reference.checker import check_plan
from tests.samples import SAMPLES

CLEAN = (SAMPLES / "stops.csv").read_text("utf-8")
ROWS = list(csv.reader(io.StringIO(CLEAN)))
TWO = "id,lat,lon,weight (t),volume\nA,52.1,5.1,0.5,2\nB,52.2,5.2,1,3"


def saved(rows, delimiter, decimal="."):
    text = io.StringIO()
    cells = ([at if "J." in at else at.replace(".", decimal) for at in row] for row in rows)
    csv.writer(text, delimiter=delimiter).writerows(cells)
    return text.getvalue()


def test_a_clean_list_is_read_whole_and_accounted_for(read, notes):
    problem = read(CLEAN.replace("service_min", "service_min,Driver"), vehicles="8", capacity="130")
    assert [(each.id, each.delivery, each.service_seconds) for each in problem.orders] == [
        ("007", [12.5], 300),
        ("A-2", [1250], 450),
        ("A-3", [3], 600),
    ]
    (vehicle,) = problem.vehicles
    assert (vehicle.count, vehicle.capacity, vehicle.shift.end_seconds) == (8, [130], 19 * 3600)
    assert problem.locations[1].label == "Café Müller"
    assert {'  service       "service_min" (minutes)', '  ignored       "Driver"'} < set(notes)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (saved(ROWS, ";", ","), "cp1252"),
        (saved(ROWS, "\t", ","), "utf-16"),
        (saved(ROWS, ",", ","), "utf-8-sig"),
        ("sep=|\n" + saved(ROWS, "|"), "utf-8"),
        (saved([["Stops, Monday: north"], [], ["Date", "7 Jan"], *ROWS], ";"), "utf-8"),
        (
            saved([[f" {at.upper()} " for at in ROWS[0]], [""] * 8, *ROWS[1:], [""] * 9], ","),
            "utf-8",
        ),
        (saved([*ROWS[:3], ROWS[0], *ROWS[3:], ["Total", "", "", "", "1265.5"]], ","), "utf-8"),
        (saved([["", *row] for row in ROWS], ";"), "utf-8"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
    ],
)
def test_however_it_is_saved_the_problem_is_the_same(read, text, encoding):
    assert read(text, encoding) == read(CLEAN)


def test_a_workbook_with_real_numbers_and_times_reads_the_same(read):
    rows = [
        [*row[:2], *map(float, row[2:5]), *map(datetime.time.fromisoformat, row[5:7])]
        + [datetime.timedelta(minutes=float(row[7]))]
        for row in ROWS[1:]
    ]
    assert read({"Notes": [["Ring first"]], "Monday": [["Stops"], ROWS[0], *rows]}) == read(CLEAN)


def test_a_formula_that_was_never_computed_is_no_empty_cell(read):
    with pytest.raises(InputError, match=r'row 2, column "demand": "=1\+1" is not a number'):
        read({"Stops": "lat,lon,demand\n52,5,=1+1"}, depot="52,5")


def test_a_workbook_that_would_unpack_past_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as file:
        file.writestr("xl/sharedStrings.xml", bytes(MAX_UNPACKED_BYTES + 1))
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_problem(tmp_path / "bomb.xlsx")


def test_no_row_is_dropped_for_an_id_that_is_empty_or_repeated(read):
    problem = read("id,lat,lon\ndepot,52,5\nA,52,5\nA,52,5\n,52,5")
    assert [order.id for order in problem.orders] == ["A", "A (row 4)", "row 5"]


def test_every_fault_is_listed_at_once(read):
    with pytest.raises(InputError) as refusal:
        read("id,lat,lon,demand\nA,106.82,-6.2,1\nB,,5,x", depot="52,5")
    assert sorted(str(fault).split(", ", 1)[1] for fault in refusal.value.faults) == [
        'row 2, column "lat": 106.82 is not a latitude. Are lat and lon swapped?',
        'row 3, column "demand": "x" is not a number. Correct it.',
        'row 3, column "lat": is empty. Give the row its coordinates, or remove it.',
    ]


def test_further_sheets_give_vehicles_depots_and_lockers(read, solve):
    problem = read(
        {
            "Orders": "id,lat,lon,weight (t),lockers,parcel size\n"
            "A,52.1,5.1,0.5,L1;L2,S\nB,,,1,any,L",
            "Fahrzeuge": "Name,Anzahl,Kapazität (kg),Depot,Schicht\nvan,2,1500,N,22:00-06:00",
            "Depots": "id,lat,lon\nS,52,5\nN,52.3,5",
            "Lockers": "id,lat,lon,small,large,service\nL1,52.1,5.2,1,0,2\nL2,52.2,5.2,0,1,2",
        }
    )
    (van,) = problem.vehicles
    assert (van.count, van.capacity, van.start_location) == (2, [1.5], "N")
    assert (van.shift.start_seconds, van.shift.end_seconds) == (22 * 3600, 30 * 3600)
    assert [(each.location, each.lockers) for each in problem.orders] == [
        ("A", ["L1", "L2"]),
        ("", ["L1", "L2"]),
    ]
    stops = [stop for route in solve(problem).plan.routes for stop in route.stops]
    assert [stop.locker for stop in stops if "B" in stop.orders] == ["L2"]


def test_a_capacity_must_say_which_load_it_limits(read):
    with pytest.raises(InputError, match="a figure for each of weight, volume"):
        read(TWO, depot="52,5", capacity="130")
    with pytest.raises(InputError, match="could limit weight or volume"):
        read({"Stops": TWO, "Vehicles": "id,capacity\nvan,130"}, depot="52,5")
    assert read(TWO, depot="52,5", capacity="1300kg,9").vehicles[0].capacity == [1.3, 9]


def test_a_matrix_is_matched_by_its_labels_and_needs_no_coordinates(read):
    sheets = {"Stops": "id\nA\nB", "Times (min)": ",b,Yard,A\nYard,1,,2\nA,3,4,0\nB,0,x,6"}
    sheets["Stops"] += "\ndepot"
    seconds = read(sheets).profiles[0].matrix.durations_seconds
    assert seconds == [0, 120, 60, 240, 0, 180, math.inf, 360, 0]
    with pytest.raises(InputError, match='row 3, column B: "" is empty'):
        read(sheets | {"Times (min)": sheets["Times (min)"].replace("A,3", "A,")})
    with pytest.raises(InputError, match='no column for "depot" and 1 more'):
        read(sheets | {"Stops": "id\nA\nB\nC\ndepot"})


def test_a_note_under_a_matrix_does_not_shift_its_columns(read):
    times = "min,depot,A,B\ndepot,0,1,2\nA,3,0,4\nB,5,6,0\nMeasured at noon"
    problem = read({"Stops": "id\ndepot\nA\nB", "Times (min)": times})
    assert problem.profiles[0].matrix.durations_seconds == [0, 60, 120, 180, 0, 240, 300, 360, 0]


def test_the_courier_case_takes_flags_alone(client, tmp_path):
    run("example", "stops", "--output", tmp_path / "stops.csv")
    flags = "--depot 52.06,5.04 --vehicles 4 --capacity 45 --shift 08:00-18:00 --trips 3 --balance"
    run("convert", "stops.csv", "problem.json", *flags.split(), "--reload", "10min", cwd=tmp_path)
    problem = read_problem(tmp_path / "problem.json")
    assert (problem.vehicles[0].reload_seconds, problem.objective.HasField("balance")) == (
        600,
        True,
    )
    plan = client.optimize(problem, max_iterations=3000, seed=1).plan
    check_plan(problem, plan)
    assert plan.unassigned == []


def test_a_flag_for_lists_is_refused_for_other_files():
    done = run("solve", SAMPLES / "capacity.vrp", "--capacity", 9)
    assert (done.returncode, "--capacity: is for a stop list" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("folder", "arguments", "orders"),
    [
        (".", "mozambique_health_sites.csv|--depot|-19.8,34.8|--capacity|300", 19),
        (".", "madrid_bike_stations_semicolon.csv|--depot|40.41,-3.7|--capacity|30", 269),
        ("auckland_supermarkets", "locations.csv|--durations|durations.csv", 65),
        ("auckland_supermarkets", "stores.csv|--column|demand=Rounded Weekday|--capacity|26", 65),
        ("bosnia_distributor", "customers.csv|--depot|depots.csv|--vehicles|vehicles.csv", 507),
        (
            "colombia_xlsx",
            "plantilla_destinos.xlsx|--depot|plantilla_origenes.xlsx|--vehicles|"
            "plantilla_vehiculos.xlsx",
            8,
        ),
    ],
)
def test_public_lists_are_solved_with_flags_alone(data, tmp_path, folder, arguments, orders):
    output = "--iterations", 500, "--output", tmp_path / "plan.json"
    done = run("solve", *arguments.split("|"), *output, cwd=data / "stops" / folder)
    assert f": {orders} orders served, 0 unassigned." in done.stdout, done.stderr
    assert read_plan(tmp_path / "plan.json").routes


def test_the_public_list_with_an_impossible_time_is_refused_for_that(data):
    flags = "--depot", "depots.csv", "--vehicles", "vehicles.csv"
    done = run("solve", "clients.csv", *flags, cwd=data / "stops/guajira_course")
    assert done.returncode == 2
    assert 'row 4, column "TimeWindow": "10:00-10:60" is no time' in done.stderr
