import asyncio
import itertools
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from prometheus_client import CollectorRegistry

from routekiln import v1
from routekiln.client import Client
from routekiln.server.admission.cache import Cache
from routekiln.server.admission.capacity import Capacity
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.admission.precedence import Precedence
from routekiln.server.monitoring.metrics import SolveMetrics
from routekiln.server.roads.source import RoadSource
from routekiln.server.rpc.streaming import stream
from routekiln.server.rpc.workers import Workers
from routekiln.server.settings import Limits, Roads, Settings
from routekiln.server.work.search import Host, Search
from routekiln.solver.search.budget import Deadline
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.problems import scattered
from tests.processes import eventually
from tests.reference.checker import check_plan


@pytest.fixture
def stub(server):
    with grpc.insecure_channel(server.address) as channel:
        yield RoutingServiceStub(channel)


def request(orders=100, **options):
    return v1.SolveRequest(problem=scattered(orders), options=v1.SolveOptions(**options))


def test_a_stream_has_progress_and_incumbents_and_ends_with_one_result(stub):
    responses = list(stub.Solve(request(300, time_limit_seconds=2, seed=5, threads=2)))
    kinds = [response.WhichOneof("event") for response in responses]
    assert set(kinds[:-1]) == {"progress", "incumbent"}
    result = responses[-1].result
    assert (result.stop_reason, result.seed) == (v1.StopReason.STOP_REASON_TIME_LIMIT, 5)
    progress = [each.progress for each in responses if each.HasField("progress")][-1]
    assert 0 < progress.iterations <= result.statistics.iterations
    assert progress.temperature > 0
    assert (
        progress.current_cost
        >= progress.best_cost * (1 - 1e-6)
        >= result.plan.summary.cost * (1 - 2e-6)
    )
    moments = [response.elapsed_seconds for response in responses]
    assert moments == sorted(moments)


def test_the_time_that_a_request_takes_to_come_in_counts_against_its_limit(server):
    def slowly():
        time.sleep(1)
        yield request(time_limit_seconds=0.3).SerializeToString()

    with grpc.insecure_channel(server.address) as channel:
        grpc.channel_ready_future(channel).result()
        *_, last = channel.stream_stream("/routekiln.v1.RoutingService/Solve")(slowly())
    result = v1.SolveResponse.FromString(last).result
    assert (len(result.plan.routes) > 0, result.statistics.iterations) == (True, 0)


def test_incumbents_keep_the_interval_that_was_asked_for(stub):
    responses = stub.Solve(request(1000, time_limit_seconds=2, incumbent_interval_seconds=0.4))
    moments = [each.elapsed_seconds for each in responses if each.HasField("incumbent")]
    assert len(moments) > 1
    assert all(later - earlier >= 0.4 for earlier, later in itertools.pairwise(moments))


def test_a_time_limit_of_50_ms_on_1000_orders_still_gives_a_whole_plan(solve):
    result = solve(scattered(1000), time_limit=0.05, max_iterations=None)
    assert (result.plan.unassigned, result.stop_reason) == (
        [],
        v1.StopReason.STOP_REASON_TIME_LIMIT,
    )


def test_iterations_that_cannot_be_done_in_time_earn_a_warning(solve):
    result = solve(scattered(50), time_limit=0.2, max_iterations=10**15)
    assert result.stop_reason == v1.StopReason.STOP_REASON_TIME_LIMIT
    assert "cannot be repeated" in result.warnings[0]


def test_a_deadline_shortens_the_search_and_still_gets_its_result(stub):
    *_, last = stub.Solve(request(time_limit_seconds=600), timeout=2)
    assert last.result.stop_reason == v1.StopReason.STOP_REASON_DEADLINE


@pytest.mark.parametrize("leave", ["cancel", "cancel_optimize", "disconnect"])
def test_a_caller_that_leaves_ends_its_search(server, leave):
    cancelled = server.metric("routekiln_solves_total", stop_reason="cancelled")
    with grpc.insecure_channel(server.address) as channel:
        stub, asked = RoutingServiceStub(channel), request(time_limit_seconds=600, threads=2)
        if leave == "cancel_optimize":
            call = stub.Optimize.future(v1.OptimizeRequest.FromString(asked.SerializeToString()))
        else:
            call = stub.Solve(asked)
        eventually(lambda: server.metric("routekiln_solves_running") == 1)
        channel.close() if leave == "disconnect" else call.cancel()
        eventually(lambda: server.metric("routekiln_solves_running") == 0)
    assert server.metric("routekiln_solves_total", stop_reason="cancelled") == cancelled + 1


def test_solves_at_the_same_time_do_not_touch_one_another(client):
    def solve(seed):
        return client.optimize(scattered(80, seed), max_iterations=3000, seed=seed).plan

    with ThreadPoolExecutor(12) as callers:
        together = list(callers.map(solve, range(12)))
    assert together == list(map(solve, range(12)))


def test_a_search_runs_to_its_end_while_nobody_reads(server):
    problem, options = scattered(1000), {"max_iterations": 150_000, "seed": 1}
    with Client(server.address) as client:
        updates = client.solve(problem, incumbent_interval=0, **options)
        next(updates)
        eventually(lambda: server.metric("routekiln_solves_running") == 0)
        *backlog, last = updates
        # What was written before the stall fills HTTP/2's window of 64 kB, and no more.
        assert len(backlog) <= 4
        assert last.plan == client.optimize(problem, **options).plan


def test_a_stalled_reader_has_nothing_piled_up_and_then_gets_the_newest_plan(monkeypatch):
    posted, post = [], IncumbentSlot.post

    def watched_post(slot, rank, plan):
        posted.append(weakref.ref(plan))
        post(slot, rank, plan)

    monkeypatch.setattr(IncumbentSlot, "post", watched_post)

    async def stall():
        sent, resume = [], asyncio.Event()

        def send(response):
            sent.append(response)
            return asyncio.ensure_future(resume.wait())

        host = Host(
            Limits(),
            RoadSource(Roads(), Cache(0, lambda: 0)),
            Capacity.of(Settings()),
            Deadline(),
            SolveMetrics(CollectorRegistry()),
            Precedence(),
        )
        asked = request(1000, time_limit_seconds=600, incumbent_interval_seconds=0)
        search = Search(host, asked, LiftedTables(), time.monotonic())
        running = asyncio.create_task(stream(search, Workers(), send))
        while not sent:
            await asyncio.sleep(0.01)
        stalled_at, before = search.elapsed(), len(posted)
        # Progress is due by then, so it is the first thing to be sent.
        while len(posted) < before + 20 or search.elapsed() < stalled_at + 0.6:
            await asyncio.sleep(0.01)
        held = sum(plan() is not None for plan in posted)
        assert len(sent) == 1
        resume.set()
        while not any(each.HasField("incumbent") for each in sent[1:]):
            await asyncio.sleep(0.01)
        running.cancel()
        search.budget.cancel()
        return (
            held,
            sent[1].progress,
            next(each.incumbent.plan for each in sent[1:] if each.HasField("incumbent")),
        )

    held, progress, plan = asyncio.run(stall())
    # One in the slot, and one on its way there.
    assert 1 <= held <= 2
    check_plan(scattered(1000), plan)
    assert plan.summary.cost <= progress.best_cost * (1 + 1e-6)
