"""A list means what its dispatcher meant, or the reader says that it might not."""

import datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from routekiln.client import InputError, read_problem
from routekiln.client._notes import Caution
from tests.problems import visits
from tests.processes import run

HOUR = 3600


def windows(order):
    return [(each.start_seconds / HOUR, each.end_seconds / HOUR) for each in order.time_windows]


def warnings(notes):
    return [note for note in notes if isinstance(note, Caution)]


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, change=lambda book: None):
        book = openpyxl.Workbook()
        for row in [["id", "lat", "lon", *rows[0]], ["depot", 45, 4]]:
            book.active.append(row)
        for index, row in enumerate(rows[1:]):
            book.active.append([f"S{index}", 45.01, 4, *row])
        change(book)
        book.save(tmp_path / "stops.xlsx")
        return read_problem(tmp_path / "stops.xlsx")

    return workbook


@pytest.mark.parametrize(
    "header",
    [
        "heure de début livraison;heure de fin livraison",
        "Requested arrival from;Requested arrival until",
        "slot_start_1;slot_end_1",
        "Levering vanaf;Levering tot",
        "inicio ventana;fin ventana",
    ],
)
def test_a_header_may_be_put_together_from_known_words(one, notes, header):
    assert windows(one(header, "10:00;11:30")) == [(10, 11.5)]
    assert not warnings(notes)


def test_numbered_columns_are_further_windows(one):
    order = one("open1;close1;Open 2;Close 2", "8:00;12:00;14:00;18:00")
    assert windows(order) == [(8, 12), (14, 18)]


@pytest.mark.parametrize(
    ("header", "cell", "warning"),
    [
        (
            "Tour 2",
            "10:30",
            "holds clock times, but is not used. "
            'If it is a window\'s start or end, add --column from="Tour 2"',
        ),
        ("created from", "2030-01-31 10:30", "holds clock times"),
        ("wanted", "8:00-9:00", "--column window=wanted"),
        ("ramp", "15 min", "--column service=ramp"),
        ("ramp (min)", "15", "holds durations"),
        ("goods", "12 kg", "--column weight=goods"),
        ("Cooled", "yes", "--column skills=Cooled"),
        ("leg", "Pickup", "--column type=leg"),
        ("crates", "7", "--column demand=crates"),
        ("$(x)", "10:30", "--column from=C"),
    ],
)
def test_an_unused_column_that_matters_is_a_warning_with_its_flag(
    one, notes, header, cell, warning
):
    one(header, cell)
    (only,) = warnings(notes)
    assert f'column "{header}"' in only
    assert warning in only


@pytest.mark.parametrize(
    ("header", "cell"), [("note", "Ring twice"), ("house no", "12"), ("x2", "")]
)
def test_other_unused_columns_are_only_listed(one, notes, header, cell):
    one(header, cell)
    assert not warnings(notes)


def test_a_column_of_yes_and_no_can_be_a_skill(one):
    assert one("Cooled", "yes", column={"skills": "Cooled"}).skills == ["cooled"]


def test_the_command_and_its_report_give_the_warning_and_what_was_understood(tmp_path):
    (tmp_path / "a.csv").write_text("id,lat,lon,weight (kg),Tour\nA,45.1,4,70,10:30\n")
    flags = "--depot 45,4 --vehicles 2 --capacity 20 --iterations 1 --output a.html"
    said = run("solve", "a.csv", *flags.split(), cwd=tmp_path).stderr
    assert 'Warning: a.csv, column "Tour": holds clock times' in said
    assert "0 of 1 order with a time window" in said
    assert "Load (kg): 70 to deliver; the fleet takes 40, which is too little" in said
    assert "holds clock times" in (tmp_path / "a.html").read_text()


def test_a_row_whose_type_is_a_pickup_is_collected(read, solve):
    text = "id,job type,lat,lon,qty\nnear,Abholung,45.1,4,6\nfar,Lieferung,45.2,4,6"
    problem = read(text, depot="45,4", vehicles="1", capacity="6")
    assert visits(solve(problem).plan) == [["far", "near"]]
    with pytest.raises(InputError, match=r"could be a shipment .* or a return and a delivery"):
        read(text.replace("far", "near"), depot="45,4")


def test_a_limit_in_kilograms_never_counts_stops(read):
    sheets = {
        "Stops": "id,lat,lon,parcel_weight\nA,45,4,300",
        "Fleet": "van_id,max_payload_kg\nV,350",
    }
    problem = read(sheets, depot="45,4")
    assert (problem.orders[0].delivery, problem.vehicles[0].capacity) == ([300], [350])
    assert problem.vehicles[0].id == "V"
    with pytest.raises(InputError, match='"max_payload_kg": limits kg, and no column'):
        read(sheets | {"Stops": "id,lat,lon,heft\nA,45,4,300"}, depot="45,4")


def test_one_name_with_two_units_is_two_dimensions(read):
    sheets = {
        "Stops": "id,lat,lon,amount (l),amount (kg)\nA,45,4,200,10",
        "Fleet": "id,capacity (t),capacity (m3)\nV,1,2",
    }
    problem = read(sheets, depot="45,4")
    assert (problem.orders[0].delivery, problem.vehicles[0].capacity) == ([200, 10], [2000, 1000])


def test_ids_depots_and_the_places_of_vehicles(read):
    sheets = {
        "Stops": "name,drop_id,lat,lon,is_depot\nYard,Y,45,4,TRUE\nInn,7,45.1,4,FALSE",
        "Fleet": "id,driver,assigned_depot,end_lat,end_lon\nV,North round,Y,46,5",
    }
    problem = read(sheets)
    (van,) = problem.vehicles
    assert ([each.id for each in problem.orders], van.start_location) == (["7"], "Y")
    end = next(each for each in problem.locations if each.id == van.end_location)
    assert (van.label, end.lat_lng.latitude) == ("North round", 46)
    problem = read(sheets | {"Fleet": "id,start_lat,start_lon\nV,47,6"})
    start = next(
        each for each in problem.locations if each.id == problem.vehicles[0].start_location
    )
    assert start.lat_lng.latitude == 47


def test_in_a_night_shift_the_small_hours_are_those_of_the_next_day(read):
    text = "id,lat,lon,window\nA,45,4,23:00-00:30\nB,45,4,02:00-04:00\nC,45,4,21:00-22:00"
    orders = read(text, depot="45,4", shift="20:00-05:00").orders
    assert [*map(windows, orders)] == [[(23, 24.5)], [(26, 28)], [(21, 22)]]


def test_a_shift_holds_on_every_date(read, solve):
    text = "id,date,lat,lon,window\nA,2031-03-03,45.1,4,9-10\nB,2031-03-05,45.1,4,9-10"
    plan = solve(read(text, depot="45,4", vehicles="1", shift="07:00-15:00")).plan
    assert [route.vehicle for route in plan.routes] == ["vehicle 2031-03-03", "vehicle 2031-03-05"]


def test_a_date_without_a_time_is_due_by_its_end(workbook, read):
    days = datetime.datetime(2031, 3, 3), datetime.datetime(2031, 3, 4)
    as_text = read("lat,lon,due\n45,4,2031-03-03\n45,4,2031-03-04", depot="45,4")
    for problem in workbook([["due"], *([day] for day in days)]), as_text:
        assert [*map(windows, problem.orders)] == [[(0, 24)], [(0, 48)]]


def test_a_zone_counts_the_hour_that_summer_time_skips(read):
    text = "lat,lon,from,to\n45,4,2031-03-30 01:00,2031-03-30 08:00"
    problem = read(text, depot="45,4", time_zone="Europe/Paris")
    assert windows(problem.orders[0]) == [(1, 7)]
    assert problem.start_time.ToJsonString() == "2031-03-29T23:00:00Z"


def test_the_offsets_of_a_list_set_its_zone(one, read):
    problem = read("lat,lon,from\n45,4,2031-03-03T08:00:00-05:00", depot="45,4")
    assert (problem.time_zone, problem.orders[0].time_windows[0].start_seconds) == (
        "-05:00",
        8 * HOUR,
    )


def test_a_merged_cell_holds_for_each_of_its_rows_unless_it_is_an_amount(workbook):
    def merge(book):
        book.active.merge_cells("D3:D4")

    orders = workbook([["window"], ["9:00-10:00"], [], []], merge).orders
    assert [*map(windows, orders)] == [[(9, 10)], [(9, 10)], []]
    with pytest.raises(InputError, match=r"row 4.*for each row or for all together"):
        workbook([["weight"], [80], []], merge)


def test_what_excel_really_stores(workbook):
    def on_a_mac(book):
        book.epoch = CALENDAR_MAC_1904
        book.active["A3"], book.active["E3"].number_format = 7000123456789010, "hh:mm"

    (order,) = workbook([["skills", "to"], ["ice_x000D_\nramp", 1]], on_a_mac).orders
    assert (order.id, order.skills, windows(order)) == (
        "7000123456789010",
        ["ice", "ramp"],
        [(0, 24)],
    )


def test_a_row_of_units_under_the_header_and_full_width_digits(read):
    text = (
        "id,lat,lon,service,weight\n,deg,deg,[s],[t]\nA,\uff14\uff15\uff0e\uff15,4,\uff19\uff10,2"
    )
    problem = read(text, depot="45,4", capacity="3000kg")
    assert (problem.orders[0].service_seconds, problem.vehicles[0].capacity) == (90, [3])
    assert problem.locations[1].lat_lng.latitude == 45.5


def test_a_usual_driver_is_named_by_label_id_or_number(read, notes):
    stops = "id,lat,lon,Usual driver\nA,52,5,north\nB,52,5,V2\nC,52,5,v1 #2\nD,52,5,Nort\nE,52,5,"
    sheets = {"stops": stops, "vehicles": "id,driver,count\nV1,South,2\nV2,North,1"}
    orders = read(sheets, depot="52,5").orders
    assert [[*each.preferred_vehicles] for each in orders] == [["V2"], ["V2"], ["V1 #2"], [], []]
    assert 'called "Nort", so their stops may go to anyone. Did you mean' in warnings(notes)[0]


def test_a_pickup_counts_in_the_dimension_of_its_unit(one):
    assert one("parcels;weight (kg);pickup (t)", "1;2;3").pickup == [0, 3000]
    assert one("weight (kg);parcels;returns", "1;2;3").pickup == [0, 3]
    with pytest.raises(InputError, match="is in m3, and no load is"):
        one("parcels;weight (kg);pickup (m3)", "1;2;3")


def test_a_payload_goes_before_a_gross_weight(read, notes):
    stops = "id,lat,lon,weight (kg)\nA,52,5,1"
    both = {"stops": stops, "vehicles": "id,Gross weight (kg),Payload (kg)\nV,3500,1200"}
    assert (read(both, depot="52,5").vehicles[0].capacity, warnings(notes)) == ([1200], [])
    read({"stops": stops, "vehicles": "id,Gross weight (kg)\nV,3500"}, depot="52,5")
    assert "add a column for the payload" in warnings(notes)[0]


def test_pasted_coordinates_do_not_decide_the_sign_for_decimals(read):
    with pytest.raises(InputError, match="--decimal"):
        read("lat;lon;Gewicht\n52.1;5.1;1.200", depot="52,5")


def test_units_are_read_from_a_column_and_from_a_cells_format(read, workbook):
    orders = read("lat,lon,weight,weight unit\n52,5,300,kg\n52,5,1.5,t", depot="52,5").orders
    assert [each.delivery[0] for each in orders] == [300, 1500]

    def shown(book):
        book.active["D3"].number_format, book.active["D4"].number_format = '0 "kg"', r"0.000\ \t"

    orders = workbook([["weight"], [300], [1.125]], shown).orders
    assert [each.delivery[0] for each in orders] == [300, 1125]


def test_a_warehouse_that_has_a_load_is_a_customer(read):
    stops = "id,lat,lon,type,demand\nA,52,5,Warehouse,4\nB,52,5,Shop,1"
    assert len(read(stops, depot="52,5").orders) == 2
    assert [each.id for each in read(f"{stops}\nC,52,5,Depot,0").orders] == ["A", "B"]


@pytest.mark.parametrize(
    "kinds", ["D P", "DEL PU", "Delivery Customer_Pickup", "Entrega Retiro", "Lossen Laden"]
)
def test_collections_are_told_from_deliveries(read, notes, kinds):
    rows = "".join(f"\n52,5,1,{kind}" for kind in kinds.split())
    orders = read(f"lat,lon,demand,type{rows}", depot="52,5").orders
    assert ([bool(each.pickup) for each in orders], warnings(notes)) == ([False, True], [])


@pytest.mark.parametrize(
    ("table", "header", "cells", "words"),
    [
        ("stops", "type", ("Delivery", "Take-back"), '"Take-back" are taken as deliveries'),
        ("stops", "Status", ("Open", "Cancelled"), "Every row is planned"),
        ("stops", "tz", ("Europe/Paris", "Europe/Paris"), "--time-zone"),
        ("stops", "Jour", ("lundi", "mardi"), "Plan each day from its own rows"),
        ("stops", "Served from depot", ("North", "South"), "--column depots="),
        ("stops", "Order date", ("2030-01-30", "2030-01-31"), "--column date="),
        ("stops", "Delivery time", ("09:00", "10:00"), "--column from="),
        ("stops", "Closed", ("12:00-13:00", "12:00-14:00"), "on either side"),
        ("stops", "from", ("2030-03-30T08:00+01:00", "2030-03-31T08:00+02:00"), "name the zone"),
        ("vehicles", "State", ("OK", "In workshop"), "Every row is planned"),
        ("vehicles", "Date", ("2030-01-30", "2030-01-31"), "counts on every day"),
        ("vehicles", "Max stops", ("20", "30"), "routekiln convert"),
        ("vehicles", "Max working time (h)", ("8", "9"), "routekiln convert"),
        ("vehicles", "Break (min)", ("30", "45"), "routekiln convert"),
    ],
)
def test_what_may_be_a_rule_is_never_passed_over(read, notes, table, header, cells, words):
    sheets = {"stops": ["id,lat,lon", "S1,52,5", "S2,52,5"], "vehicles": ["id", "V1", "V2"]}
    sheets[table] = [*map(",".join, zip(sheets[table], (header, *cells), strict=True))]
    read(sheets, depot="52,5")
    assert words in " ".join(warnings(notes))
