"""The calls of `RoutingService`, whichever protocol carries them."""

import asyncio
import contextlib
import dataclasses
import functools
import math
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol, TypeVar

from prometheus_client import CollectorRegistry

from routekiln import v1
from routekiln.server.admission.capacity import Capacity
from routekiln.server.admission.census import Wire
from routekiln.server.admission.ledger import Ledger
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.admission.limits import JobLimits, count_within, parse_within
from routekiln.server.admission.precedence import Precedence
from routekiln.server.admission.queue import Admission, Reservation
from routekiln.server.monitoring.metrics import (
    QuoteMetrics,
    RpcMetrics,
    SolveMetrics,
    describe_server,
    ending_of,
)
from routekiln.server.refusals import Verdict
from routekiln.server.roads.source import RoadSource
from routekiln.server.rpc.calls import Answer, RpcCall, Transport
from routekiln.server.rpc.intake import Intake
from routekiln.server.rpc.streaming import stream
from routekiln.server.rpc.workers import Workers
from routekiln.server.settings import Limits, Settings
from routekiln.server.work.evaluations import Evaluation
from routekiln.server.work.quotes import Quote
from routekiln.server.work.rosters import RosterOrder
from routekiln.server.work.search import Host, Search
from routekiln.solver.search.budget import Budget, Deadline

T = TypeVar("T")
Outcome = TypeVar("Outcome", covariant=True)

# Reading and evaluating hold the GIL, so more at once would only keep health checks waiting.
_PYTHON_THREADS = 2
# Reading so little is quicker than handing it to a thread and back.
_SMALL_REQUEST_BYTES = 2048
_QUOTES, _QUOTES_WAITING = 8, 120
# For calls such as Evaluate and Quote, which have no time limit of their own.
_SECONDS_FOR_ROADS = 120


class Errand(Protocol[Outcome]):
    """Brief work on a valid request."""

    @property
    def memory(self) -> int:
        """Beside that of the request."""

    def answer(self, budget: Budget) -> Outcome: ...


class _Desk(NamedTuple):
    """What a call has once it is let in."""

    admission: Admission
    reservation: Reservation
    workers: Workers


class RoutingService:
    def __init__(self, settings: Settings, capacity: Capacity, registry: CollectorRegistry) -> None:
        self.ledger = ledger = Ledger(capacity.memory, capacity.queue_seconds)
        self.intake = Intake(ledger, capacity.request_size)
        self.host = Host(
            settings.limits,
            RoadSource(settings.roads, ledger.new_cache(capacity.road_cache)),
            capacity,
            Deadline(),
            SolveMetrics(registry),
            Precedence(),
        )
        self._rpcs, self._job_limits = RpcMetrics(registry), JobLimits.of(settings)
        self.solves = Admission(capacity)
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
        # What a gateway does before a search may wait for roads too.
        self._preludes = Admission(self._quotes.capacity)
        self._admissions = self.solves, self._errands, self._quotes, self._preludes
        self._plans = ledger.new_cache(capacity.quote_cache)
        self._quote_metrics = QuoteMetrics(registry)
        self._threads = ThreadPoolExecutor(_QUOTES + _PYTHON_THREADS, "routekiln-brief")
        self._reading = asyncio.Semaphore(_PYTHON_THREADS)
        self.open_calls = 0
        self.answers: dict[str, Answer] = {
            "Solve": functools.partial(self._search, v1.SolveRequest),
            "Optimize": self.optimize,
            "Evaluate": self._evaluate,
            "PlanRoster": self._plan_roster,
            "Quote": self._quote,
        }
        describe_server(registry, self.solves, ledger, self._plans)

    def open(self) -> None:
        self.intake.note_idle_size()
        for admission in self._admissions:
            admission.is_open = True

    def close(self, grace_seconds: float) -> None:
        """Takes no more calls. Running searches end in time, each with its best plan."""
        for admission in self._admissions:
            admission.close()
        self.ledger.send_waiters_away()
        shutdown = self.host.shutdown
        shutdown.moment = min(shutdown.moment, time.monotonic() + grace_seconds)

    async def serve(self, method: str, transport: Transport, answer: Answer) -> Verdict | None:
        """Every call passes here. Returns why it got no answer, for the transport to say."""
        self.open_calls += 1
        try:
            with self.ledger.claim() as memory:
                return await RpcCall(method, transport, memory, self._rpcs).serve(answer)
        finally:
            self.open_calls -= 1

    def limits_of(self, method: str) -> Limits:
        return self._job_limits if method == "SubmitJob" else self.host.limits

    async def in_python(self, work: Callable[[], T], is_small: bool = False) -> T:
        """For reading and writing, which would keep the event loop from all other calls."""
        if is_small:
            return work()
        async with self._reading, Workers(self._threads) as workers:
            return await workers.start(work)

    async def run_errand(self, call: RpcCall, errand: Errand[T], has_searched: bool = False) -> T:
        """One that finishes a search has its memory, and is never turned away."""
        if has_searched:
            async with Workers() as workers:
                return await _answer(workers, errand, call.deadline)
        async with self._desk(self._preludes) as desk:
            return await self._in_turn(call, desk, errand)

    async def optimize(self, call: RpcCall) -> v1.OptimizeResponse:
        last = await self._search(v1.OptimizeRequest, call)
        return v1.OptimizeResponse(result=last.result, elapsed_seconds=last.elapsed_seconds)

    async def _search(
        self, kind: type[v1.SolveRequest | v1.OptimizeRequest], call: RpcCall
    ) -> v1.SolveResponse:
        async with self._desk(self.solves) as desk:
            validate = functools.partial(
                Search, self.host, arrived=call.arrived, deadline=call.deadline
            )
            search = await self.read(call, kind, validate)
            call.notes |= {"orders": search.orders, "threads": search.options.threads}
            queued = time.monotonic()
            await call.memory.hold(call.memory.bytes + search.memory, search.budget.seconds_left())
            await desk.admission.turn(
                desk.reservation, search.options.cores, search.budget.seconds_left()
            )
            self.host.metrics.queue_seconds.observe(time.monotonic() - queued)
            try:
                if search.needs_roads:
                    await desk.workers.start(search.prepare)
                if kind is v1.SolveRequest:
                    response = await stream(search, desk.workers, call.send)
                else:
                    response = await desk.workers.start(search.run)
            finally:
                # Reached on a cancel, a missed deadline and a dropped connection alike.
                search.budget.cancel()
        result = response.result
        result.request_id, response.elapsed_seconds = call.id, search.elapsed()
        call.notes["stop_reason"] = ending_of(result.stop_reason)
        call.notes["iterations"] = result.statistics.iterations
        call.notes["unassigned"] = len(result.plan.unassigned)
        return response

    async def _evaluate(self, call: RpcCall) -> v1.EvaluateResponse:
        async with self._desk(self._errands) as desk:
            validate = functools.partial(Evaluation, self.host)
            evaluation = await self.read(call, v1.EvaluateRequest, validate)
            return await self._in_turn(call, desk, evaluation)

    async def _plan_roster(self, call: RpcCall) -> v1.PlanRosterResponse:
        async with self._desk(self._errands) as desk:
            order = await self.read(call, v1.PlanRosterRequest, lambda at, _: RosterOrder(at))
            return await self._in_turn(call, desk, order)

    async def _quote(self, call: RpcCall) -> v1.QuoteResponse:
        async with self._desk(self._quotes, self._threads) as desk:
            validate = functools.partial(Quote, self.host, self._plans, self._quote_metrics)
            quote = await self.read(call, v1.QuoteRequest, validate)
            response = await self._in_turn(call, desk, quote)
        call.notes["offers"] = len(response.offers)
        return response

    async def _in_turn(self, call: RpcCall, desk: _Desk, errand: Errand[T]) -> T:
        await call.memory.hold(call.memory.bytes + errand.memory)
        await desk.admission.turn(desk.reservation, 1, math.inf)
        return await _answer(desk.workers, errand, call.deadline)

    @contextlib.asynccontextmanager
    async def _desk(
        self, admission: Admission, threads: ThreadPoolExecutor | None = None
    ) -> AsyncIterator[_Desk]:
        with admission.reserve() as reservation:
            async with Workers(threads) as workers:
                yield _Desk(admission, reservation, workers)

    async def read(self, call: RpcCall, kind: Any, then: Callable[[Any, LiftedTables], T]) -> T:
        return await self.parse(call, await call.read(), kind, then)

    async def parse(
        self, call: RpcCall, wire: Wire, kind: Any, then: Callable[[Any, LiftedTables], T]
    ) -> T:
        limits = self.limits_of(call.method)
        # Counting takes under a microsecond a field.
        counted = await self.in_python(lambda: count_within(limits, kind, wire), len(wire) < 2**17)
        await call.memory.hold(call.memory.bytes - len(wire) + counted.memory)
        return await self.in_python(
            lambda: then(*parse_within(limits, kind, counted)), len(wire) <= _SMALL_REQUEST_BYTES
        )


async def _answer(workers: Workers, errand: Errand[T], deadline: float | None) -> T:
    budget = Budget(deadline or time.monotonic() + _SECONDS_FOR_ROADS)
    try:
        return await workers.start(lambda: errand.answer(budget))
    finally:
        budget.cancel()
