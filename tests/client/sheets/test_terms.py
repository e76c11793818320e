"""Traffic, break rules, pay and ride times in a stop list."""

import pytest

from routekiln import v1
from routekiln.client import InputError
from tests.problems import after_driving

HOUR = 3600
STOPS = "id,lat,lon\nA,52.1,5"
DRIVING = after_driving(4.5 * HOUR, 2700)
WORKING = v1.BreakRule(after_working_seconds=6 * HOUR, duration_seconds=1800, unpaid=True)


def speed_at(problem, hour):
    traffic = problem.profiles[0].traffic
    begun = sum(start <= hour * HOUR for start in traffic.period_starts_seconds)
    return traffic.curves[0].factors[max(begun - 1, 0)]


@pytest.mark.parametrize(
    "text",
    [
        "07:00-09:00=0.6,16:00-18:30=0.7",
        "16:00-18:30=70%; 7:00-9:00=60%",
        "07:00-09:00=0,6,16:00-18:30=0,7",
    ],
)
def test_slow_hours_hold_on_every_day(read, notes, text):
    problem = read(STOPS, depot="52,5", traffic=text)
    speeds = [speed_at(problem, hour) for hour in (6, 7, 9, 18, 19, 24 + 8)]
    assert speeds == [1, 0.6, 1, 0.7, 1, 0.6]
    assert any("07:00-09:00 at 60%" in note for note in notes)


def test_slow_hours_may_pass_midnight_and_touch(read):
    problem = read(STOPS, depot="52,5", traffic="22:00-02:00=0.5,02:00-03:00=0.8")
    assert [speed_at(problem, hour) for hour in (1, 2.5, 4, 23, 25)] == [0.5, 0.8, 1, 0.5, 0.5]


@pytest.mark.parametrize(
    ("texts", "rules"),
    [
        (["45min/4.5h"], [DRIVING]),
        (["45 min after 4,5 h of driving"], [DRIVING]),
        (["45min/4.5h", "30min/6h:work:unpaid"], [DRIVING, WORKING]),
        (["45min/4.5h,30min/6h:unpaid:work"], [DRIVING, WORKING]),
    ],
)
def test_break_rules_are_read_from_flags(read, texts, rules):
    assert read(STOPS, depot="52,5", breaks=texts).vehicles[0].break_rules == rules


def test_pay_is_read_from_flags(read):
    pay = {"cost_per_hour": 36, "fixed_start": True, "min_paid": "6h", "overtime": "8h=18"}
    (van,) = read(STOPS, depot="52,5", shift="08:00-18:00", **pay).vehicles
    assert (van.cost_per_second, van.fixed_start, van.min_paid_seconds) == (0.01, True, 6 * HOUR)
    assert van.overtime == v1.Overtime(after_seconds=8 * HOUR, cost_per_second=0.005)


def test_each_vehicle_has_its_own_terms_in_columns(read):
    header = "id,shift,cost per hour,break rule,fixed start,min paid,overtime after"
    fleet = (
        f"{header},overtime surcharge\n"
        "truck,08:00-18:00,36,45min/4.5h;30min/6h:work:unpaid,yes,6,8,18\n"
        "bike,08:00-18:00,18,,no,,,"
    )
    truck, bike = read({"Stops": STOPS, "Vehicles": fleet}, depot="52,5").vehicles
    assert (truck.break_rules, truck.fixed_start) == ([DRIVING, WORKING], True)
    assert (truck.min_paid_seconds, truck.overtime.after_seconds) == (6 * HOUR, 8 * HOUR)
    assert (bike.break_rules, bike.fixed_start, bike.HasField("overtime")) == ([], False, False)


def test_a_stop_has_its_own_longest_ride_or_the_flags(one):
    assert one("max ride", "45", max_ride="2h").max_ride_seconds == 2700
    assert one("max ride (h)", "1.5").max_ride_seconds == 5400
    assert one("max ride;id", ";A", max_ride="2h").max_ride_seconds == 2 * HOUR


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"traffic": "07:00-09:00"}, "has no share of the speed"),
        ({"traffic": "07:00-09:00=60"}, "has 60 times the speed"),
        ({"traffic": "07:00-09:00=0"}, "has 0 times the speed"),
        ({"traffic": "07:00-09:00=0.5,08:00-10:00=0.6"}, "overlap"),
        ({"traffic": "07:00-07:00=0.5"}, "ends as it starts"),
        ({"traffic": "rush=0.5"}, "--traffic"),
        ({"breaks": ["45min"]}, "is no break rule"),
        ({"breaks": ["4.5h/45min"]}, "Put the break first"),
        ({"min_paid": "6h"}, "needs a wage"),
        ({"overtime": "8h", "cost_per_hour": 20}, "has no surcharge"),
        ({"fixed_start": True, "cost_per_hour": 20}, "--shift"),
    ],
)
def test_a_bad_flag_is_told_its_cure(read, flags, words):
    with pytest.raises(InputError, match=words):
        read(STOPS, depot="52,5", **flags)
