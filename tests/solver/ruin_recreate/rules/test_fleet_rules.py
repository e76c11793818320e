import pytest

from routekiln import v1
from routekiln.client import InputError
from tests.problems import home, on_a_line, reasons, van, visits, window


def drivers(plan):
    return {stop.location: route.vehicle for route in plan.routes for stop in route.stops[1:-1]}


def test_one_large_vehicle_replaces_two_small_ones_once_its_fixed_cost_is_lower(solve):
    def plan(fixed_cost):
        fleet = [
            van("small", count=2, capacity=[1], fixed_cost=10),
            van("large", capacity=[2], fixed_cost=fixed_cost),
        ]
        orders = [home(name, delivery=[1]) for name in "ab"]
        return solve(on_a_line({"a": 5, "b": -5}, orders, fleet)).plan

    assert drivers(plan(19)) == {"a": "large", "b": "large"}
    assert plan(21).summary.cost_breakdown == v1.CostBreakdown(distance=20, fixed=20)


def test_an_open_route_ends_where_its_last_service_does(solve):
    orders = [home("a"), home("b", service_seconds=4)]
    vehicle = van(open_end=True, shift=window(0, 14))
    (route,) = solve(on_a_line({"a": 5, "b": 10}, orders, [vehicle])).plan.routes
    assert (route.cost, route.stops[-1].location, route.stops[-1].arrival_seconds) == (10, "b", 14)


@pytest.mark.parametrize("limit", [{"max_distance_meters": 0.3}, {"max_stops": 1}])
def test_a_limit_on_distance_or_stops_calls_for_a_second_vehicle(solve, limit):
    problem = on_a_line({"a": 0.15, "b": -0.1}, vehicles=[van(count=2, fixed_cost=9, **limit)])
    assert sorted(visits(solve(problem).plan)) == [["a"], ["b"]]


def test_an_order_goes_with_a_vehicle_that_has_all_its_skills(solve):
    fleet = [van("plain"), van("reefer", skills=["cold", "lift"], capacity=[1], fixed_cost=9)]
    orders = [
        home("a", skills=["cold"]),
        home("b", skills=["cold", "crane"]),
        home("c", skills=["lift"], delivery=[2]),
    ]
    plan = solve(on_a_line({"a": 1, "b": 2, "c": 3}, orders, fleet)).plan
    assert drivers(plan) == {"a": "reefer"}
    assert reasons(plan) == {"b": ["NO_SKILL"], "c": ["TOO_HEAVY"]}


def test_a_pickup_waits_until_deliveries_have_made_room(solve):
    orders = [home("near", pickup=[5]), home("far", (0, 9), delivery=[5]), home("x", pickup=[6])]
    plan = solve(on_a_line({"near": 1, "far": 9, "x": 2}, orders, [van(capacity=[5])])).plan
    assert (visits(plan), reasons(plan)) == ([["far", "near"]], {"x": ["TOO_HEAVY"]})
    assert [stop.load[0] for stop in plan.routes[0].stops] == [5, 0, 5, 5]


def test_optional_orders_are_served_if_they_are_worth_it_together(solve):
    places = {"a": 100, "b": 101, "c": 102, "lone": -100}
    plan = solve(on_a_line(places, [home(name, skip_penalty=70) for name in places])).plan
    assert reasons(plan) == {"lone": ["NOT_WORTH_COST"]}
    assert plan.summary.cost_breakdown == v1.CostBreakdown(distance=204, skip_penalties=70)


def test_a_required_order_comes_before_an_optional_one_at_any_penalty(solve):
    orders = [home("a", delivery=[1], skip_penalty=1e12), home("b", delivery=[1])]
    plan = solve(on_a_line({"a": 1, "b": 50}, orders, [van(capacity=[1])])).plan
    assert reasons(plan) == {"a": ["NO_ROOM"]}


def test_orders_at_one_address_share_its_parking_time(solve):
    problem = on_a_line({"a": 10}, [home("a", id=name, service_seconds=1) for name in "xyz"])
    problem.vehicles[0].cost_per_second = 1
    for location in problem.locations:
        location.parking_seconds = 60
    plan = solve(problem).plan
    assert (plan.summary.cost, plan.summary.parking_seconds) == (83, 60)
    assert [stop.start_seconds for stop in plan.routes[0].stops[1:-1]] == [70, 71, 72]


def test_bad_values_of_these_rules_are_all_refused(client):
    vehicle = van(
        fixed_cost=-1, open_end=True, end_location="a", max_distance_meters=-1, max_stops=-1
    )
    order = home("a", pickup=[-1], skip_penalty=float("inf"), parcel_size=16, locker_cost=-1)
    problem = on_a_line({"a": 1}, [order], [vehicle])
    problem.lockers.add(id="L", location="a", parcel_seconds=-1)
    problem.locations[1].parking_seconds = float("nan")
    with pytest.raises(InputError) as refusal:
        client.optimize(problem)
    assert {fault.place.rpartition(".")[2] for fault in refusal.value.faults} == {
        *("fixed_cost", "open_end", "max_distance_meters", "max_stops", "pickup[0]"),
        *("skip_penalty", "parcel_size", "locker_cost", "parcel_seconds", "parking_seconds"),
    }


def test_the_papers_methods_refuse_these_rules(client):
    vehicle = van(fixed_cost=1, open_end=True, max_distance_meters=9, max_stops=9)
    order = home("a", pickup=[1], skills=["x"], skip_penalty=1, parcel_size=1, locker_cost=1)
    problem = on_a_line({"a": 1}, [order], [vehicle])
    problem.lockers.add(id="L", location="a", parcel_seconds=1)
    problem.locations[1].parking_seconds = 1
    with pytest.raises(InputError, match="11 faults"):
        client.optimize(problem, method="locker_sa")
