"""Traffic, break rules, pay and ride times as a backend meets them."""

import pytest

from routekiln import v1
from tests.problems import (
    after_driving,
    home,
    in_traffic,
    on_a_line,
    reasons,
    rest,
    shipment,
    van,
    visits,
    window,
)

BREAK = v1.StopKind.STOP_KIND_BREAK
FAR = {"a": 1000}


def breaks(route):
    return [(at.start_seconds, at.departure_seconds) for at in route.stops if at.kind == BREAK]


def by_hand(*orders):
    return v1.Plan(routes=[{"vehicle": "van", "stops": [{"orders": [at]} for at in orders]}])


def test_the_speed_changes_on_the_way(solve):
    problem = in_traffic(on_a_line(FAR, vehicles=[van(shift=window(0, 2400))]), {0: 0.5, 800: 1})
    plan = solve(problem).plan
    assert [stop.arrival_seconds for stop in plan.routes[0].stops[1:]] == [1400, 2400]
    assert plan.summary.traffic_seconds == 400


def test_a_paid_driver_leaves_after_the_rush_hour(solve):
    problem = on_a_line(FAR, vehicles=[van(shift=window(0, 9000), cost_per_second=1)])
    plan = solve(in_traffic(problem, {0: 0.5, 3000: 1})).plan
    assert (plan.routes[0].stops[0].departure_seconds, plan.summary.cost) == (3000, 2000)


@pytest.mark.parametrize(("jammed", "sequence"), [((0, 1), "ba"), ((0, 2), "ab")])
def test_the_sequence_avoids_the_way_that_is_jammed(solve, jammed, sequence):
    problem = on_a_line({"a": 100, "b": -100}, vehicles=[van(cost_per_second=1)])
    problem.vehicles[0].shift.end_seconds = 450
    traffic = in_traffic(problem, {0: 1, 300: 1}).profiles[0].traffic
    traffic.curves.add(factors=[0.1, 1])
    traffic.curve_of_way.extend(int(divmod(cell, 3) == jammed) for cell in range(9))
    assert visits(solve(problem).plan) == [[*sequence]]


def test_under_snapshots_leaving_later_never_arrives_earlier(client):
    snapshots = [
        {"departure_seconds": at, "durations_seconds": [0, seconds, seconds, 0]}
        for at, seconds in ((0, 900), (100, 100), (300, 500))
    ]
    arrivals = []
    for leaves in range(0, 401, 50):
        problem = on_a_line(FAR, vehicles=[van(shift=window(leaves))])
        problem.profiles.add(straight_line={}, traffic={"snapshots": snapshots})
        stops = client.evaluate(problem, by_hand("a")).plan.routes[0].stops
        arrivals.append(stops[1].arrival_seconds)
    assert arrivals == pytest.approx([200, 200, 200, 350, 500, 650, 800, 850, 900])


def test_a_break_with_a_window_is_dodged_and_one_by_rule_is_not(solve):
    paid = {"shift": window(0, 9000), "cost_per_second": 1}
    dodged = solve(on_a_line(FAR, vehicles=[van(breaks=[rest(90, 500, 700)], **paid)]))
    assert not breaks(dodged.plan.routes[0])
    ruled = on_a_line(FAR, vehicles=[van(break_rules=[after_driving(600, 90)], **paid)])
    assert breaks(solve(ruled).plan.routes[0]) == [(600, 690), (1290, 1380), (1980, 2070)]


def test_an_unpaid_night_follows_the_arrival_and_costs_nothing(solve):
    night = rest(4000, 1500, 1800)
    night.unpaid = True
    orders = [home("a", (1000, 1000)), home("b", (6000, 6000))]
    truck = van(breaks=[night], cost_per_second=1)
    plan = solve(on_a_line({"a": 1000, "b": 1100}, orders, [truck])).plan
    assert (plan.summary.cost, plan.summary.unpaid_break_seconds) == (7100 - 4000, 4000)
    assert plan.routes[0].stops[2].location == "b"


def test_overtime_makes_a_second_vehicle_pay_and_a_guarantee_does_not(solve):
    def vehicles(**pay):
        fleet = [van(count=2, cost_per_second=1, fixed_cost=10, **pay)]
        return len(solve(on_a_line({"a": 100, "b": -100}, vehicles=fleet)).plan.routes)

    overtime = {"after_seconds": 300, "cost_per_second": 0.5}
    assert (vehicles(), vehicles(overtime=overtime)) == (1, 2)
    assert vehicles(overtime=overtime, min_paid_seconds=300) == 1


CAUSES = {
    "TRAFFIC": lambda: in_traffic(on_a_line(FAR, [home("a", (0, 1500))]), {0: 0.5, 5000: 1}),
    "BREAK_RULE": lambda: on_a_line(
        FAR, [home("a", (0, 1500))], [van(break_rules=[after_driving(600, 900)])]
    ),
    "RIDE_TIME": lambda: on_a_line(FAR, [home("a", max_ride_seconds=900)]),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_an_order_is_told_the_rule_that_keeps_it_out_also_in_a_quote(client, solve, cause):
    problem = CAUSES[cause]()
    assert reasons(solve(problem).plan) == {"a": [cause]}
    (refused,) = client.quote(problem, v1.Plan(), problem.orders.pop()).refused_slots
    assert [v1.ReasonCode.Name(each.code) for each in refused.reasons] == [f"REASON_CODE_{cause}"]


@pytest.mark.parametrize(
    ("cause", "kind", "excess"),
    [
        ("TRAFFIC", "LATE", 500),
        ("BREAK_RULE", "LATE", 400),
        ("RIDE_TIME", "RIDE_TIME", 100),
    ],
)
def test_a_violation_has_its_size(client, cause, kind, excess):
    (violation,) = client.evaluate(CAUSES[cause](), by_hand("a")).violations
    assert v1.ViolationCode.Name(violation.code) == f"VIOLATION_CODE_{kind}"
    assert violation.excess == pytest.approx(excess)


def test_a_service_that_outlasts_a_rule_on_work_breaks_it(client):
    rule = v1.BreakRule(after_working_seconds=600, duration_seconds=60)
    problem = on_a_line({"a": 10}, [home("a", service_seconds=700)], [van(break_rules=[rule])])
    (violation,) = client.evaluate(problem, by_hand("a")).violations
    assert (violation.code, violation.excess) == (v1.ViolationCode.VIOLATION_CODE_BREAK_RULE, 100)


@pytest.mark.parametrize(
    "traffic",
    [
        {"period_starts_seconds": [0, 9000], "curves": [{"factors": [0.5, 1]}]},
        {
            "period_starts_seconds": [0, 9000],
            "curves": [{"factors": [1, 1]}, {"factors": [0.5, 1]}],
            "curve_of_way": [0, 1, 0, 0],
        },
        {"snapshots": [{"durations_seconds": [0, 2000, 2000, 0]}]},
    ],
)
def test_a_quote_for_a_new_place_meets_the_traffic_of_the_nearest(client, traffic):
    profiles = [{"straight_line": {}, "traffic": traffic}]
    problem = on_a_line(FAR, [], [van(shift=window(0, 5000))], profiles=profiles)
    place = v1.Location(id="new", point={"x": 1000, "y": 1})
    (offer,) = client.quote(problem, v1.Plan(), home("new"), locations=[place]).offers
    assert offer.start_seconds == pytest.approx(2000, abs=0.01)


def test_the_hours_at_the_wheel_go_on_through_a_re_plan(client, solve):
    orders = [home("a", (400, 400)), home("b")]
    problem = on_a_line({"a": 400, "b": 500}, orders, [van(break_rules=[after_driving(600, 90)])])
    plan, problem.now_seconds = solve(problem).plan, 450
    again = client.optimize(problem, initial_plan=plan, max_iterations=100).plan
    assert breaks(again.routes[0]) == breaks(plan.routes[0]) == [(600, 690)]


@pytest.mark.parametrize(("longest", "left_out"), [(600, []), (400, ["ride"])])
def test_a_ride_goes_on_through_a_breakdown(client, solve, longest, left_out):
    ride = shipment("ride", "a", "c", max_ride_seconds=longest)
    fleet = [van(), van("spare", fixed_cost=1)]
    problem = on_a_line({"a": 100, "b": 200, "c": 300}, [], fleet, shipments=[ride])
    plan, problem.now_seconds = solve(problem).plan, 250
    plan.routes[0].stranded_at = "b"
    # The spare van is at "b" at 450, and at "c" 450 s after the pickup.
    again = client.optimize(problem, initial_plan=plan, max_iterations=100).plan
    assert [each.order for each in again.unassigned] == left_out
