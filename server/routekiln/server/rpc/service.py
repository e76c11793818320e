"""The handlers of `RoutingService`."""

import asyncio
import contextlib
import dataclasses
import functools
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import grpc
from google.protobuf.message import Message
from prometheus_client import CollectorRegistry

from routekiln import v1
from routekiln.server.admission.cache import Cache
from routekiln.server.admission.capacity import Capacity
from routekiln.server.admission.limits import parse_within
from routekiln.server.admission.precedence import Precedence
from routekiln.server.admission.queue import Admission, Reservation
from routekiln.server.jobs.evaluations import evaluate
from routekiln.server.jobs.job import Host, Job
from routekiln.server.jobs.quotes import KeptPlan, Quote
from routekiln.server.jobs.rosters import plan_roster
from routekiln.server.monitoring.metrics import (
    OTHER_METHOD,
    SERVICE,
    QuoteMetrics,
    RpcMetrics,
    SolveMetrics,
    describe_server,
    ending_of,
)
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.rpc.calls import Context, RpcCall
from routekiln.server.rpc.streaming import stream
from routekiln.server.rpc.workers import Workers
from routekiln.server.settings import Settings
from routekiln.solver.search.budget import Budget, Deadline

T = TypeVar("T")

# Its bytes, the parsed message, and the matrices as arrays.
_COPIES_OF_A_REQUEST = 3
# Reading and evaluating hold the GIL, so more at once would only keep health checks waiting.
_PYTHON_THREADS = 2
# Reading so little is quicker than handing it to a thread and back.
_SMALL_REQUEST_BYTES = 2048
_QUOTES, _QUOTES_WAITING = 8, 120
# For Evaluate and Quote, which have no time limit of their own.
_SECONDS_FOR_ROADS = 120


class _Desk(NamedTuple):
    """What a call has once it is let in."""

    admission: Admission
    reservation: Reservation
    workers: Workers


class RoutingService:
    def __init__(self, settings: Settings, capacity: Capacity, registry: CollectorRegistry) -> None:
        self._host = Host(
            settings.limits,
            settings.roads,
            capacity,
            Deadline(),
            SolveMetrics(registry),
            Precedence(),
        )
        self._rpcs = RpcMetrics(registry)
        self._solves = Admission(capacity)
        # Evaluate and PlanRoster are brief, and should not wait for solves of many minutes.
        self._errands = Admission(
            dataclasses.replace(capacity, cores=_PYTHON_THREADS, solves=_PYTHON_THREADS)
        )
        # A shop asks for many quotes at once, and a few that wait for roads must not stop the rest.
        self._quotes = Admission(
            dataclasses.replace(
                capacity, cores=_QUOTES, solves=_QUOTES, queue=max(capacity.queue, _QUOTES_WAITING)
            )
        )
        self._plans = Cache[KeptPlan](
            capacity.quote_cache, lambda: capacity.memory - self._solves.memory
        )
        self._solves.on_grant = self._plans.trim
        self._quote_metrics = QuoteMetrics(registry)
        self._quote_threads = ThreadPoolExecutor(_QUOTES + _PYTHON_THREADS, "routekiln-quote")
        self._reading = asyncio.Semaphore(_PYTHON_THREADS)
        self.open_calls = 0
        describe_server(registry, self._solves, self._plans)

    def open(self) -> None:
        self._solves.is_open = self._errands.is_open = self._quotes.is_open = True

    def close(self, grace_seconds: float) -> None:
        """Takes no more calls. Running searches end in time, each with its best plan."""
        for admission in (self._solves, self._errands, self._quotes):
            admission.close()
        shutdown = self._host.shutdown
        shutdown.moment = min(shutdown.moment, time.monotonic() + grace_seconds)

    def handlers(self) -> grpc.GenericRpcHandler:
        answers = {
            "Solve": self._solve,
            "Optimize": self._optimize,
            "Evaluate": self._evaluate,
            "PlanRoster": self._plan_roster,
            "Quote": self._quote,
        }
        handlers = {method: self._handler(method, answer) for method, answer in answers.items()}
        return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)

    def turn_away(self, path: str) -> Any:
        """The handler for a call without a valid token."""

        async def answer(_: RpcCall) -> Message:
            raise Refusal(
                Grounds.UNAUTHENTICATED,
                'The token is missing or wrong. Send the header "authorization: Bearer TOKEN".',
            )

        method = path.removeprefix(f"/{SERVICE.full_name}/")
        return self._handler(method if method in SERVICE.methods_by_name else OTHER_METHOD, answer)

    def _handler(self, method: str, answer: Callable[[RpcCall], Awaitable[Message]]) -> Any:
        """On the wire all calls are streams. As such, one can be refused before it is read."""

        async def handle(_: object, context: Context) -> None:
            self.open_calls += 1
            try:
                await RpcCall(method, context, self._rpcs).serve(answer)
            finally:
                self.open_calls -= 1

        return grpc.stream_stream_rpc_method_handler(handle)

    async def _solve(self, call: RpcCall) -> v1.SolveResponse:
        return await self._search(call, v1.SolveRequest)

    async def _optimize(self, call: RpcCall) -> v1.OptimizeResponse:
        last = await self._search(call, v1.OptimizeRequest)
        return v1.OptimizeResponse(result=last.result, elapsed_seconds=last.elapsed_seconds)

    async def _search(
        self, call: RpcCall, kind: type[v1.SolveRequest | v1.OptimizeRequest]
    ) -> v1.SolveResponse:
        async with self._desk(self._solves) as desk:
            validate = functools.partial(
                Job, self._host, arrived=call.arrived, deadline=call.deadline
            )
            job = await self._read(call, desk, kind, validate)
            call.notes |= {"orders": job.orders, "threads": job.options.threads}
            queued, patience = time.monotonic(), job.budget.seconds_left()
            await desk.admission.turn(desk.reservation, job.options.cores, job.memory, patience)
            self._host.metrics.queue_seconds.observe(time.monotonic() - queued)
            try:
                if job.needs_roads:
                    await desk.workers.start(job.prepare)
                if kind is v1.SolveRequest:
                    response = await stream(job, desk.workers, call.send)
                else:
                    response = await desk.workers.start(job.search)
            finally:
                # Reached on a cancel, a missed deadline and a dropped connection alike.
                job.budget.cancel()
        result = response.result
        result.request_id, response.elapsed_seconds = call.id, job.elapsed()
        call.notes["stop_reason"] = ending_of(result.stop_reason)
        call.notes["iterations"] = result.statistics.iterations
        call.notes["unassigned"] = len(result.plan.unassigned)
        return response

    async def _evaluate(self, call: RpcCall) -> v1.EvaluateResponse:
        return await self._errand(call, v1.EvaluateRequest, functools.partial(evaluate, self._host))

    async def _plan_roster(self, call: RpcCall) -> v1.PlanRosterResponse:
        roster = await self._errand(
            call,
            v1.PlanRosterRequest,
            lambda request, budget: plan_roster(request, budget.checkpoint),
        )
        return v1.PlanRosterResponse(roster=roster)

    async def _quote(self, call: RpcCall) -> v1.QuoteResponse:
        async with self._desk(self._quotes, self._quote_threads) as desk:
            validate = functools.partial(Quote, self._host, self._plans, self._quote_metrics)
            quote = await self._read(call, desk, v1.QuoteRequest, validate)
            response = await self._in_turn(call, desk, quote.memory, quote.answer)
        call.notes["offers"] = len(response.offers)
        return response

    async def _errand(self, call: RpcCall, kind: Any, work: Callable[[Any, Budget], T]) -> T:
        async with self._desk(self._errands) as desk:
            request = await self._read(call, desk, kind, lambda request: request)
            return await self._in_turn(call, desk, 0, functools.partial(work, request))

    async def _in_turn(
        self, call: RpcCall, desk: _Desk, memory: int, work: Callable[[Budget], T]
    ) -> T:
        await desk.admission.turn(desk.reservation, 1, memory, math.inf)
        budget = Budget(call.deadline or call.arrived + _SECONDS_FOR_ROADS)
        try:
            return await desk.workers.start(lambda: work(budget))
        finally:
            budget.cancel()

    @contextlib.asynccontextmanager
    async def _desk(
        self, admission: Admission, threads: ThreadPoolExecutor | None = None
    ) -> AsyncIterator[_Desk]:
        with admission.reserve() as reservation:
            async with Workers(threads) as workers:
                yield _Desk(admission, reservation, workers)

    async def _read(self, call: RpcCall, desk: _Desk, kind: Any, then: Callable[[Any], T]) -> T:
        wire, limits = await call.read(), self._host.limits
        desk.admission.hold(desk.reservation, _COPIES_OF_A_REQUEST * len(wire))
        if len(wire) <= _SMALL_REQUEST_BYTES:
            return then(parse_within(limits, kind, wire))
        async with self._reading:
            return await desk.workers.start(lambda: then(parse_within(limits, kind, wire)))
