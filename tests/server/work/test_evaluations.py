import pytest

from routekiln import v1
from routekiln.client import InputError
from tests.problems import home, on_a_line, reasons, van
from tests.random_problems import any_problem


def plan_of(*routes, vehicle=""):
    stops = ([v1.Stop(orders=[name]) for name in route] for route in routes)
    return v1.Plan(routes=[v1.Route(vehicle=vehicle, stops=each) for each in stops])


def codes(answer):
    return [
        v1.ViolationCode.Name(each.code).removeprefix("VIOLATION_CODE_")
        for each in answer.violations
    ]


@pytest.mark.parametrize("seed", range(24))
def test_the_services_own_plan_comes_back_as_it_is(client, solve, seed):
    problem = any_problem(seed, 15)
    plan = solve(problem).plan
    answer = client.evaluate(problem, plan)
    assert (answer.plan.routes, answer.plan.summary) == (plan.routes, plan.summary)
    assert reasons(answer.plan) == {each.order: ["NOT_IN_PLAN"] for each in plan.unassigned}
    assert not answer.violations


def test_a_late_stop_is_named_with_its_place_and_its_size(client):
    problem = on_a_line({"a": 5, "A-17": 1000}, [home("a"), home("A-17", (0, 280))], [van(count=2)])
    (late,) = client.evaluate(problem, plan_of(["a"], ["A-17"])).violations
    assert late.message == 'vehicle "van" #2 is 12 minutes late at order "A-17"'
    assert (late.excess, late.route, late.stop, late.order) == (720, 1, 1, "A-17")


def test_a_stop_that_is_late_anyway_does_not_lengthen_the_day(client):
    orders = [home("a", (5000, 6000)), home("b", (0, 5000))]
    problem = on_a_line({"a": 10, "b": 20}, orders, [van(max_duration_seconds=50)])
    answer = client.evaluate(problem, plan_of("ab"))
    assert (codes(answer), answer.plan.summary.duration_seconds) == (["LATE"], 40)


def test_every_broken_rule_is_listed_at_once(client):
    limits = {"max_duration_seconds": 1, "max_trip_seconds": 2, "max_distance_meters": 3}
    orders = [
        home("a", skills=["cold"]),
        home("b", pickup=[3]),
        home("c"),
        home("d", skip_penalty=9),
    ]
    problem = on_a_line(
        dict.fromkeys("abcd", 5), orders, [van(capacity=[2], max_stops=1, **limits)]
    )
    answer = client.evaluate(problem, plan_of(["a", "b", "typo"], ["a"]))
    assert set(codes(answer)) == {
        *("UNKNOWN_ID", "MISSING_ORDER", "FLEET", "SKILL", "REPEATED_ORDER", "CAPACITY"),
        *("MAX_DURATION", "MAX_TRIP_DURATION", "MAX_DISTANCE", "MAX_STOPS"),
    }
    overload = answer.violations[codes(answer).index("CAPACITY")]
    assert (overload.excess, overload.stop, overload.order) == (1, 2, "b")
    assert answer.plan.summary.cost == 10 + 10 + 9


def test_a_stop_at_a_lockers_location_needs_no_locker_id(client):
    problem = on_a_line({"a": 9, "kiosk": 2}, [home("a", lockers=["L"])])
    problem.lockers.add(id="L", location="kiosk")
    plan = v1.Plan(routes=[{"stops": [{"location": "kiosk", "orders": ["a"]}]}])
    assert client.evaluate(problem, plan).plan.routes[0].stops[1].locker == "L"


def test_without_a_plan_it_only_validates(client):
    assert client.evaluate(on_a_line({"a": 1})) == v1.EvaluateResponse()
    with pytest.raises(InputError, match=r"orders\[0\].location"):
        client.evaluate(on_a_line({}, [home("a")]))
