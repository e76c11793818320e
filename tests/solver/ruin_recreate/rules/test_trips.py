import pytest

from routekiln import v1
from routekiln.client import InputError, matrix_profile
from tests.problems import home, on_a_line, reasons, van, visits, window
from tests.reference.brute_force import best_rank


def parcels(*names, **fields):
    return [home(name, delivery=[1], **fields) for name in names]


def courier_example():
    """The worked example of Lathifah and Sekarningtyas, whose minutes are seconds here."""
    minutes = [[0, 1.5, 2.25, 3], [2.25, 0, 1.95, 4.5], [3.75, 3, 0, 3], [1.5, 4.5, 3.45, 0]]
    zones = {"RW1": 2, "RW2": 3, "RW3": 2}
    return on_a_line(
        dict.fromkeys(zones, 0),
        [home(zone, delivery=[items], service_seconds=60) for zone, items in zones.items()],
        [van(capacity=[5], max_trips=2, max_duration_seconds=15 * 60, cost_per_second=1)],
        profiles=[matrix_profile(durations_seconds=[[60 * m for m in row] for row in minutes])],
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("method", ["courier_sa", "ruin_recreate_sa"])
def test_the_courier_papers_example_takes_13_and_a_half_minutes(solve, method, seed):
    problem = courier_example()
    plan = solve(problem, method=method, seed=seed, max_iterations=100_000).plan
    assert plan.summary.duration_seconds == 13.5 * 60 == best_rank(problem)[-1]
    assert visits(plan)[0] in (["RW2", "RW3", "depot", "RW1"], ["RW1", "depot", "RW2", "RW3"])
    assert plan.summary.workload.gap_to_allowed_day_percent == pytest.approx(10)


def test_a_vehicle_reloads_as_often_as_it_may_and_no_more(solve):
    vehicle = van(capacity=[1], max_trips=2, reload_seconds=7)
    plan = solve(on_a_line({"a": 1, "b": 2, "c": 3}, parcels("a", "b", "c"), [vehicle])).plan
    assert reasons(plan) == {"c": ["NO_ROOM"]}
    reload = plan.routes[0].stops[2]
    assert (reload.kind, reload.load) == (v1.StopKind.STOP_KIND_RELOAD, [1])
    assert (plan.summary.cost, plan.summary.duration_seconds) == (6, 13)


def test_a_limit_on_trips_splits_what_would_fit_in_one_load(solve):
    vehicle = van(max_trips=5, max_trip_seconds=25, reload_seconds=100)
    plan = solve(on_a_line({"a": 10, "b": -10, "far": 13}, vehicles=[vehicle])).plan
    assert visits(plan)[0][1] == "depot"
    assert reasons(plan) == {"far": ["TIME_WINDOW"]}


def test_a_vehicle_waits_at_the_depot_and_not_on_a_trip(solve):
    orders = [home("a", (10, 10), delivery=[1]), home("b", (500, 600), delivery=[1])]
    vehicle = van(capacity=[1], max_trips=2, max_trip_seconds=20, reload_seconds=5)
    (route,) = solve(on_a_line({"a": 10, "b": 10}, orders, [vehicle])).plan.routes
    reload = route.stops[2]
    assert (reload.arrival_seconds, reload.start_seconds, reload.departure_seconds) == (
        20,
        485,
        490,
    )


def test_an_order_that_is_released_late_goes_on_a_second_trip(solve):
    orders = [
        home("a", (0, 10)),
        home("b", release_seconds=50),
        home("c", (0, 55), release_seconds=50),
    ]
    vehicle = van(max_trips=2, reload_seconds=3)
    plan = solve(on_a_line({"a": 10, "b": 10, "c": 10}, orders, [vehicle])).plan
    assert visits(plan) == [["a", "depot", "b"]]
    assert plan.routes[0].stops[2].departure_seconds == 53
    assert reasons(plan) == {"c": ["TIME_WINDOW"]}


def test_only_the_last_trip_ends_at_the_end_location(solve):
    vehicle = van(capacity=[1], max_trips=2, end_location="yard")
    plan = solve(on_a_line({"a": 1, "b": 8, "yard": 9}, parcels("a", "b"), [vehicle])).plan
    assert (visits(plan), plan.summary.cost) == ([["a", "depot", "b"]], 11)


def test_the_first_plan_takes_orders_that_only_fit_a_trip_before_the_last(solve):
    places = {"a": -1, "b": -2, "c": 90, "yard": 100}
    vehicle = van(end_location="yard", max_trips=2, max_trip_seconds=101)
    problem = on_a_line(places, list(map(home, "abc")), [vehicle])
    assert not solve(problem, max_iterations=0).plan.unassigned


def test_a_cost_per_second_sends_a_second_vehicle_instead_of_waiting(solve):
    orders = [home("a", (10, 10)), home("b", (500, 500))]

    def summary(**rates):
        return solve(on_a_line({"a": 10, "b": 10}, orders, [van(count=2, **rates)])).plan.summary

    assert (summary(cost_per_meter=3).vehicles_used, summary(cost_per_meter=3).cost) == (1, 60)
    timed = summary(cost_per_meter=3, cost_per_second=0.5)
    assert (timed.vehicles_used, timed.cost_breakdown) == (
        2,
        v1.CostBreakdown(distance=120, time=20),
    )


def test_rates_that_make_driving_free_earn_a_warning(solve):
    result = solve(on_a_line({"a": 10}, vehicles=[van(cost_per_second=0)]))
    assert result.warnings[0].startswith('vehicles[0]: vehicle "van" drives for free')


def test_the_gap_to_the_allowed_day_needs_a_limit(solve):
    def workload(vehicle):
        return solve(on_a_line({"a": 10}, vehicles=[vehicle])).plan.summary.workload

    assert not workload(van()).HasField("gap_to_allowed_day_percent")
    assert workload(van(shift=window(20, 100))).gap_to_allowed_day_percent == 75


def test_a_plan_that_only_names_the_depot_between_its_trips_is_a_warm_start(solve):
    problem = on_a_line({"a": 1, "b": 2}, parcels("a", "b"), [van(capacity=[1], max_trips=2)])
    stops = [v1.Stop(orders=["b"]), v1.Stop(location="depot"), v1.Stop(orders=["a"])]
    given = v1.Plan(routes=[v1.Route(vehicle="van", stops=stops)])
    result = solve(problem, initial_plan=given)
    assert (visits(result.plan), result.warnings) == ([["b", "depot", "a"]], [])
    problem.vehicles[0].max_trips = 1
    result = solve(problem, initial_plan=given)
    assert "makes 2 trips, and may make 1" in result.warnings[0]
    assert visits(result.plan) == [["a"]]


def test_bad_values_of_a_courier_day_are_all_refused(client):
    vehicle = van(max_trips=0, max_trip_seconds=-1, reload_seconds=-1, cost_per_second=float("nan"))
    balance = v1.Balance(measure="BALANCE_MEASURE_LOAD", max_extra_cost_percent=-1)
    problem = on_a_line(
        {"a": 1}, [home("a", release_seconds=2e12)], [vehicle], objective={"balance": balance}
    )
    with pytest.raises(InputError, match="7 faults") as refusal:
        client.optimize(problem)
    assert {fault.place.rpartition(".")[2] for fault in refusal.value.faults} == {
        *("max_trips", "max_trip_seconds", "reload_seconds", "cost_per_second"),
        *("release_seconds", "measure", "max_extra_cost_percent"),
    }
