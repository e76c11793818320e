import datetime

import pytest

from routekiln.client import InputError

HOUR = 3600


def bounds(order):
    return [(each.start_seconds / HOUR, each.end_seconds / HOUR) for each in order.time_windows]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("window", "08:30-17:00"),
        ("Time Window", "8:30 \u2013 17:00"),
        ("Zeitfenster", "8.30 Uhr bis 17 Uhr"),
        ("Créneau", "8h30 à 17h"),
        ("window", "8:30 AM to 5 pm"),
        ("window", "2030-01-31 08:30-2030-01-31 17:00"),
        ("window", "2030-01-31 08:30-17:00"),
        ("window (min)", "510-1020"),
        ("from;to", "08:30:00;17:00:00"),
        ("Desde;Hasta", "31/01/2030 08:30;31/01/2030 17:00"),
        ("earliest;latest", "1/31/2030 8:30 AM;1/31/2030 5:00 PM"),
        ("von;bis", "01.02.2030 08:30;01.02.2030 17:00"),
        ("from;to", "31 Jan 2030 08:30;Jan 31, 2030 17:00"),
        ("from;to", "2030-01-31T08:30:00+01:00;2030-01-31T16:00:00Z"),
        ("Início (h);Fim (h)", "8,5;17"),
        ("tw_start_s;tw_end_s", "30600;61200"),
        ("from;to", "0,354166666667;0,708333333333"),
        ("date;from;to", "2030-01-31;08:30;17:00"),
    ],
)
def test_a_window_reads_the_same_however_it_is_written(one, header, cells):
    assert bounds(one(header, cells)) == [(8.5, 17)]


def test_several_windows_and_one_that_passes_midnight(one):
    assert bounds(one("window", "08:00-12:00, 22:00-06:00+1")) == [(8, 12), (22, 30)]


def test_dates_count_from_the_first_days_midnight(read):
    rows = "52,5,2030-02-01 08:00,2030-02-01 09:00\n52,5,2030-01-31 23:00,2030-02-01 01:00"
    problem = read(f"lat,lon,from,to\n{rows}", depot="52,5")
    assert problem.start_time.ToDatetime() == datetime.datetime(2030, 1, 31)
    assert [*map(bounds, problem.orders)] == [[(32, 33)], [(23, 25)]]


@pytest.mark.parametrize("cell", ["90", "1h30", "1:30", "01:30:00", "1,5 h", "5400 s", "PT1H30M"])
def test_a_duration_reads_the_same_however_it_is_written(one, cell):
    assert one("service", cell).service_seconds == 5400


@pytest.mark.parametrize(
    "cell", ["1250,5", "1.250,5", "1,250.5", "1 250,5", "1'250.5", "1250.5 kg"]
)
def test_a_number_reads_the_same_however_it_is_written(one, cell):
    assert one("demand", cell).delivery == [1250.5]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Latitud;Longitud", "-36,5;174,25"),
        ("X;Y", "174.25;-36.5"),
        ("Breitengrad;Längengrad", "36°30'S;174°15'0''E"),
        ("coordinates", '"-36.5, 174.25"'),
        ("lon_lat", "(174.25 -36.5)"),
        ("x;y;lng;lat", "440443;4474290;174.25;-36.5"),
    ],
)
def test_a_position_reads_the_same_however_it_is_written(read, header, cells):
    place = read(f"{header}\n{cells}", depot="-36,174").locations[1].lat_lng
    assert (place.latitude, place.longitude) == (-36.5, 174.25)


@pytest.mark.parametrize(
    ("header", "cells", "complaint", "hints", "field", "value"),
    [
        ("demand", "1,250", "decimals or thousands", {"decimal": "comma"}, "delivery", [1.25]),
        ("service", "300", "seconds, minutes", {"unit": {"service": "s"}}, "service_seconds", 300),
        (
            "release",
            "480",
            "no time by itself",
            {"unit": {"release": "min"}},
            "release_seconds",
            28800,
        ),
        (
            "release",
            "01/02/2030 1:00",
            "day or the month",
            {"dates": "dmy"},
            "release_seconds",
            HOUR,
        ),
        ("qty;demand", "1;2", "could be demand", {"column": {"demand": "qty"}}, "delivery", [1]),
    ],
)
def test_what_is_ambiguous_is_refused_until_a_flag_decides(
    one, header, cells, complaint, hints, field, value
):
    with pytest.raises(InputError, match=complaint):
        one(header, cells)
    assert getattr(one(header, cells, **hints), field) == value


@pytest.mark.parametrize(
    ("header", "cells", "complaint"),
    [
        ("window", "10:00-10:60", 'row 2, column "window": "10:00-10:60" is no time'),
        ("window", "17:00-08:00", "ends before it starts"),
        ("from", "25:00", "past 24:00"),
        ("from", "2030-02-30 08:00", "is no date"),
        ("from;to", "8.30;17.00", "no time by itself"),
        ("service", "05:00", "hours or minutes"),
        ("demand", "12 crates", "is not a number"),
        ("demand", "-1", "0 or more"),
        ("demand", "1 2", "is not one number"),
        ("weight (kg)", "3 m3", "unit that does not fit"),
        ("demand", "1;2", "row 2: has 4 cells, the header 3"),
        ("name", '"open\n52.1;5.1;next', "Close its quote"),
    ],
)
def test_a_wrong_cell_is_named_with_its_place(one, header, cells, complaint):
    with pytest.raises(InputError, match=complaint):
        one(header, cells)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [("2:00-4:00 PM", (14, 16)), ("2-4pm", (14, 16)), ("9-1pm", (9, 13)), ("10-12pm", (10, 12))],
)
def test_one_pm_is_for_both_ends_where_it_can_be(one, cell, hours):
    assert bounds(one("window", cell)) == [hours]


@pytest.mark.parametrize(
    ("header", "cell"), [("window", "08:00-12:00 / 14:00-18:00"), ("to", "08:00-12:00")]
)
def test_the_end_of_a_window_is_not_taken_for_a_time_zone(one, header, cell):
    with pytest.raises(InputError, match="has a window for a time"):
        one(header, cell)


@pytest.mark.parametrize("cell", ["-", "n/a", "None"])
def test_a_word_for_nothing_is_no_skill(one, cell):
    assert one("skills", cell).skills == []


def test_half_a_position_is_refused(read):
    with pytest.raises(InputError, match="row 2"):
        read("id;coordinates\nA;52.09,\nB;52.1, 5.1", depot="52,5")


def test_a_depot_on_a_plane_is_given_as_x_and_y(read):
    problem = read("id,x,y\nA,300,400", depot="10,20")
    assert {(at.point.x, at.point.y) for at in problem.locations} == {(10, 20), (300, 400)}
