"""Which breaks a route takes, and where."""

import pytest

from benchmarks.replay import model_of
from routekiln import v1
from routekiln.server.convert.days import read_day
from routekiln.server.convert.faults import Faults
from routekiln.server.convert.plans import write_schedule
from routekiln.solver.evaluator.schedule import schedule
from tests.problems import home, on_a_line, rest, van, window


def evaluated(problem, route=None):
    """The route with its times. By default it serves the orders as they are listed."""
    route = route or v1.Route(stops=[v1.Stop(orders=[order.id]) for order in problem.orders])
    given = read_day(Faults(), problem, model_of(problem), v1.Plan(routes=[route]), "", False).day
    judged, plan = schedule(given.model, given.routes), v1.Plan()
    assert not judged.violations
    write_schedule(problem, given.model, judged, plan)
    return plan.routes[0]


def taken(route):
    return [stop.break_index for stop in route.stops if stop.HasField("break_index")]


@pytest.mark.parametrize(
    ("shift", "order"),
    [
        (window(300), home("a")),
        (window(0), home("a", release_seconds=300)),
        (window(0), home("a", (400, 420))),
    ],
    ids=["by the shift", "by a release", "by choice"],
)
def test_a_break_that_has_closed_is_left_out_though_one_listed_before_it_is_due(shift, order):
    vehicle = van(shift=shift, max_duration_seconds=230, breaks=[rest(20, 0, 900), rest(9, 50, 80)])
    route = evaluated(on_a_line({"a": 100}, [order], [vehicle]))
    assert (taken(route), route.duration_seconds) == ([0], 220)


def test_a_break_that_has_not_opened_is_left_out_though_one_listed_after_it_is_due():
    vehicle = van(breaks=[rest(20, 500, 600), rest(10, 50, 900)])
    route = evaluated(on_a_line({"a": 100}, [home("a", (0, 120))], [vehicle]))
    assert (taken(route), route.duration_seconds) == ([1], 210)


def test_breaks_outside_the_shift_do_not_make_vans_unlike():
    lunch = rest(10, 150, 200)
    vehicles = [
        van(name, shift=window(100, 400), breaks=[rest(5, 0, closes), lunch, rest(5, opens, 900)])
        for name, closes, opens in (("north", 100, 400), ("south", 60, 700))
    ]
    problem = on_a_line({"a": 100}, [home("a", (0, 220))], vehicles)
    assert list(model_of(problem).fleet.values()) == [2]
    assert taken(evaluated(problem, v1.Route(vehicle="south", stops=[{"orders": ["a"]}]))) == [1]


@pytest.mark.parametrize(("departure", "breaks"), [(10, [0, 1]), (100, [1])])
def test_a_van_that_departs_before_its_shift_owes_the_breaks_of_those_hours(departure, breaks):
    vehicle = van(shift=window(100), breaks=[rest(5, 30, 60), rest(10, 150, 200)])
    stops = [v1.Stop(departure_seconds=departure), v1.Stop(orders=["a"])]
    problem = on_a_line({"a": 100}, vehicles=[vehicle])
    assert taken(evaluated(problem, v1.Route(departed=True, stops=stops))) == breaks


def test_the_break_that_a_departed_van_has_taken_is_known_by_its_index():
    vehicle = van(breaks=[rest(20, 500, 600), rest(10, 50, 900)])
    problem = on_a_line({"a": 100, "b": 110}, [home("a", (0, 120)), home("b")], [vehicle])
    route = evaluated(problem)
    route.departed, route.locked_stops = True, 2
    again = evaluated(problem, route)
    assert (taken(again), again.duration_seconds) == ([1], 230)


def day_of(route):
    """Where and when each stop starts. A break is marked with a star."""
    return [
        (at.location + "*" * at.HasField("break_index"), at.start_seconds) for at in route.stops
    ]


@pytest.mark.parametrize("rate", [None, 1])
def test_a_day_does_not_begin_with_a_break_that_fits_between_its_stops(rate):
    vehicle = van(cost_per_second=rate, shift=window(0, 300), breaks=[rest(30, 0, 500)])
    route = evaluated(on_a_line({"a": 10, "b": 20}, vehicles=[vehicle]))
    assert day_of(route) == [("depot", 0), ("a", 10), ("a*", 10), ("b", 50), ("depot", 70)]


@pytest.mark.parametrize(
    ("closes", "lunch"), [(400, ("a*", 370)), (350, ("*", 350))], ids=["at the stop", "on the road"]
)
def test_a_van_that_must_rest_before_its_first_stop_drives_first(closes, lunch):
    orders = [home("a", (400, 400), service_seconds=5), home("b", (400, 415))]
    vehicle = van(cost_per_second=1, shift=window(0, 600), breaks=[rest(30, 100, closes)])
    vehicle.breaks[0].time_windows.append(window(900, 910))
    route = evaluated(on_a_line({"a": 100, "b": 110}, orders, [vehicle]))
    assert day_of(route)[:3] == [("depot", 270), lunch, ("a", 400)]


def test_driving_first_leaves_time_for_a_second_break():
    vehicle = van(breaks=[rest(10, 0, 80), rest(10, 0, 50)])
    route = evaluated(on_a_line({"a": 100}, [home("a", (0, 120))], [vehicle]))
    assert day_of(route)[:4] == [("depot", 0), ("*", 40), ("*", 50), ("a", 120)]


def test_a_day_does_not_end_with_a_break_that_fits_on_the_way_home():
    vehicle = van(cost_per_second=1, breaks=[rest(30, 150, 500)])
    route = evaluated(on_a_line({"a": 100}, [home("a", (0, 100))], [vehicle]))
    assert day_of(route) == [("depot", 0), ("a", 100), ("*", 150), ("depot", 230)]
