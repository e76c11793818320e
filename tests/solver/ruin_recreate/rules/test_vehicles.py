import pytest

from routekiln import v1
from routekiln.client import matrix_profile
from tests.problems import home, on_a_line, reasons, scattered, van, visits, window, with_matrix


def test_loads_of_a_tenth_and_two_tenths_fit_in_three_tenths(solve):
    orders = [home("a", delivery=[0.1]), home("b", delivery=[0.2])]
    plan = solve(on_a_line({"a": 1, "b": 2}, orders, [van(capacity=[0.3])])).plan
    assert (plan.unassigned, plan.routes[0].stops[0].load) == ([], [0.3])


def test_a_load_just_over_the_capacity_does_not_fit(solve):
    orders = [home("a", delivery=[1e9]), home("b", delivery=[1])]
    assert (
        len(solve(on_a_line({"a": 1, "b": 2}, orders, [van(capacity=[1e9])])).plan.unassigned) == 1
    )


def test_every_dimension_of_a_load_counts(solve):
    orders = [home("a", delivery=[1, 6]), home("b", delivery=[1, 6])]
    plan = solve(on_a_line({"a": 1, "b": 2}, orders, [van(count=2, capacity=[10, 10])])).plan
    assert [route.vehicle_index for route in plan.routes] == [0, 1]


def test_a_route_ends_where_the_vehicle_is_to_end(solve):
    places = {"a": 10, "b": 20, "garage": 30}
    plan = solve(on_a_line(places, map(home, "ba"), [van(end_location="garage")])).plan
    assert (visits(plan), plan.summary.cost) == ([["a", "b"]], 30)


def test_each_vehicle_travels_by_its_own_profile(solve):
    tables = {"road": [[0, 50], [50, 0]], "path": [[0, 5], [5, 0]]}
    profiles = [matrix_profile(id=name, distances_meters=rows) for name, rows in tables.items()]
    plan = solve(
        on_a_line({"a": 0}, None, [van(), van("bike", profile="path")], profiles=profiles)
    ).plan
    assert (plan.routes[0].vehicle, plan.summary.cost) == ("bike", 10)


def test_the_departure_is_delayed_to_save_waiting(solve):
    problem = on_a_line({"a": 10}, [home("a", (500, 600))], [van(max_duration_seconds=20)])
    (route,) = solve(problem).plan.routes
    assert (route.stops[0].departure_seconds, route.duration_seconds) == (490, 20)


def test_waiting_that_no_delay_can_save_counts_as_working_time(solve):
    orders = [home("a", (0, 10)), home("b", (500, 600))]
    plan = solve(
        on_a_line({"a": 10, "b": 11}, orders, [van(count=2, max_duration_seconds=100)])
    ).plan
    assert len(plan.routes) == 2


def test_fewest_vehicles_comes_before_cost(solve):
    problem = with_matrix([[0, 1, 1], [1, 0, 100], [1, 100, 0]], vehicles=[van(count=2)])
    assert solve(problem).plan.summary.cost == 4
    problem.objective.fewest_vehicles = True
    assert solve(problem).plan.summary.cost == 102


def test_a_million_vehicles_give_the_plan_that_twenty_give(solve):
    few, many = scattered(20), scattered(20)
    many.vehicles[0].count = 1_000_000
    assert solve(many).plan == solve(few).plan


@pytest.mark.parametrize("fleet", [[], [van(count=0)]])
def test_without_vehicles_every_order_is_unassigned_at_once(solve, fleet):
    result = solve(on_a_line({"a": 1}, None, fleet), max_iterations=None, time_limit=600)
    assert reasons(result.plan) == {"a": ["NO_VEHICLES"]}
    assert result.stop_reason == v1.StopReason.STOP_REASON_OPTIMAL


@pytest.mark.parametrize("problem", [v1.Problem(), on_a_line({})])
def test_no_orders_give_an_empty_plan_at_once(solve, problem):
    result = solve(problem, max_iterations=None, time_limit=600)
    assert (result.plan.routes, result.statistics.iterations) == ([], 0)


def test_too_few_vehicles_serve_as_many_orders_as_can_be(solve):
    loads = {"a": 9, "b": 8, "c": 3, "d": 3, "e": 4}
    orders = [home(name, delivery=[load]) for name, load in loads.items()]
    places = {"a": 1, "b": 2, "c": 100, "d": -100, "e": 200}
    plan = solve(on_a_line(places, orders, [van(capacity=[10])])).plan
    assert reasons(plan) == {"a": ["NO_ROOM"], "b": ["NO_ROOM"]}


def test_orders_that_no_vehicle_could_serve_alone_say_why(solve):
    orders = [
        home("heavy", delivery=[11]),
        home("early", (0, 9)),
        home("both", (0, 9), delivery=[11]),
        home("far"),
        home("fine"),
    ]
    places = {"heavy": 1, "early": 10, "both": 10, "far": 51, "fine": 50}
    plan = solve(on_a_line(places, orders, [van(capacity=[10], shift=window(0, 100))])).plan
    assert list(reasons(plan).items()) == [
        ("heavy", ["TOO_HEAVY"]),
        ("early", ["TIME_WINDOW"]),
        ("both", ["TOO_HEAVY", "TIME_WINDOW"]),
        ("far", ["TIME_WINDOW"]),
    ]


@pytest.mark.parametrize("seed", range(6))
def test_a_long_route_moves_to_the_van_so_that_the_truck_can_take_the_pallet(solve, seed):
    parcels = {f"parcel{index}": 5000 + index for index in range(30)}
    orders = [*(home(name, delivery=[1]) for name in parcels), home("pallet", delivery=[1000])]
    fleet = [van(capacity=[30]), van("truck", capacity=[1000])]
    assert not solve(on_a_line({**parcels, "pallet": 1}, orders, fleet), seed=seed).plan.unassigned


@pytest.mark.parametrize("seed", range(6))
def test_one_truck_replaces_two_vans_when_fewest_vehicles_are_asked_for(solve, seed):
    places = {str(index): 100 + index for index in range(60)}
    problem = on_a_line(
        places,
        [home(name, delivery=[1]) for name in places],
        [van(count=2, capacity=[30]), van("truck", capacity=[60])],
        objective=v1.Objective(fewest_vehicles=True),
    )
    assert [route.vehicle for route in solve(problem, seed=seed).plan.routes] == ["truck"]
