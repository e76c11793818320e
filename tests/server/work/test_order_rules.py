"""Relations, goods, priorities, depots and service by vehicle, as a backend meets them."""

import pytest

from routekiln import v1
from routekiln.client import InputError, ServerError
from tests.problems import home, on_a_line, reasons, scattered, shipment, van, visits, window

SAME, APART, SEQUENCE, DIRECT = 1, 2, 3, 4
PLACES = {"a": 100, "b": 200, "c": 300}
RELOAD = v1.StopKind.STOP_KIND_RELOAD
FOOD_OR_ACID = [{"goods": ["food", "acid"]}]


def related(*relations, orders=None, vehicles=None, places=PLACES):
    listed = [{"kind": kind, "orders": [*names]} for kind, names in relations]
    return on_a_line(places, orders, vehicles or [van(count=3)], relations=listed)


def by_hand(*routes):
    """A capital is a reload at that location."""

    def stop(name):
        return {"kind": RELOAD, "location": name.lower()} if name.isupper() else {"orders": [name]}

    return v1.Plan(routes=[{"vehicle": "van", "stops": [*map(stop, each)]} for each in routes])


def broken(client, problem, *routes):
    found = client.evaluate(problem, by_hand(*routes)).violations
    return [(v1.ViolationCode.Name(each.code)[15:], each.excess, each.order) for each in found]


@pytest.mark.parametrize(
    ("relation", "routes", "size", "order"),
    [
        ((SAME, "abc"), ["ab", "c"], 1, "c"),
        ((APART, "abc"), ["abc"], 2, "b"),
        ((SEQUENCE, "abc"), ["cba"], 2, "b"),
        ((SEQUENCE, "ab"), ["ac", "b"], 1, "b"),
        ((DIRECT, "ac"), ["abc"], 1, "c"),
    ],
)
def test_a_broken_relation_has_its_size(client, relation, routes, size, order):
    assert broken(client, related(relation), *routes) == [("RELATION", size, order)]


def test_a_relation_binds_those_of_its_orders_that_are_served(solve):
    orders = [home("a"), home("b", skills=["crane"]), home("c")]
    assert visits(solve(related((DIRECT, "cba"), orders=orders)).plan) == [["c", "a"]]


def test_contradictions_are_refused_together_each_with_its_orders(client):
    problem = related(
        *((SEQUENCE, "ab"), (DIRECT, "bc"), (SEQUENCE, "ca")),
        *((SAME, "de"), (SAME, "ef"), (APART, "df")),
        *((SAME, "gz"), (DIRECT, "gh"), (SEQUENCE, "gih")),
        *((0, "ab"), (SAME, "aa"), (SAME, "jk")),
        places=dict.fromkeys("abcdefghijk", 1),
        vehicles=[van(), van("bike")],
    )
    problem.orders[-1].vehicle, problem.orders[-2].vehicle = "van", "bike"
    with pytest.raises(InputError) as refusal:
        client.optimize(problem)
    found = {fault.place: fault.message for fault in refusal.value.faults}
    assert len(found) == 7
    assert all(each in found["relations[0]"] for each in ("circle", '"a"', '"b"', '"c"', "[2]"))
    assert found["relations[5]"].startswith('"d", "f" are to have different vehicles')
    assert '"z"' in found["relations[6].orders[1]"]
    assert "inside a direct sequence" in found["relations[7]"]
    assert "tied to different" in found["relations[11]"]
    assert {"relations[9].kind", "relations[10].orders[1]"} <= found.keys()


def test_two_orders_cannot_both_come_directly_after_a_third(client):
    with pytest.raises(InputError, match="one place"):
        client.optimize(related((DIRECT, "ab"), (DIRECT, "ac")))


@pytest.mark.parametrize(
    "fields",
    [
        {"relations": [{}] * 50_001},
        {"relations": [{"orders": ["a"] * 1001}]},
        {"incompatible_goods": [{"goods": [*map(str, range(1001))]}]},
        {"vehicles": [van(reload_locations=["a"] * 101)]},
        {"vehicles": [van(str(number), type=str(number)) for number in range(65)]},
    ],
)
def test_a_request_past_a_limit_is_told_the_limit(client, fields):
    with pytest.raises(ServerError, match="the limit is"):
        client.optimize(on_a_line(PLACES, **fields))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"orders": [home("a", goods="Food")], "incompatible_goods": FOOD_OR_ACID}, '"food"?'),
        ({"orders": [home("a", goods="food")]}, "no incompatible_goods"),
        ({"orders": [home("a", priority=1, skip_penalty=5)]}, "not its priority"),
        ({"orders": [home("a", pickup=[1], depots=["b"])]}, "depots are not used"),
        ({"orders": [home("a", service_by_type=[{"type": "bike"}])]}, "no vehicle has"),
        ({"vehicles": [van(reload_locations=["a"])]}, "Raise its max_trips"),
        ({"relations": [{"kind": SAME, "orders": ["a"]}]}, "bind nothing"),
    ],
)
def test_what_has_no_effect_is_warned_of(client, fields, words):
    (warning,) = client.evaluate(on_a_line(PLACES, **fields)).warnings
    assert words in warning


def test_a_group_changes_its_vehicle_as_one(solve):
    fleet = [van(capacity=[2]), van("east", "c", capacity=[2])]
    places = {"a": 10, "b": 20, "c": 300, "d": 290}
    problem = related((SAME, "ab"), (SAME, "cd"), vehicles=fleet, places=places)
    for order in problem.orders:
        order.delivery.append(1)
    start = by_hand("cd", "ab")
    start.routes[1].vehicle = "east"
    assert solve(problem, initial_plan=start).plan.summary.cost == 60


def test_related_orders_stay_together_on_two_threads(solve):
    problem = scattered(400)
    for number in range(0, 120, 3):
        problem.relations.add(kind=1 + number % 4, orders=map(str, range(number, number + 3)))
    assert not solve(problem, threads=2, max_iterations=6000).plan.unassigned


def test_goods_are_judged_by_what_is_on_board_at_each_moment(client):
    orders = [home("a", goods="food"), home("b", goods="acid", pickup=[1]), home("c", goods="acid")]
    problem = on_a_line(PLACES, orders, [van(max_trips=2)], incompatible_goods=FOOD_OR_ACID)
    assert not broken(client, problem, ["a", "b", "DEPOT", "c"])
    assert broken(client, problem, ["b", "a", "DEPOT", "c"]) == [("INCOMPATIBLE_GOODS", 1, "b")]
    assert broken(client, problem, "abc") == [("INCOMPATIBLE_GOODS", 1, "c")]


def test_a_shipment_waits_until_the_food_is_off(solve):
    drum = shipment("drum", "a", "b", goods="acid")
    problem = on_a_line(PLACES, [home("c", goods="food")], shipments=[drum])
    problem.incompatible_goods.add(**FOOD_OR_ACID[0])
    assert visits(solve(problem).plan) == [["c", "a", "b"]]


def test_a_reload_is_only_where_it_may_be_and_the_goods_lie(client):
    orders = [home("a"), home("b", depots=["c"])]
    problem = on_a_line(PLACES, orders, [van(max_trips=2, reload_locations=["c"])])
    assert not broken(client, problem, "aCb") + broken(client, problem, "Cab")
    assert broken(client, problem, "ab") == [("DEPOT", 1, "b")]
    assert broken(client, problem, ["a", "DEPOT", "b"]) == [("DEPOT", 1, ""), ("DEPOT", 1, "b")]
    (plan := by_hand("aCb")).routes[0].stops[1].ClearField("location")
    assert visits(client.evaluate(problem, plan).plan) == [["a", "c", "b"]]


def test_a_van_first_drives_to_the_depot_that_has_the_goods(solve):
    truck = van(max_trips=2, reload_locations=["c"], reload_seconds=60)
    plan = solve(on_a_line(PLACES, [home("a", depots=["c"])], [truck])).plan
    assert (visits(plan), plan.routes[0].duration_seconds) == ([["c", "a"]], 660)


def test_one_order_outweighs_any_number_below_it_at_any_number_of_levels(solve):
    problem = scattered(120)
    problem.vehicles[0].count = 1
    for level, order in enumerate(problem.orders):
        order.priority, order.delivery[0] = level, 1 + 9 * (level == 119)
    start = by_hand([*map(str, range(20))])
    plan = solve(problem, initial_plan=start).plan
    assert sorted(map(int, *visits(plan))) == [*range(109, 120)]


CAUSES = {
    "RELATION": lambda: related(
        (APART, "ab"), vehicles=[van()], orders=[home("a", priority=1), home("b")]
    ),
    "INCOMPATIBLE_GOODS": lambda: on_a_line(
        PLACES, [home("a", goods="food"), home("b", goods="acid")], incompatible_goods=FOOD_OR_ACID
    ),
    "NO_DEPOT": lambda: on_a_line(PLACES, [home("a"), home("b", depots=["c"])]),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_an_order_is_told_the_rule_that_keeps_it_out(solve, cause):
    assert reasons(solve(CAUSES[cause]()).plan) == {"b": [cause]}


@pytest.mark.parametrize("cause", CAUSES)
def test_so_is_a_quote(client, solve, cause):
    problem = CAUSES[cause]()
    order = problem.orders.pop()
    if cause == "RELATION":
        order.time_windows.append(window(200, 200))
        orders = [home("a", (100, 100)), home("c", (300, 300))]
        problem = related((DIRECT, "ac"), orders=orders, vehicles=[van()])
    (refused,) = client.quote(problem, solve(problem).plan, order).refused_slots
    assert [v1.ReasonCode.Name(each.code) for each in refused.reasons] == [f"REASON_CODE_{cause}"]


def replanned(client, problem, route, now):
    """One van has driven this route until now."""
    plan, problem.now_seconds = client.evaluate(problem, by_hand(route)).plan, now
    return client.optimize(problem, initial_plan=plan, max_iterations=2000, seed=1).plan


@pytest.mark.parametrize(("kind", "driver"), [(SAME, "van"), (SEQUENCE, "van"), (APART, "bike")])
def test_what_has_been_served_binds_the_rest_of_the_day(client, kind, driver):
    orders = [home("a", service_seconds=50), home("b", pickup=[1])]
    fleet = [van(), van("bike", "b", fixed_cost=999 * (kind == APART))]
    plan = replanned(client, related((kind, "ab"), orders=orders, vehicles=fleet), "a", 120)
    assert [each.vehicle for each in plan.routes if "b" in visits_of(each)] == [driver]


def visits_of(route):
    return [name for stop in route.stops for name in stop.orders]


def test_an_order_that_had_to_come_before_a_past_stop_is_unassigned(client):
    orders = [home("a", service_seconds=50), home("b", pickup=[1])]
    plan = replanned(client, related((SEQUENCE, "ba"), orders=orders), "a", 120)
    assert reasons(plan) == {"b": ["RELATION"]}


def test_a_van_turns_away_from_an_order_that_another_has_to_serve(client):
    orders = [home("a", service_seconds=50), home("c", pickup=[1])]
    problem = related((SAME, "ac"), orders=orders)
    plan, problem.now_seconds = client.evaluate(problem, by_hand("a", "c")).plan, 120
    again = client.optimize(problem, initial_plan=plan, max_iterations=500).plan
    assert [*map(visits_of, again.routes)] == [["a", "c"], []]


def test_locks_that_break_a_relation_are_refused(client):
    plan = by_hand("a", "b")
    for route in plan.routes:
        route.locked_stops = 1
    with pytest.raises(InputError, match=r"against relations\[0\]"):
        client.optimize(related((SAME, "ab")), initial_plan=plan)


def test_goods_on_board_keep_a_new_pickup_waiting(client):
    orders = [
        home("a", service_seconds=50),
        home("c", goods="food"),
        home("b", (0, 350), pickup=[1]),
    ]
    problem = on_a_line(PLACES, orders, incompatible_goods=FOOD_OR_ACID)
    problem.orders[2].goods = "acid"
    assert reasons(replanned(client, problem, "ac", 120)) == {"b": ["INCOMPATIBLE_GOODS"]}


def test_a_van_on_its_way_to_a_depot_reloads_there(client):
    truck = van(max_trips=2, reload_locations=["c", "depot"])
    problem = on_a_line(PLACES, [home("b"), home("a")], [truck])
    assert visits(replanned(client, problem, "bCa", 250)) == [["b", "c", "a"]]


def test_the_longest_day_counts_before_cost_and_does_not_go_with_balance(client, solve):
    problem = on_a_line({"a": 100, "b": -100, "c": 50}, vehicles=[van(count=3, fixed_cost=1e6)])
    problem.objective.shortest_longest_day = True
    summary = solve(problem).plan.summary
    assert (summary.workload.longest_day_seconds, summary.vehicles_used) == (200, 2)
    problem.objective.balance.SetInParent()
    with pytest.raises(InputError, match="Keep one of the two"):
        client.optimize(problem)
