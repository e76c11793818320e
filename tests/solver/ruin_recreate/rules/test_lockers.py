from routekiln import v1
from tests.problems import home, on_a_line, reasons, van, visits, window


def locker(name="L", **fields):
    return v1.Locker(id=name, location=name, **fields)


def parcel(name, *lockers, **fields):
    return v1.Order(id=name, lockers=lockers or ["L"], **fields)


def test_a_flexible_order_goes_wherever_is_cheaper(solve):
    orders = [home("near", lockers=["L"]), home("far", lockers=["M"])]
    places = {"near": 1, "M": 2, "L": 50, "far": 60}
    plan = solve(on_a_line(places, orders, lockers=[locker("L"), locker("M")])).plan
    assert sorted(*visits(plan)) == ["M", "near"]


def test_a_flexible_order_goes_home_when_its_locker_is_full(solve):
    orders = [home("a", lockers=["L"]), parcel("b")]
    plan = solve(on_a_line({"L": 1, "a": 50}, orders, lockers=[locker(compartments=[1])])).plan
    assert (sorted(*visits(plan)), plan.unassigned) == (["L", "a"], [])


def test_the_last_compartment_goes_to_the_order_that_saves_most(solve):
    places = {"L": 1, "a": 10, "b": 90, "c": 20}
    orders = [home(name, lockers=["L"]) for name in "abc"]
    plan = solve(on_a_line(places, orders, lockers=[locker(compartments=[1])])).plan
    assert [stop.orders for stop in plan.routes[0].stops if stop.locker] == [["b"]]


def test_two_parcels_at_one_locker_pay_the_visit_time_once(solve):
    orders = [parcel("a", service_seconds=500), parcel("b")]
    plan = solve(on_a_line({"L": 10}, orders, lockers=[locker(visit_seconds=7)])).plan
    assert sorted(plan.routes[0].stops[1].orders) == ["a", "b"]
    assert plan.summary.duration_seconds == 27


def test_an_orders_window_does_not_bind_at_a_locker(solve):
    order = home("a", (0, 1), lockers=["L"])
    assert visits(solve(on_a_line({"a": 5, "L": 10}, [order], lockers=[locker()])).plan) == [["L"]]


def test_a_locker_is_visited_in_its_opening_hours_or_not_at_all(solve):
    lockers = [
        locker("L", time_windows=[window(0, 5)]),
        locker("M", time_windows=[window(100, 200)]),
    ]
    plan = solve(on_a_line({"L": 10, "M": 20}, [parcel("a", "L", "M")], lockers=lockers)).plan
    assert visits(plan) == [["M"]]
    assert plan.routes[0].stops[1].start_seconds == 100


def test_vehicles_share_a_lockers_compartments(solve):
    orders = [parcel(name, delivery=[1]) for name in "abc"]
    fleet = [van(count=3, capacity=[1])]
    plan = solve(on_a_line({"L": 10}, orders, fleet, lockers=[locker(compartments=[2])])).plan
    assert visits(plan) == [["L"], ["L"]]
    assert list(reasons(plan).values()) == [["LOCKER_FULL"]]


def test_a_route_passes_a_locker_twice_if_that_is_the_only_way(solve):
    problem = on_a_line({"L": 1, "a": 2}, [parcel("p"), parcel("q"), home("a")], lockers=[locker()])
    no = float("inf")
    problem.profiles.add().matrix.distances_meters.extend([0, 1, no, 1, 0, 1, no, 1, 0])
    assert visits(solve(problem).plan) == [["L", "a", "L"]]


def test_surplus_parcels_are_unassigned_and_flexible_orders_yield(solve):
    homes = {f"h{index}": 100 + index for index in range(20)}
    orders = [
        *(home(name, lockers=["L"]) for name in homes),
        *(parcel(f"p{index}") for index in range(8)),
    ]
    plan = solve(on_a_line({"L": 1, **homes}, orders, lockers=[locker(compartments=[5])])).plan
    assert list(reasons(plan).values()) == [["LOCKER_FULL"]] * 3
    assert all(name.startswith("p") for name in reasons(plan))


def test_parcels_move_along_a_chain_of_lockers_to_make_room(solve):
    names = [f"L{index}" for index in range(8)]
    lockers = [locker(name, compartments=[1]) for name in names]
    orders = [parcel(f"p{index}", *names[index : index + 2]) for index in range(7)]
    places = {name: 10 * index for index, name in enumerate(names, start=1)}
    problem = on_a_line(places, [*orders, parcel("last", "L0", "L1")], lockers=lockers)
    assert not solve(problem, max_iterations=20_000).plan.unassigned


def test_a_locker_is_not_called_full_while_a_parcel_in_it_could_leave(solve):
    orders = [parcel("a", "L", "M", delivery=[1]), parcel("b", "L", "M", delivery=[1])]
    lockers = [locker("L", compartments=[1]), locker("M", compartments=[1])]
    plan = solve(on_a_line({"L": 1, "M": 2}, orders, [van(capacity=[1])], lockers=lockers)).plan
    assert list(reasons(plan).values()) == [["NO_ROOM"]]
