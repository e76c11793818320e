from routekiln import v1
from tests.problems import home, on_a_line, reasons, van, visits, window


def parcel(name, **fields):
    return v1.Order(id=name, lockers=["L"], **fields)


def at_locker(orders, vehicles=None, **fields):
    locker = v1.Locker(id="L", location="L", **fields)
    return on_a_line({"L": 10, "a": 12}, orders, vehicles, lockers=[locker])


def test_a_small_parcel_takes_a_large_compartment_and_never_the_other_way_round(solve):
    assert not solve(at_locker([parcel("x"), parcel("y")], compartments=[1, 1])).plan.unassigned
    orders = [parcel("x", parcel_size=1), parcel("y", parcel_size=1), parcel("z", parcel_size=2)]
    causes = reasons(solve(at_locker(orders, compartments=[5, 1])).plan)
    assert "z" in causes
    assert list(causes.values()) == [["LOCKER_FULL"]] * 2


def test_each_parcel_takes_its_time_and_only_the_visit_must_start_in_the_opening_hours(solve):
    times = {"visit_seconds": 30, "parcel_seconds": 5, "time_windows": [window(0, 10)]}
    plan = solve(at_locker(list(map(parcel, "xyz")), **times)).plan
    stop = plan.routes[0].stops[1]
    assert (len(stop.orders), stop.start_seconds, stop.departure_seconds) == (3, 10, 55)


def test_a_locker_cost_sends_an_order_home_once_it_outweighs_the_detour(solve):
    def plan(cost):
        return solve(at_locker([home("a", lockers=["L"], locker_cost=cost)])).plan

    assert (visits(plan(3)), plan(3).summary.cost_breakdown.lockers) == ([["L"]], 3)
    assert visits(plan(5)) == [["a"]]


def test_a_return_needs_no_compartment_and_frees_none_for_this_plan(solve):
    orders = [parcel("return", pickup=[1]), parcel("new", delivery=[1])]
    plan = solve(at_locker(orders, compartments=[0])).plan
    assert (plan.routes[0].stops[1].orders, reasons(plan)) == (["return"], {"new": ["LOCKER_FULL"]})


def test_a_full_vehicle_trades_parcels_for_returns_at_one_stop(solve):
    orders = [parcel("return", pickup=[1]), parcel("new", delivery=[1])]
    problem = at_locker(orders, [van(capacity=[1])])
    given = v1.Plan(routes=[{"stops": [{"orders": ["return", "new"]}]}])
    result = solve(problem, initial_plan=given, max_iterations=0)
    assert (result.plan.routes[0].stops[1].orders, result.warnings) == (["return", "new"], [])
