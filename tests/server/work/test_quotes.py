import asyncio

import grpc
import psutil
import pytest

from routekiln import v1
from routekiln.client import AsyncClient, Client, InputError, ServerError
from tests.problems import copy_of, home, on_a_line, scattered, van, window, with_matrix
from tests.processes import eventually, serving

PLACE = v1.Location(id="new", point=v1.Point(x=300))


@pytest.fixture
def day(solve):
    orders = [home("a", (100, 100), delivery=[1]), home("b", (200, 200), delivery=[1])]
    problem = on_a_line({"a": 100, "b": 200}, orders, [van(capacity=[3], shift=window(0, 900))])
    return problem, solve(problem).plan


def refusals(answer):
    return {
        each.slot: [v1.ReasonCode.Name(at.code)[12:] for at in each.reasons]
        for each in answer.refused_slots
    }


def test_offers_come_cheapest_first_and_other_slots_with_their_reasons(client, day):
    slots = [window(0, 10), window(150, 160), window(250, 400), window(50, 60), window(2000)]
    near = v1.Location(id="new", point=v1.Point(x=50))
    answer = client.quote(*day, home("new"), slots=slots, locations=[near])
    offers = [(at.slot, at.vehicle, at.start_seconds, at.added_cost) for at in answer.offers]
    assert offers == [(2, "van", 350, 0), (3, "van", 50, 0)]
    assert refusals(answer) == {0: ["TIME_WINDOW"], 1: ["NO_ROOM"], 4: ["TIME_WINDOW"]}
    assert "earliest arrival is 50 s" in answer.refused_slots[0].reasons[0].message
    fewer = client.quote(*day, home("new"), slots=slots, locations=[near], max_offers=1)
    assert (fewer.offers, fewer.refused_slots) == (answer.offers[:1], answer.refused_slots)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"delivery": [4]}, "TOO_HEAVY"),
        ({"delivery": [2]}, "NO_ROOM"),
        ({"skills": ["cold"]}, "NO_SKILL"),
        ({"time_windows": [window(950, 960)]}, "TIME_WINDOW"),
    ],
)
def test_an_order_that_fits_nowhere_is_told_why(client, day, fields, reason):
    answer = client.quote(*day, home("new", **fields), slots=[window(0, 900)], locations=[PLACE])
    assert refusals(answer) == {0: [reason]}


def test_a_first_order_is_quoted_for_an_empty_day_with_or_without_a_fleet(client):
    order = home("new", delivery=[1, 2])
    (offer,) = client.quote(on_a_line({}), v1.Plan(), order, locations=[PLACE]).offers
    assert offer.added_cost == 600
    answer = client.quote(on_a_line({}, vehicles=[]), v1.Plan(), order, locations=[PLACE])
    assert refusals(answer) == {0: ["NO_VEHICLES"]}


def test_during_the_day_a_van_that_has_left_takes_a_return_and_no_delivery(client, day):
    day[0].now_seconds = 150
    assert refusals(client.quote(*day, home("new"), locations=[PLACE])) == {0: ["NO_VEHICLES"]}
    (offer,) = client.quote(*day, home("new", pickup=[3]), locations=[PLACE]).offers
    assert (offer.start_seconds, offer.added_cost) == (300, 200)


def test_a_plan_that_does_not_belong_to_its_problem_is_refused(client, day):
    problem, plan = day
    for change, words in (
        (lambda other: setattr(other.orders[0], "id", "z"), 'not in the problem: order "a"'),
        (lambda other: other.orders.add(id="z", location="a"), "neither serves nor lists"),
        (lambda other: setattr(other.orders[0], "service_seconds", 9), "breaks rules"),
    ):
        change(other := copy_of(problem))
        with pytest.raises(InputError, match=words):
            client.quote(other, plan, home("new"), locations=[PLACE])


def test_each_fault_of_a_question_is_named(client, solve):
    problem = with_matrix([[0, 1], [1, 0]])
    plan, order = solve(problem).plan, home("a", location="new", delivery=[-1])
    ways = v1.NewWays(rows={"distances_meters": [1, -1], "durations_seconds": [1]})
    for given, places in (
        ([], {"ways"}),
        (
            [ways],
            {
                "ways[0].rows.distances_meters[1]",
                "ways[0].rows.durations_seconds",
                "ways[0].columns.distances_meters",
                "ways[0].columns.durations_seconds",
            },
        ),
    ):
        with pytest.raises(InputError) as caught:
            client.quote(problem, plan, order, slots=[window(5, 1)], locations=[PLACE], ways=given)
        others = {"order.id", "order.delivery[0]", "slots[0].end_seconds"}
        assert {fault.place for fault in caught.value.faults} == places | others
    with pytest.raises(ServerError, match="201 slots, and the limit is 200"):
        client.quote(problem, plan, home("z", location="a"), slots=[window(0)] * 201)


def test_a_token_is_only_a_cache_which_is_bounded_and_counted(client, solve):
    days = [(problem := scattered(50, seed), solve(problem).plan) for seed in range(4)]
    order = home("new", location="0")
    with serving("--quote-cache-mb", 1) as server, Client(server.address) as caller:
        first = caller.quote(*days[0], order)
        assert caller.quote(*days[0], order) == first == client.quote(*days[0], order)
        assert server.metric("routekiln_quotes_total", cache="hit") == 1
        assert server.records[-1]["request_bytes"] < 100
        for each in days[1:]:
            caller.quote(*each, order)
        kept = server.metric("routekiln_quote_cache_bytes")
        assert 0 < kept == server.metric("routekiln_memory_reserved_bytes") <= 2**20
        with pytest.raises(ServerError, match="Send problem and plan") as caught:
            caller.quote(None, None, order, plan_token=first.plan_token)
        assert caught.value.code == grpc.StatusCode.NOT_FOUND

        async def ask():
            async with AsyncClient(server.address) as other:
                return await other.quote(*days[0], order, plan_token="stale")

        assert asyncio.run(ask()) == first == caller.quote(*days[0], order)
        assert server.metric("routekiln_refusals_total", cause="unknown_token") == 2
        assert server.metric("routekiln_quote_slots_total", outcome="offered") == 7


def test_a_quote_does_not_wait_for_a_solve_which_gives_way_to_it(day):
    with serving("--cores", 1, "--max-queue", 0) as server, Client(server.address) as caller:
        updates = caller.solve(scattered(50), time_limit=600)
        next(updates)
        assert caller.quote(*day, home("new"), locations=[PLACE]).offers
        process = psutil.Process(server.process.pid)
        usual = process.nice()
        eventually(lambda: any(psutil.Process(at.id).nice() > usual for at in process.threads()))
        assert server.metric("routekiln_solves_running") == 1


def test_a_quote_needs_the_token_of_every_call(day, tmp_path):
    (tmp_path / "tokens").write_text(token := "0123456789abcdef" * 2)
    with serving("--token-file", tmp_path / "tokens") as server:
        with Client(server.address) as caller, pytest.raises(ServerError, match="token is missing"):
            caller.quote(*day, home("new"), locations=[PLACE])
        with Client(server.address, token=token) as caller:
            assert caller.quote(*day, home("new"), locations=[PLACE]).offers


def test_the_token_of_an_earlier_problem_does_not_stand_for_a_changed_one(client, day):
    first = client.quote(*day, home("new"), locations=[PLACE])
    day[0].now_seconds = 150
    later = client.quote(*day, home("new"), locations=[PLACE], plan_token=first.plan_token)
    assert (len(first.offers), len(later.offers)) == (1, 0)
