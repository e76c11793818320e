import asyncio
import gc
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from google.protobuf.json_format import MessageToJson

from benchmarks.generated import rich
from routekiln import v1
from routekiln.client import Client, ServerError
from routekiln.client._wire import serialize_with
from routekiln.server.admission.ledger import Ledger
from routekiln.server.admission.limits import count_within, parse_within
from routekiln.server.refusals import Refusal
from routekiln.server.settings import Limits
from tests.gateway.calls import post
from tests.problems import scattered
from tests.processes import eventually, serving


def endings(*wishes, patience=60):
    """Each call holds its sizes in turn. Returns who got what, or was refused, in order."""
    ledger, told = Ledger(1000, patience), []

    async def call(name, *sizes, stays=0.01):
        with ledger.claim() as claim:
            try:
                for size in sizes:
                    await claim.hold(size)
                    assert ledger.held <= ledger.total
                    await asyncio.sleep(0)
            except Refusal as refusal:
                told.append((name, refusal.verdict.grounds.name))
            else:
                told.append(name)
                await asyncio.sleep(stays if patience > 1 else 0.2)

    async def crowd():
        await asyncio.gather(*(call(*each) for each in wishes))

    asyncio.run(crowd())
    assert ledger.held == 0
    return told


def test_a_large_claim_waits_in_order_of_arrival_and_only_a_tiny_one_overtakes_it():
    assert endings(("a", 600), ("b", 900), ("c", 300), ("tiny", 5)) == ["a", "tiny", "b", "c"]


def test_of_two_that_would_wait_for_each_other_the_younger_is_refused():
    assert endings(("a", 400, 700), ("b", 400, 700)) == [("b", "OVERLOADED"), "a"]


def test_what_can_never_fit_or_does_not_in_time_is_told_so():
    told = endings(("a", 1001), ("b", 600), ("c", 600), patience=0.01)
    assert told == [("a", "TOO_LARGE"), "b", ("c", "QUEUE_TIMEOUT")]


def test_caches_share_what_calls_leave_and_give_way_to_them():
    async def fill():
        ledger = Ledger(1000, 0)
        plans, ways = ledger.new_cache(800), ledger.new_cache(800)
        plans.put("a", "", 600)
        ways.put("b", "", 500)
        ways.put("c", "", 300)
        assert (plans.bytes, ways.bytes) == (600, 300)
        with ledger.claim() as claim:
            await claim.hold(500)
            assert (plans.bytes, ways.bytes) == (0, 300)

    asyncio.run(fill())


def test_a_matrix_is_read_where_it_lies_even_if_it_comes_in_parts():
    request = v1.SolveRequest(problem=rich(150))
    matrix = request.problem.profiles[0].matrix

    def cells_of(wire):
        parsed, tables = parse_within(
            Limits(), v1.SolveRequest, count_within(Limits(), v1.SolveRequest, wire)
        )
        assert parsed.problem.orders == request.problem.orders
        return tables.cells(parsed.problem.profiles[0].matrix.durations_seconds)

    cells = cells_of(wire := request.SerializeToString())
    assert np.shares_memory(cells, np.frombuffer(wire, np.uint8))
    assert cells.tolist() == matrix.durations_seconds
    pieces = (
        v1.Matrix(durations_seconds=at).SerializeToString()
        for at in np.split(cells, [3, 9000, 9001])
    )
    wire = b"".join(pieces)
    for kind, field in (
        (v1.Profile, "matrix"),
        (v1.Problem, "profiles"),
        (v1.SolveRequest, "problem"),
    ):
        wire = serialize_with(kind(), field, wire)
    wire += v1.SolveRequest(problem={"orders": request.problem.orders}).SerializeToString()
    assert cells_of(wire).tolist() == matrix.durations_seconds


def test_a_solve_leaves_nothing_large_to_the_garbage_collector(client):
    client.optimize(problem := rich(600), max_iterations=10)
    gc.disable()
    tracemalloc.start()
    try:
        list(client.solve(problem, max_iterations=10))
        eventually(lambda: tracemalloc.get_traced_memory()[0] < 600**2 * 4, 5)
    finally:
        tracemalloc.stop()
        gc.enable()


def test_a_flood_is_served_or_refused_clearly_and_leaves_the_budget_free():
    request = v1.OptimizeRequest(problem=rich(700), options={"time_limit_seconds": 1})
    body = MessageToJson(request, indent=None)
    with (
        serving("--memory-mb", 70, "--http-listen", "127.0.0.1:0") as server,
        Client(server.address) as client,
    ):

        def call(turn):
            if turn % 2:
                return post(server, "Optimize", body).status
            try:
                return len(client.optimize(request.problem, time_limit=1).plan.routes) and 200
            except ServerError as error:
                return 503 if error.code == grpc.StatusCode.UNAVAILABLE else error

        with ThreadPoolExecutor(10) as callers:
            assert set(callers.map(call, range(10))) == {200, 503}
        eventually(lambda: server.metric("routekiln_memory_reserved_bytes") == 0)
        with pytest.raises(ServerError, match="--memory-mb"):
            client.evaluate(scattered(20_000))
        assert call(0) == call(1) == 200
