"""Re-planning as a backend meets it, on days that can be checked by eye."""

import pytest

from routekiln import v1
from routekiln.client import InputError
from tests.problems import home, on_a_line, reasons, rest, scattered, shipment, van, visits, window
from tests.reference.live import check_replan

KINDS, CHANGES = v1.StopKind, v1.ChangeKind
PLACES = {"a": 100, "b": 200, "c": 300}


@pytest.fixture
def replan(client):
    def replan(problem, plan=None, now=None):
        if now is not None:
            problem.now_seconds = now
        return client.optimize(problem, initial_plan=plan, max_iterations=2000, seed=1)

    return replan


def day(vehicles=None, **fields):
    """Each order takes 10 s, in the sequence a, b, c."""
    orders = [
        home(name, (meters, 5000), delivery=[1], service_seconds=10)
        for name, meters in PLACES.items()
    ]
    return on_a_line(PLACES, orders, vehicles or [van(capacity=[3])], **fields)


def route(vehicle, *stops, **fields):
    """A stop is an order, or an order and its departure."""
    pairs = (each if isinstance(each, tuple) else (each, 0) for each in stops)
    made = [v1.Stop(orders=[name], departure_seconds=left) for name, left in pairs]
    return v1.Route(vehicle=vehicle, stops=made, **fields)


def timed(client, problem, *routes):
    return client.evaluate(problem, v1.Plan(routes=routes)).plan


def told(result):
    return [
        (each.order, CHANGES.Name(each.kind)[12:], each.from_vehicle, each.to_vehicle)
        for each in result.changes
    ]


def test_a_stop_that_was_served_late_is_accepted_with_now_and_refused_without(replan):
    problem = day()
    problem.orders[0].time_windows[0].end_seconds = 150
    driven = route("van", ("c", 310), ("b", 420), ("a", 530), departed=True, locked_stops=3)
    with pytest.raises(InputError, match="set now_seconds"):
        replan(problem, v1.Plan(routes=[driven]))
    stops = replan(problem, v1.Plan(routes=[driven]), 540).plan.routes[0].stops
    assert [stop.departure_seconds for stop in stops] == [0, 310, 420, 530, 630]


@pytest.mark.parametrize("now", [None, 1200])
def test_a_delay_at_an_earlier_stop_stands(replan, now):
    driven = route("van", ("a", 1000), ("b", 1200), "c", departed=True, locked_stops=2)
    stops = replan(day(), v1.Plan(routes=[driven]), now).plan.routes[0].stops
    assert [stop.departure_seconds for stop in stops[1:4]] == [1000, 1200, 1310]


def test_a_delay_moves_the_stops_whose_planned_times_have_passed(client, replan):
    plan = timed(client, problem := day(), route("van", "a", "b", "c"))
    plan.routes[0].stops[1].departure_seconds = 500
    result = replan(problem, plan, 520)
    assert [stop.start_seconds for stop in result.plan.routes[0].stops[1:4]] == [100, 600, 710]
    assert [(each.order, each.shift_seconds) for each in result.changes] == [("b", 390), ("c", 390)]
    assert "count as still to come" in result.warnings[0]


def test_an_arrival_that_is_expected_late_is_a_delay(client, replan):
    plan = timed(client, problem := day(), route("van", "a", "b", "c"))
    plan.routes[0].stops[2].arrival_seconds = plan.routes[0].stops[2].start_seconds = 400
    plan.routes[0].stops[2].departure_seconds = 410
    assert replan(problem, plan, 150).plan.routes[0].stops[3].start_seconds == 510


def test_a_vehicle_finishes_its_leg_and_nothing_starts_before_now(client, replan):
    problem = day([van(capacity=[3]), van("spare", capacity=[3])])
    plan = timed(client, problem, route("van", "c", "b", "a"))
    problem.orders.extend([home("new", location="a", delivery=[1])])
    result = replan(problem, plan, 50)
    check_replan(problem, plan, result)
    assert visits(result.plan) == [["c", "b", "a"], ["a"]]
    assert result.plan.routes[1].stops[0].departure_seconds == 50


def test_without_a_plan_no_vehicle_leaves_before_now_and_one_whose_shift_is_over_stays(replan):
    problem = day([van("early", shift=window(0, 900)), van("late", fixed_cost=99)])
    (only,) = replan(problem, now=1000).plan.routes
    assert (only.vehicle, only.stops[0].departure_seconds) == ("late", 1000)


def test_orders_that_are_done_may_leave_the_problem(client, replan):
    plan = timed(client, problem := day(), route("van", "a", "b", "c"))
    del problem.orders[0]
    result = replan(problem, plan, 150)
    assert result.plan.routes[0].stops == plan.routes[0].stops
    assert [*result.warnings, *result.changes] == []


def test_a_vehicle_that_cannot_be_home_in_time_goes_home_and_keeps_its_goods(client, replan):
    problem = day([van(shift=window(0, 700)), van("spare")])
    plan = timed(client, problem, route("van", "a", "b", "c"))
    plan.routes[0].stops[1].departure_seconds = 650
    result = replan(problem, plan, 640)
    assert result.plan.routes[0].stops[-1].undelivered == ["b", "c"]
    assert "50 s late at the end of its shift" in " ".join(result.warnings)
    assert sorted(reasons(result.plan)) == ["b", "c"]
    assert visits(replan(problem, result.plan, 800).plan)[1] in (["b", "c"], ["c", "b"])


def test_a_break_that_is_due_is_planned_or_reported_as_missed(client, replan):
    problem = day([van(open_end=True, breaks=[rest(60, 100, 3000)])])
    driven = route("van", "a", "b", ("c", 2000), departed=True, locked_stops=3)
    assert "break 1 of vehicle" in replan(problem, v1.Plan(routes=[driven])).warnings[-1]
    result = replan(problem, v1.Plan(routes=[driven]), 1500)
    assert result.plan.routes[0].stops[-2].kind == KINDS.STOP_KIND_BREAK
    assert not result.warnings
    assert "is missed" in replan(problem, v1.Plan(routes=[driven]), 4000).warnings[-1]


def broken_down(client, problem, *stops):
    plan = timed(client, problem, route("van", *stops))
    plan.routes[0].stranded_at = "b"
    return plan


def test_another_vehicle_collects_what_is_on_board_within_its_capacity(client, replan):
    problem = day([van(capacity=[3]), van("spare", capacity=[1])])
    result = replan(problem, plan := broken_down(client, problem, "a", "b", "c"), 150)
    check_replan(problem, plan, result)
    stranded, spare = result.plan.routes
    assert (stranded.stops[-1].location, stranded.stops[-1].undelivered) == ("b", ["b", "c"])
    assert [(stop.kind == KINDS.STOP_KIND_PICKUP, *stop.orders) for stop in spare.stops[1:-1]] in (
        [(True, "b"), (False, "b"), (True, "c"), (False, "c")],
        [(True, "c"), (False, "c"), (True, "b"), (False, "b")],
    )
    assert sorted(told(result)) == [("b", "MOVED", "van", "spare"), ("c", "MOVED", "van", "spare")]
    for now in (300, 355, 420, 2000):
        again = replan(problem, result.plan, now)
        check_replan(problem, result.plan, again)
        assert again.plan.summary.cost == result.plan.summary.cost


def test_shipments_and_returns_on_board_are_collected_too(client, replan):
    problem = day([van(), van("spare")], shipments=[shipment("s", "a", "c", amount=[2])])
    problem.orders[0].pickup.append(1)
    plan = broken_down(client, problem, "a", "s", "b", "c", "s")
    spare = replan(problem, plan, 150).plan.routes[1]
    fetched = [at for at in spare.stops if at.kind == KINDS.STOP_KIND_PICKUP]
    assert sorted((at.location, *at.orders) for at in fetched) == [("b", x) for x in "abcs"]
    assert spare.stops[-1].load == [1]
    problem.vehicles.pop()
    alone = replan(problem, plan, 150)
    assert sorted(reasons(alone.plan)) == ["b", "c", "s"]
    assert 'no other fetches it: "a"' in alone.warnings[-1]


def test_a_vehicle_that_is_taken_off_the_road_has_nothing_delivered_twice(replan):
    problem = day([van(count=0), van("spare")])
    plan = v1.Plan(routes=[route("van", "a", "b", "c", departed=True, locked_stops=2)])
    result = replan(problem, plan)
    assert (visits(result.plan), [*reasons(result.plan)]) == ([["a", "b"]], ["c"])
    assert "set stranded_at" in result.warnings[0]
    plan.routes[0].stranded_at = "b"
    assert visits(replan(problem, plan).plan) == [["a", "b"], ["b", "c"]]
    del problem.vehicles[0]
    with pytest.raises(InputError, match="would be served again"):
        replan(problem, plan)


def test_equal_vans_keep_their_routes_and_come_in_the_fleets_order(client, replan):
    problem = scattered(60)
    del problem.vehicles[:]
    problem.vehicles.extend(van(name, capacity=[20]) for name in ("east", "west", "north"))
    plan = client.optimize(problem, max_iterations=300, seed=1).plan
    for each, name in zip(plan.routes, ("north", "east", "west"), strict=True):
        each.vehicle = name
    result = replan(problem, plan)
    assert [each.vehicle for each in result.plan.routes] == ["east", "west", "north"]
    assert sum(each.kind == CHANGES.CHANGE_KIND_MOVED for each in result.changes) < 20


@pytest.mark.parametrize(("price", "moves"), [(199, 1), (201, 0)])
def test_an_order_only_changes_its_vehicle_for_more_than_the_price(client, replan, price, moves):
    problem = day([van(), van("other")])
    plan = timed(client, problem, route("van", "b", "c"), route("other", "a"))
    problem.objective.stability.vehicle_change_cost = price
    result = replan(problem, plan)
    assert told(result) == [("a", "MOVED", "other", "van")] * moves
    assert result.plan.summary.cost_breakdown.stability == price * moves


def test_a_vehicle_waits_rather_than_come_early_and_changes_name_what_has_gone(client, replan):
    problem = day()
    problem.orders[0].service_seconds = 500
    plan = timed(client, problem, route("van", "a", "b", "c"))
    problem.orders[0].id, problem.orders[0].service_seconds = "new", 0
    problem.objective.stability.CopyFrom(
        v1.Stability(cost_per_shifted_second=1, free_shift_seconds=30)
    )
    result = replan(problem, plan)
    assert told(result) == [("new", "ADDED", "", "van"), ("a", "REMOVED", "van", "")]
    starts = {stop.location: stop.start_seconds for stop in result.plan.routes[0].stops}
    assert 670 <= starts["b"] <= 730


def test_a_promised_order_is_not_dropped_for_two_new_ones(client, replan):
    problem = on_a_line(PLACES, [home("c", delivery=[2], skip_penalty=1)], [van(capacity=[2])])
    plan = timed(client, problem, route("van", "c"))
    problem.orders.extend(home(name, delivery=[1]) for name in "ab")
    assert [*reasons(replan(problem, plan).plan)] == ["c"]
    problem.objective.stability.SetInParent()
    assert [*reasons(replan(problem, plan).plan)] == ["a", "b"]


def test_an_order_may_prefer_one_of_several_like_vehicles(replan):
    problem = day([van(count=3)])
    problem.orders[2].preferred_vehicles.append("van #3")
    plan = replan(problem).plan
    assert [each.vehicle_index for each in plan.routes] == [2]
    problem.orders[0].preferred_vehicles.append("van #1")
    problem.orders[0].other_vehicle_cost = 7
    assert replan(problem).plan.summary.cost_breakdown.familiarity == 7


def test_orders_pay_for_their_distance_from_a_territory(replan):
    homes = (v1.Territory(center_location=at, cost_per_meter=0.5) for at in ("depot", "b"))
    plan = replan(day([van(at.center_location, territory=at) for at in homes])).plan
    assert (plan.routes[0].vehicle, plan.summary.cost_breakdown.familiarity) == ("b", 100)


def test_evaluate_places_a_violation_among_the_whole_days_stops(client):
    plan = timed(client, problem := day(), route("van", "a", "b", "c"))
    problem.now_seconds, problem.orders[2].time_windows[0].end_seconds = 215, 310
    problem.orders[0].time_windows[0].CopyFrom(window(0, 1))
    assert [(each.order, each.stop) for each in client.evaluate(problem, plan).violations] == [
        ("c", 3)
    ]


def test_each_bad_field_of_the_live_day_is_named(client):
    problem = day([van(territory=v1.Territory(center_location="nowhere"))], now_seconds=-1)
    problem.objective.stability.free_shift_seconds = float("nan")
    problem.orders[0].preferred_vehicles.extend(["vam", "van #0"])
    problem.orders[1].other_vehicle_cost = 5
    plan = v1.Plan(routes=[route("van", ("a", 1e15), stranded_at="bb")])
    with pytest.raises(InputError) as caught:
        client.optimize(problem, initial_plan=plan)
    assert {fault.place for fault in caught.value.faults} == {
        "now_seconds",
        "vehicles[0].territory.center_location",
        "vehicles[0].territory.cost_per_meter",
        "orders[0].preferred_vehicles[0]",
        "orders[0].preferred_vehicles[1]",
        "orders[1].other_vehicle_cost",
        "objective.stability.free_shift_seconds",
        "initial_plan.routes[0].stranded_at",
        "initial_plan.routes[0].stops[0].departure_seconds",
    }


@pytest.mark.parametrize(("field", "now"), [("arrival_seconds", 230), ("start_seconds", 505)])
def test_one_reported_time_overtakes_those_that_were_planned(client, replan, field, now):
    plan = timed(client, problem := day(), route("van", "a", "b", "c"))
    setattr(plan.routes[0].stops[2], field, 500)
    stops = replan(problem, plan, now).plan.routes[0].stops
    assert (stops[2].start_seconds, stops[2].departure_seconds) == (500, 510)
    assert stops[3].start_seconds == 610


def test_a_past_that_serves_twice_and_a_plan_without_one_are_warned_of(replan):
    problem = day([van(), van("spare")])
    twice = [route("van", ("a", 110), "b", "c"), route("spare", ("a", 120))]
    assert 'more than once: order "a"' in replan(problem, v1.Plan(routes=twice), 130).warnings[0]
    untimed = v1.Plan(routes=[route("van", "a", "b", "c")])
    assert "has no times" in replan(problem, untimed, 130).warnings[0]


def test_starts_do_not_drift_within_their_free_span(client, replan):
    plan = timed(client, day([van(shift=window(2000))]), route("van", "a", "b", "c"))
    problem = day([van(cost_per_second=1)])
    problem.objective.stability.SetInParent()
    assert replan(problem, plan).plan.routes[0].stops == plan.routes[0].stops


def test_an_order_that_is_tied_to_a_stranded_vehicle_says_so(client, replan):
    problem = day([van(), van("spare")])
    problem.orders[2].vehicle = "van"
    (left,) = replan(problem, broken_down(client, problem, "a", "b", "c"), 250).plan.unassigned
    assert 'wait at "b", to be collected. It is tied to vehicle "van"' in left.reasons[0].message


@pytest.mark.parametrize(("now", "goes"), [(900, True), (1200, False)])
def test_a_vehicle_that_is_back_leaves_again_unless_it_would_miss_a_break(
    client, replan, now, goes
):
    problem = day([van(max_trips=2, breaks=[rest(60, 1000, 1100)])])
    plan = timed(client, problem, route("van", "a", "b", "c"))
    problem.orders.append(home("new", location="c"))
    result = replan(problem, plan, now)
    check_replan(problem, plan, result)
    assert (not result.plan.unassigned, "missed" in " ".join(result.warnings)) == (goes, False)
