"""A reason has the figures that say what to change."""

import pytest

from routekiln import v1
from routekiln.client import InputError
from tests.problems import home, on_a_line, van

HOUR = 3600


def hours(start, end):
    return v1.TimeWindow(start_seconds=start * HOUR, end_seconds=end * HOUR)


def one_order(order, *vehicles):
    problem = on_a_line({"a": 2400}, [home("a", **order)], list(vehicles))
    problem.start_time.FromSeconds(0)
    return problem


@pytest.mark.parametrize(
    ("order", "vehicles", "words"),
    [
        (
            {"time_windows": [hours(9, 10)]},
            [van(shift=hours(10, 18))],
            "earliest arrival is 10:40, and the window closes at 10:00",
        ),
        (
            {"delivery": [1200]},
            [van(capacity=[500]), van(id="b", capacity=[90])],
            "needs 1,200, and the largest takes 500",
        ),
        ({"skills": ["ice", "ramp"]}, [van(skills=["ramp"])], 'its skills: "ice".'),
        ({}, [van(max_distance_meters=4000)], "takes 4,800 m, and the vehicle's range is 4,000 m"),
        ({}, [van(max_duration_seconds=4000)], "Raise its max_duration_seconds"),
        (
            {"vehicle": "van", "time_windows": [hours(16, 17)]},
            [van(shift=hours(6, 14)), van(id="late")],
            'tied to vehicle "van". Served at 16:00 at the earliest, its vehicle would be '
            "back at 16:40, and the shift ends at 14:00",
        ),
    ],
)
def test_a_reason_has_its_figures(solve, order, vehicles, words):
    (left_out,) = solve(one_order(order, *vehicles)).plan.unassigned
    assert words in left_out.reasons[0].message


def test_an_order_on_board_says_so_and_that_its_window_has_closed(client):
    orders = [home("a"), home("b", time_windows=[hours(8, 9)])]
    problem = on_a_line({"a": 60, "b": 120}, orders, [van(shift=hours(8, 18))])
    problem.start_time.FromJsonString("2031-01-06T00:00:00+02:00")
    problem.time_zone = "Europe/Athens"
    stops = [{"orders": ["a"], "departure_seconds": 11 * HOUR}, {"orders": ["b"]}]
    initial = v1.Plan(routes=[{"departed": True, "locked_stops": 1, "stops": stops}])
    (left_out,) = client.optimize(problem, initial_plan=initial, max_iterations=9).plan.unassigned
    assert left_out.reasons[0].message.startswith(
        'It is on board of vehicle "van". The vehicle goes on at 11:00 at the earliest, and the '
        "window closes at 09:00."
    )


def test_epoch_seconds_beside_seconds_from_midnight_are_a_warning(solve):
    window = v1.TimeWindow(start_seconds=1.9e9, end_seconds=1.9e9 + HOUR)
    (warning,) = solve(one_order({"time_windows": [window]}, van(shift=hours(8, 16)))).warnings
    assert "time windows in epoch seconds, and shifts in seconds from midnight" in warning


def test_an_unknown_time_zone_is_refused(solve):
    with pytest.raises(InputError, match=r"time_zone: .*no time zone"):
        solve(v1.Problem(time_zone="../Paris"))


def test_a_load_is_given_in_its_unit(solve):
    orders, fleet = [home("a", delivery=[1, 1200])], [van(capacity=[9, 500])]
    (left,) = solve(on_a_line({"a": 5}, orders, fleet, load_units=["m3", "kg"])).plan.unassigned
    assert "it needs 1,200 kg, and the largest takes 500." in left.reasons[0].message
