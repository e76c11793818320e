import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from routekiln import v1
from routekiln.client import Client, ServerError
from routekiln.server.admission.capacity import Capacity
from routekiln.server.admission.queue import Admission
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.problems import scattered
from tests.processes import eventually, serving


@pytest.fixture(scope="module")
def small():
    with serving("--cores", 2, "--max-queue", 1, "--queue-seconds", 60) as server:
        yield server


@pytest.fixture
def full(small):
    """A client, a bare stub, and the solve that has both cores."""
    with Client(small.address) as client, grpc.insecure_channel(small.address) as channel:
        running = client.solve(scattered(30), time_limit=600, threads=2)
        next(running)
        yield client, RoutingServiceStub(channel), running
    eventually(lambda: small.metric("routekiln_cores_in_use") == 0)


def request(seconds):
    options = v1.SolveOptions(time_limit_seconds=seconds)
    return v1.OptimizeRequest(problem=scattered(30), options=options)


def test_past_the_queue_a_call_is_refused_in_a_way_that_may_be_retried(small, full):
    client, stub, running = full
    waiting = stub.Optimize.future(request(600))
    eventually(lambda: small.metric("routekiln_solves_queued") == 1)
    with pytest.raises(ServerError, match="queue is full") as refusal:
        client.optimize(scattered(30))
    assert refusal.value.code == grpc.StatusCode.UNAVAILABLE
    assert small.metric("routekiln_refusals_total", cause="overloaded") == 4
    running.close()
    eventually(lambda: small.metric("routekiln_cores_in_use") == 1)
    assert waiting.cancel()


def test_time_in_the_queue_counts_against_the_limit(small, full):
    _, stub, running = full
    waiting = stub.Optimize.future(request(3))
    eventually(lambda: small.metric("routekiln_solves_queued") == 1)
    time.sleep(1)
    running.close()
    assert waiting.result().result.statistics.search_seconds <= 2.3


def test_a_call_whose_time_runs_out_in_the_queue_is_told_so(full):
    with pytest.raises(grpc.RpcError, match="no turn came up"):
        full[1].Optimize(request(0.2))


def test_a_caller_that_leaves_the_queue_frees_its_place(small, full):
    waiting = full[1].Optimize.future(request(600))
    eventually(lambda: small.metric("routekiln_solves_queued") == 1)
    waiting.cancel()
    eventually(lambda: small.metric("routekiln_solves_queued") == 0)


def test_evaluate_does_not_wait_for_solves(full):
    assert not full[0].evaluate(scattered(3)).violations


def test_more_threads_than_cores_still_repeat_a_plan(small, solve):
    with Client(small.address) as client:
        result = client.optimize(scattered(40), max_iterations=2000, seed=1, threads=5)
    assert result.plan == solve(scattered(40), threads=5).plan
    assert "runs 2 at once" in result.warnings[0]


def test_a_crowd_gets_plans_or_refusals_and_leaves_nothing_behind(small):
    def call(_):
        try:
            return len(client.optimize(scattered(20), time_limit=0.1).plan.routes)
        except ServerError as error:
            return error.code

    with Client(small.address) as client, ThreadPoolExecutor(20) as callers:
        assert set(callers.map(call, range(40))) == {1, grpc.StatusCode.UNAVAILABLE}
    eventually(lambda: small.metric("routekiln_memory_reserved_bytes") == 0)


def test_a_small_solve_does_not_overtake_a_large_one():
    admission, order = Admission(Capacity(2, 2, 2, 5, 60, 100, 100, 100)), []
    admission.is_open = True

    async def solve(name, cores):
        with admission.reserve() as reservation:
            await admission.turn(reservation, cores, 60)
            order.append((name, admission.cores))
            await asyncio.sleep(0.01)

    async def crowd():
        await asyncio.gather(solve("a", 1), solve("b", 2), solve("c", 1))

    asyncio.run(crowd())
    assert order == [("a", 1), ("b", 2), ("c", 1)]
