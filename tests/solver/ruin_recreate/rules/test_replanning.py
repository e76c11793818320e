import pytest

from routekiln import v1
from routekiln.client import InputError
from tests.problems import home, on_a_line, reasons, rest, shipment, soft, van, visits
from tests.random_problems import midday
from tests.reference.brute_force import best_rank
from tests.reference.checker import check_plan, rank
from tests.seeds import seeds


def given(*names, vehicle="van", **fields):
    stops = [v1.Stop(kind=v1.StopKind.STOP_KIND_START)]
    stops += (v1.Stop(kind=v1.StopKind.STOP_KIND_HOME, orders=[name]) for name in names)
    return v1.Plan(routes=[v1.Route(vehicle=vehicle, stops=stops, **fields)])


def test_an_order_stays_with_the_vehicle_that_it_is_tied_to(solve):
    fleet = [van(), van("dear", fixed_cost=50), van("sold", count=0)]
    orders = [home("a", vehicle="dear"), home("b", vehicle="sold")]
    plan = solve(on_a_line({"a": 1, "b": 2}, orders, fleet)).plan
    assert ([route.vehicle for route in plan.routes], reasons(plan)) == (
        ["dear"],
        {"b": ["NO_VEHICLES"]},
    )


def test_locked_stops_stay_first_and_new_orders_go_after_them(solve):
    problem = on_a_line({"a": 1, "b": 2, "c": 3, "new": 2.5}, vehicles=[van(open_end=True)])
    plan = solve(problem, initial_plan=given("b", "c", "a", locked_stops=2)).plan
    assert (visits(plan), plan.routes[0].locked_stops) == ([["b", "c", "new", "a"]], 2)


def test_goods_on_board_stay_there_and_new_ones_need_another_vehicle(solve):
    places = {"a": 1, "far": 50, "new": 51, "return": 2}
    orders = [home("a"), home("far"), home("new"), home("return", pickup=[1])]
    problem = on_a_line(places, orders, [van(), van("spare", max_stops=1)])
    plan = solve(problem, initial_plan=given("a", "far", locked_stops=1, departed=True)).plan
    assert list(map(sorted, visits(plan))) == [["a", "far", "return"], ["new"]]


def test_a_vehicle_that_has_left_fetches_a_new_order_on_its_next_trip(solve):
    def plan(trips):
        problem = on_a_line({"a": 1, "new": 2}, vehicles=[van(max_trips=trips)])
        return solve(problem, initial_plan=given("a", departed=True)).plan

    assert visits(plan(2)) == [["a", "depot", "new"]]
    assert reasons(plan(1)) == {"new": ["NO_VEHICLES"]}


def test_a_shipment_that_is_picked_up_is_delivered_whatever_it_costs(solve):
    load = shipment("s", "a", "far", skip_penalty=1)
    problem = on_a_line({"a": 1, "far": 99}, [], shipments=[load])
    plan = solve(problem, initial_plan=given("s", locked_stops=1)).plan
    assert visits(plan) == [["a", "far"]]


def test_a_delay_at_the_last_locked_stop_moves_what_follows(solve):
    problem = on_a_line({"a": 10, "b": 20}, [home("a"), home("b", time_windows=[soft(30, 1)])])
    problem.vehicles[0].breaks.append(rest(5, 0, 500))
    delayed = given("a", "b", locked_stops=1, departed=True)
    delayed.routes[0].stops[1].departure_seconds = 100
    plan = solve(problem, initial_plan=delayed).plan
    assert plan.summary.cost_breakdown.lateness == 80
    assert plan.summary.break_seconds == 5


def test_an_order_on_board_that_can_no_longer_be_served_goes_to_no_other_vehicle(solve):
    problem = on_a_line({"a": 10, "b": 20}, [home("a"), home("b", (0, 30))], [van(), van("spare")])
    delayed = given("a", "b", locked_stops=1, departed=True)
    delayed.routes[0].stops[1].departure_seconds = 100
    result = solve(problem, initial_plan=delayed)
    assert (visits(result.plan), list(reasons(result.plan))) == ([["a"]], ["b"])
    assert "is repaired" in result.warnings[0]


def test_locked_stops_that_break_a_rule_are_refused_with_the_cure(client):
    problem = on_a_line({"a": 10, "b": 1}, [home("a"), home("b", (0, 5))])
    with pytest.raises(InputError, match=r'14 s late at order "b"\. Lock fewer stops') as refusal:
        client.optimize(problem, initial_plan=given("a", "b", locked_stops=2))
    assert refusal.value.faults[0].place == "initial_plan.routes[0].locked_stops"


def test_an_empty_route_is_not_blamed_for_the_lock_on_the_next(client):
    problem = on_a_line({"a": 10, "b": 1}, [home("a"), home("b", (0, 5))])
    plan = given("a", "b", locked_stops=2)
    plan.routes.insert(0, v1.Route(vehicle=plan.routes[0].vehicle))
    with pytest.raises(InputError) as refusal:
        client.optimize(problem, initial_plan=plan)
    assert refusal.value.faults[0].place == "initial_plan.routes[1].locked_stops"


def test_a_departure_and_a_taken_break_count_without_their_kinds(client):
    pause = {"duration_seconds": 5, "time_windows": [{"end_seconds": 500}]}
    problem = on_a_line({"a": 1, "b": 2}, vehicles=[van(breaks=[pause])])
    stops = [{"departure_seconds": 100}, {"break_index": 0}, {"orders": ["a"]}]
    bare = v1.Plan(routes=[{"stops": stops, "departed": True, "locked_stops": 1}])
    kinds = "STOP_KIND_START", "STOP_KIND_BREAK", "STOP_KIND_UNSPECIFIED"
    stops = [stop | {"kind": kind} for stop, kind in zip(stops, kinds, strict=True)]
    full = v1.Plan(routes=[{"stops": stops, "departed": True, "locked_stops": 1}])
    one, other = (
        client.optimize(problem, initial_plan=each, max_iterations=0).plan for each in (bare, full)
    )
    assert one == other
    assert one.routes[0].stops[0].departure_seconds == 100


def test_a_cancelled_order_leaves_the_other_locked_stops_locked(client):
    problem = on_a_line({"a": 1, "b": 2, "c": 3}, vehicles=[van(open_end=True)])
    stale = given("gone", "c", "a", "b", locked_stops=2)
    plan = client.optimize(problem, initial_plan=stale, max_iterations=500).plan
    assert (visits(plan), plan.routes[0].locked_stops) == ([["c", "b", "a"]], 1)


@pytest.mark.parametrize("seed", seeds(28))
def test_around_any_locks_each_plan_is_feasible_and_the_last_is_the_best(
    client, solve, seed, caplog
):
    problem, initial = midday(solve, seed, 6 - seed % 2)
    options = {"max_iterations": 20_000, "seed": 1, "incumbent_interval": 0}
    for update in client.solve(problem, initial_plan=initial, **options):
        check_plan(problem, update.plan, initial)
    assert rank(problem, update.plan) == pytest.approx(best_rank(problem, initial))
    assert not caplog.records, "the evaluator had to withhold a plan"


@pytest.mark.parametrize("seed", range(20))
def test_a_larger_result_keeps_its_locks_and_can_be_planned_from_again(client, solve, seed, caplog):
    problem, initial = midday(solve, seed, 24)
    if seed % 2:
        problem.objective.balance.max_extra_cost_percent = 10
    plan = solve(problem, initial_plan=initial, threads=1 + seed % 3).plan
    assert not client.evaluate(problem, plan).violations
    assert not solve(problem, initial_plan=plan, max_iterations=100).warnings
    assert not caplog.records, "the evaluator had to withhold a plan"
