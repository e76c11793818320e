"""A dispatcher hears of a long day that leaves its break out."""

import pytest

from routekiln import v1
from tests.problems import home, on_a_line, rest, van, window

HOUR = 3600
LUNCH = rest(HOUR / 2, 11 * HOUR, 12 * HOUR)


def long_haul(hours, vans=1, **fields):
    """Each van has one order, so many hours there and back."""
    orders = [home(f"o{number}", location="far") for number in range(vans)]
    vehicle = van(**{"count": vans, "cost_per_second": 1, "breaks": [LUNCH], **fields})
    return on_a_line({"far": hours * HOUR / 2}, orders, [vehicle])


def warnings(client, problem):
    routes = [v1.Route(stops=[v1.Stop(orders=[order.id])]) for order in problem.orders]
    return list(client.evaluate(problem, v1.Plan(routes=routes)).warnings)


def test_a_solve_warns_of_a_van_that_leaves_after_lunch_and_drives_for_seven_hours(solve):
    (warning,) = solve(long_haul(7, shift=window(8 * HOUR))).warnings
    assert 'vehicle "van" works 7.0 hours, as it leaves once break 1 has closed' in warning
    assert "Widen that break's window" in warning


def test_one_warning_names_a_few_of_the_vans_that_are_home_before_lunch(client):
    (warning,) = warnings(client, long_haul(6.5, vans=5))
    assert (
        'vehicle "van" #3 works 6.5 hours, as it ends before break 1 opens; and 2 more' in warning
    )


@pytest.mark.parametrize(
    "problem",
    [
        long_haul(6),
        long_haul(7, shift=window(8 * HOUR, 17 * HOUR)),
        long_haul(7, shift=window(13 * HOUR)),
        long_haul(7, shift=window(0, 11.5 * HOUR), breaks=[rest(60, 3 * HOUR, 5 * HOUR), LUNCH]),
    ],
    ids=["six hours", "lunch is taken", "a late shift", "another break is taken"],
)
def test_a_short_or_rested_day_or_one_whose_shift_has_no_break_needs_no_warning(client, problem):
    assert warnings(client, problem) == []
