import itertools
import math

import numpy as np
import pytest

from routekiln import v1
from routekiln.client import matrix_profile
from tests.problems import home, on_a_line, reasons, van, visits, window, with_matrix
from tests.random_problems import random_problem

NO = math.inf


def test_small_distances_are_used_as_given(solve):
    plan = solve(with_matrix([[0, 0.4, 0.45], [0.45, 0, 1.3], [0.4, 1.3, 0]])).plan
    assert (visits(plan), plan.summary.cost) == ([["a", "b"]], 2.1)


def test_arrival_exactly_at_the_end_of_a_window_is_on_time(solve):
    rows = [[0, 0.1, 9], [9, 0, 0.2], [1, 9, 0]]
    plan = solve(with_matrix(rows, [home("a"), home("b", (0, 0.3))])).plan
    assert plan.routes[0].stops[2].arrival_seconds == 0.3


def test_a_millisecond_late_is_late(solve):
    assert solve(on_a_line({"a": 10.001}, [home("a", (0, 10))])).plan.unassigned


@pytest.mark.parametrize("zero", [1_800_000_000, 4_102_444_800])
@pytest.mark.parametrize("seed", range(5))
def test_epoch_seconds_give_the_plan_that_small_offsets_give(solve, seed, zero):
    small, large = random_problem(seed, 30), random_problem(seed, 30)
    for problem, offset in ((small, 0), (large, zero)):
        windows = [w for each in (*problem.orders, *problem.lockers) for w in each.time_windows]
        for each in (*windows, *(vehicle.shift for vehicle in problem.vehicles)):
            each.start_seconds = round(each.start_seconds) + offset
            if each.HasField("end_seconds"):
                each.end_seconds = round(each.end_seconds) + offset
    assert visits(solve(large).plan) == visits(solve(small).plan)


def test_a_huge_number_for_an_open_end_costs_no_precision(solve):
    problem = on_a_line({"a": 0.1}, [home("a", (0, 2147483647))], [van(shift=window(0, 1e18))])
    assert solve(problem).plan.routes[0].stops[1].arrival_seconds == 0.1


@pytest.mark.parametrize("huge", [2147483647, 1e18, 1e308])
def test_a_huge_entry_means_no_road_and_earns_a_warning(solve, huge):
    result = solve(
        with_matrix(
            [
                [0, 0.001, 0.002, huge],
                [0.002, 0, 0.001, huge],
                [0.001, 0.002, 0, huge],
                [1, 1, 1, 0],
            ]
        )
    )
    assert (visits(result.plan), reasons(result.plan)) == ([["a", "b"]], {"c": ["UNREACHABLE"]})
    assert result.plan.summary.cost == 0.003
    assert "infinity" in result.warnings[0]


def test_stops_that_only_lead_to_one_another_are_served(solve):
    rows = np.full((6, 6), NO)
    rows[np.arange(6), (np.arange(6) + 1) % 6] = 1
    assert visits(solve(with_matrix(rows), max_iterations=20_000).plan) == [list("abcde")]


def test_a_stop_that_is_only_on_time_by_way_of_another_is_served(solve):
    rows = [[0, 1, 100], [1, 0, 1], [1, 1, 0]]
    assert visits(solve(with_matrix(rows, [home("a"), home("b", (0, 5))])).plan) == [["a", "b"]]


@pytest.mark.parametrize("seed", range(10))
def test_a_matrix_full_of_shortcuts_never_makes_a_route_late(solve, seed, caplog):
    numbers = np.random.default_rng(seed)
    rows = numbers.choice([1.0, 60.0], (21, 21), p=[0.3, 0.7])
    orders = [home(name, (0, numbers.integers(5, 40))) for name in "abcdefghijklmnopqrst"]
    assert solve(with_matrix(rows, orders, [van(count=4)])).plan.routes
    assert not caplog.records


@pytest.mark.parametrize("rows", [np.zeros((8, 8)), 99 * np.eye(8)])
def test_a_matrix_of_zeros_gives_a_plan_whatever_its_diagonal(solve, rows):
    plan = solve(with_matrix(rows)).plan
    assert (plan.unassigned, plan.summary.cost) == ([], 0)


def test_all_orders_at_one_address_are_one_drive(solve):
    orders = [v1.Order(id=str(index), location="a", service_seconds=1) for index in range(200)]
    summary = solve(on_a_line({"a": 10}, orders)).plan.summary
    assert (summary.cost, summary.duration_seconds) == (20, 220)


def test_with_durations_alone_the_cost_is_the_driving_time(solve):
    profile = matrix_profile(durations_seconds=[[0, 3], [4, 0]])
    summary = solve(
        on_a_line({"a": 0}, [home("a", service_seconds=9)], profiles=[profile])
    ).plan.summary
    assert (summary.cost, summary.distance_meters, summary.duration_seconds) == (7, 0, 16)


def test_windows_without_durations_earn_a_warning(solve):
    profile = matrix_profile(distances_meters=[[0, 3], [4, 0]])
    (warning,) = solve(on_a_line({"a": 0}, [home("a", (0, 1))], profiles=[profile])).warnings
    assert warning.startswith("profiles[0].matrix.durations_seconds: is left out")


def test_points_on_both_sides_of_longitude_180_are_near_each_other(solve):
    problem = on_a_line({"a": 0})
    for location, east in zip(problem.locations, (179.995, -179.995), strict=True):
        location.lat_lng.CopyFrom(v1.LatLng(latitude=0, longitude=east))
    result = solve(problem)
    assert result.plan.summary.distance_meters == pytest.approx(2 * 1111.95, abs=0.1)
    assert not result.warnings


@pytest.mark.parametrize(
    ("rounding", "meters"),
    [("ROUNDING_NONE", 2.58), ("ROUNDING_NEAREST", 3), ("ROUNDING_TENTHS", 2.5)],
)
def test_a_straight_line_takes_its_detour_then_its_rounding_then_its_speed(solve, rounding, meters):
    line = v1.StraightLine(speed_meters_per_second=2, detour_factor=1.29, rounding=rounding)
    summary = solve(on_a_line({"a": 2}, profiles=[v1.Profile(straight_line=line)])).plan.summary
    assert (summary.distance_meters, summary.duration_seconds) == pytest.approx(
        (2 * meters, meters)
    )


@pytest.mark.parametrize("both_ways", [False, True])
def test_a_ring_road_of_many_stops_is_driven_all_the_way_round(solve, both_ways):
    ring = np.roll(np.eye(21, dtype=bool), 1, axis=1)
    problem = with_matrix(np.where(ring | ring.T * both_ways, 1, np.inf))
    plan = solve(problem).plan
    assert (plan.summary.cost, len(plan.unassigned)) == (21, 0)


def test_short_roads_alone_carry_a_route_to_a_distant_end(solve):
    gaps = np.abs(np.arange(22)[:, None] - np.arange(22))
    problem = with_matrix(np.where(gaps <= 5, gaps, np.inf), vehicles=[van(end_location="u")])
    plan = solve(problem).plan
    assert (plan.summary.cost, len(plan.unassigned)) == (21, 0)


def test_arrival_at_the_end_of_a_window_is_on_time_in_the_year_2100_too(solve):
    for leaves, drive in itertools.product(range(10), range(1, 10)):
        start, end = (4_102_444_800 + tenths / 10 for tenths in (leaves, leaves + drive))
        problem = on_a_line({"a": drive / 10}, [home("a", (0, end))], [van(shift=window(start))])
        assert not solve(problem, max_iterations=0).plan.unassigned


def test_an_entry_that_dwarfs_the_rest_earns_a_warning(solve):
    result = solve(with_matrix([[0, 1, 99_999_999], [1, 0, 2], [3, 2, 0]]))
    assert result.plan.summary.cost == 6
    assert '99999999 from "depot" to "b", dwarf the rest' in result.warnings[0]


def test_a_long_one_way_street_is_served_beside_ordinary_stops(solve):
    meters = np.random.default_rng(1).uniform(1, 9, (25, 25))
    meters[:, 13:] = meters[12:-1] = np.inf
    meters[range(12, 24), range(13, 25)] = 1
    assert not solve(with_matrix(meters)).plan.unassigned
