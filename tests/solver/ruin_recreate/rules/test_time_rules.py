"""Several windows, soft ends and breaks."""

import pytest

from routekiln import v1
from routekiln.client import InputError
from tests.problems import home, on_a_line, reasons, rest, shipment, soft, van, visits, window


def breaks(plan):
    stops = (stop for route in plan.routes for stop in route.stops)
    return [(stop.location, stop.start_seconds) for stop in stops if stop.HasField("break_index")]


def test_an_order_that_misses_one_window_waits_for_the_next(solve):
    orders = [home("a", (10, 10)), home("b", time_windows=[window(50, 60), window(0, 19)])]
    (route,) = solve(on_a_line({"a": 10, "b": 20}, orders)).plan.routes
    assert [stop.start_seconds for stop in route.stops] == [0, 10, 50, 70]


def test_an_order_that_can_meet_none_of_its_windows_says_so(solve):
    order = home("a", time_windows=[window(0, 9), window(95, 200)])
    plan = solve(on_a_line({"a": 10}, [order], [van(shift=window(0, 100))])).plan
    assert reasons(plan) == {"a": ["TIME_WINDOW"]}


def test_a_locker_that_closes_for_lunch_is_visited_afterwards(solve):
    locker = v1.Locker(id="L", location="a", time_windows=[window(0, 5), window(30, 40)])
    plan = solve(on_a_line({"a": 10}, [v1.Order(id="p", lockers=["L"])], lockers=[locker])).plan
    assert plan.routes[0].stops[1].start_seconds == 30


@pytest.mark.parametrize(("price", "vehicles", "lateness"), [(1, 1, 20), (2, 2, 0)])
def test_lateness_is_weighed_against_a_second_vehicle(solve, price, vehicles, lateness):
    orders = [home("a", (0, 10)), home("b", time_windows=[soft(10, price)])]
    plan = solve(on_a_line({"a": 10, "b": -10}, orders, [van(count=2, fixed_cost=30)])).plan
    assert (len(plan.routes), plan.summary.cost_breakdown.lateness) == (vehicles, lateness)
    assert sum(stop.late_seconds for route in plan.routes for stop in route.stops) == lateness


def test_a_soft_end_of_the_shift_prices_overtime(solve):
    plan = solve(on_a_line({"a": 10}, vehicles=[van(shift=soft(15, 3, end=20))])).plan
    assert (plan.summary.cost, plan.routes[0].stops[-1].late_seconds) == (35, 5)


@pytest.mark.parametrize(("price", "departure"), [(0.5, 80), (2, 0)])
def test_a_vehicle_is_late_on_purpose_only_if_waiting_is_dearer(solve, price, departure):
    orders = [home("a", time_windows=[soft(10, price, end=90)]), home("b", (100, 100))]
    plan = solve(on_a_line({"a": 10, "b": 20}, orders, [van(cost_per_second=1)])).plan
    assert plan.routes[0].stops[0].departure_seconds == departure


def test_a_break_is_taken_on_the_road_if_no_stop_is_reached_in_its_window(solve):
    problem = on_a_line({"a": 100}, [home("a", (0, 130))], [van(breaks=[rest(30, 40, 50)])])
    plan = solve(problem).plan
    assert breaks(plan) == [("", 40)]
    assert (plan.summary.duration_seconds, plan.summary.break_seconds) == (230, 30)


def test_a_break_fills_time_that_would_be_spent_waiting(solve):
    orders = [home("a", (10, 10)), home("b", (60, 60))]
    plan = solve(on_a_line({"a": 10, "b": 20}, orders, [van(breaks=[rest(30, 15, 70)])])).plan
    assert (breaks(plan), plan.summary.duration_seconds) == ([("b", 20)], 80)


def test_a_break_does_not_interrupt_a_service(solve):
    order = home("a", (10, 10), service_seconds=100)
    plan = solve(on_a_line({"a": 10}, [order], [van(breaks=[rest(5, 40, 50)])])).plan
    assert list(reasons(plan)) == ["a"]


@pytest.mark.parametrize("hours", [(0, 10), (200, 210)])
def test_a_route_that_is_over_before_a_break_or_begins_after_it_has_none(solve, hours):
    plan = solve(on_a_line({"a": 10}, [home("a", hours)], [van(breaks=[rest(30, 40, 50)])])).plan
    assert (breaks(plan), plan.summary.duration_seconds) == ([], 20)


def test_a_break_between_trips_counts_for_the_day_and_not_for_a_trip(solve):
    orders = [home("a", (10, 10), delivery=[1]), home("b", (0, 60), delivery=[1])]
    vehicle = van(capacity=[1], max_trips=2, max_trip_seconds=20, breaks=[rest(30, 5, 25)])
    plan = solve(on_a_line({"a": 10, "b": 10}, orders, [vehicle])).plan
    assert (visits(plan), breaks(plan)) == ([["a", "depot", "depot", "b"]], [("depot", 20)])


def test_a_trip_is_not_put_off_past_a_soft_end_for_a_break_that_fits_after_it(client):
    orders = [home("a", time_windows=[soft(10, 1)]), home("b")]
    vehicle = van(max_trips=2, max_trip_seconds=30, breaks=[rest(10, 40, 45)])
    stops = [v1.Stop(orders=["a"]), v1.Stop(kind="STOP_KIND_RELOAD"), v1.Stop(orders=["b"])]
    problem = on_a_line({"a": 10, "b": 12}, orders, [vehicle])
    plan = client.evaluate(problem, v1.Plan(routes=[v1.Route(stops=stops)])).plan
    assert (plan.summary.cost, breaks(plan)) == (44, [("depot", 40)])


def test_evaluate_puts_a_break_where_it_makes_the_least_lateness(client):
    order = home("a", (10, 10), service_seconds=100)
    problem = on_a_line({"a": 10}, [order], [van(breaks=[rest(5, 40, 50)])])
    plan = v1.Plan(routes=[v1.Route(stops=[v1.Stop(orders=["a"])])])
    (violation,) = client.evaluate(problem, plan).violations
    assert violation.message == 'vehicle "van" is 35 s late at order "a"'


def test_bad_windows_breaks_shipments_and_ties_are_all_refused(client):
    windows = [soft(5, 1, start=9), soft(5, 0), v1.TimeWindow(cost_per_late_second=1)]
    vehicle = van(breaks=[rest(10, 50, 60), rest(0, 0, 9), v1.Break(duration_seconds=1)])
    problem = on_a_line({"a": 1}, [home("a", time_windows=windows, vehicle="vann")], [vehicle])
    problem.shipments.extend([shipment("a", "a", "nowhere", amount=[-1]), v1.Shipment(id="s")])
    with pytest.raises(InputError, match='Did you mean "van"') as refusal:
        client.optimize(problem)
    assert {fault.place for fault in refusal.value.faults} == {
        "orders[0].time_windows[0].soft_end_seconds",
        "orders[0].time_windows[1].cost_per_late_second",
        "orders[0].time_windows[2].soft_end_seconds",
        "orders[0].vehicle",
        "vehicles[0].breaks[1].duration_seconds",
        "vehicles[0].breaks[1].time_windows",
        "vehicles[0].breaks[2].time_windows",
        "shipments[0].id",
        "shipments[0].amount[0]",
        "shipments[0].delivery.location",
        "shipments[1].pickup.location",
        "shipments[1].delivery.location",
    }


@pytest.mark.parametrize("method", ["locker_sa", "courier_sa", "exact"])
def test_other_methods_refuse_these_rules(client, method):
    order = home("a", time_windows=[soft(5, 1, end=6), window(7, 9)], vehicle="van")
    problem = on_a_line({"a": 1}, [order], [van(breaks=[rest(1, 2, 3)])])
    problem.shipments.append(shipment("s", "a", "depot"))
    with pytest.raises(InputError) as refusal:
        client.optimize(problem, method=method)
    places = " ".join(fault.place for fault in refusal.value.faults)
    assert all(field in places for field in ("time_windows", "].vehicle", "breaks", "shipments"))
