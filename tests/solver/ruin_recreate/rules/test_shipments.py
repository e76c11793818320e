from routekiln import v1
from tests.problems import home, on_a_line, reasons, shipment, van, visits, window

PLACES = {"a": 1, "b": 2, "c": 3, "d": 4}


def test_a_shipment_is_picked_up_before_it_is_delivered(solve):
    problem = on_a_line(PLACES, [], [van(open_end=True)], shipments=[shipment("s", "d", "a")])
    plan = solve(problem).plan
    assert visits(plan) == [["d", "a"]]
    assert [(stop.kind, stop.orders) for stop in plan.routes[0].stops[1:-1]] == [
        (v1.StopKind.STOP_KIND_PICKUP, ["s"]),
        (v1.StopKind.STOP_KIND_DELIVERY, ["s"]),
    ]


def test_shipments_ride_together_only_if_there_is_room(solve):
    def plan(capacity):
        loads = [shipment("x", "a", "c", amount=[2]), shipment("y", "b", "d", amount=[2])]
        vehicle = van(capacity=[capacity], open_end=True)
        return solve(on_a_line(PLACES, [], [vehicle], shipments=loads)).plan

    assert (visits(plan(4)), visits(plan(3))) == ([list("abcd")], [list("acbd")])
    assert [stop.load[0] for stop in plan(4).routes[0].stops] == [0, 2, 4, 2, 0, 0]


def test_a_shipment_takes_the_room_that_a_delivery_has_left(solve):
    problem = on_a_line(PLACES, [home("d", delivery=[1])], [van(capacity=[1], open_end=True)])
    problem.shipments.append(shipment("s", "c", "d", amount=[1]))
    assert visits(solve(problem).plan) == [["d", "c", "d"]]


def test_a_shipment_that_is_left_out_is_listed_once_with_its_reason(solve):
    late = v1.ShipmentStop(location="a", time_windows=[window(0, 6)])
    loads = [
        shipment("heavy", "a", "b", amount=[2]),
        shipment("late", "d", "a", delivery=late),
        shipment("cold", "a", "b", skills=["cold"]),
        shipment("cheap", "a", "b", skip_penalty=3),
    ]
    plan = solve(on_a_line(PLACES, [], [van(capacity=[1])], shipments=loads)).plan
    assert reasons(plan) == {
        "heavy": ["TOO_HEAVY"],
        "late": ["TIME_WINDOW"],
        "cold": ["NO_SKILL"],
        "cheap": ["NOT_WORTH_COST"],
    }
    assert plan.summary.cost == 3


def split_over_two_vans():
    problem = on_a_line(PLACES, [], [van(count=2)], shipments=[shipment("s", "a", "b")])
    return problem, v1.Plan(routes=[v1.Route(stops=[v1.Stop(orders=["s"])])] * 2)


def test_evaluate_finds_a_shipment_that_changes_vehicles(client):
    assert [each.message for each in client.evaluate(*split_over_two_vans()).violations] == [
        'vehicle "van" #1 picks up shipment "s" and does not deliver it on that trip',
        'vehicle "van" #2 delivers shipment "s" without having picked it up on that trip',
    ]


def test_such_an_initial_plan_is_repaired(solve):
    problem, plan = split_over_two_vans()
    result = solve(problem, initial_plan=plan, max_iterations=0)
    assert visits(result.plan) == [["a", "b"]]
    assert "is repaired" in result.warnings[0]
