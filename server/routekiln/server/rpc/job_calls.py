"""The calls of `JobService`, whichever protocol carries them."""

import asyncio
import dataclasses
import functools
import re
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar

from google.protobuf.message import Message

from routekiln import v1
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.admission.queue import Admission
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.jobs.states import COPIES_IN_TRANSIT, UNFINISHED
from routekiln.server.monitoring.metrics import JobMetrics
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.rpc.calls import Answer, RpcCall
from routekiln.server.rpc.service import RoutingService
from routekiln.server.settings import Settings
from routekiln.server.work.search import Search

if TYPE_CHECKING:
    from routekiln.server.jobs.keeper import Keeper
    from routekiln.server.jobs.store import Entry, Store

T = TypeVar("T")

_CALLS, _WATCHERS, _THREADS = 256, 1024, 6
_POLL_SECONDS, _SLOW_POLL_SECONDS = 0.05, 0.5
_PATIENCE_SECONDS, _BYTES_PER_SECOND = 15, 5e6
_USUAL_PAGE, _LARGEST_PAGE = 100, 1000
# It is parsed, copied, and at worst written as JSON.
_COPIES_OF_A_PLAN = 30
_ID = re.compile(r"(?!-)[\w.:-]{1,128}", re.ASCII)


class JobCalls:
    def __init__(
        self,
        service: RoutingService,
        settings: Settings,
        metrics: JobMetrics,
        loop: asyncio.AbstractEventLoop,
    ) -> None:
        self._service, self._metrics = service, metrics
        self._host = host = service.host._replace(limits=service.limits_of("SubmitJob"))
        self._calls, self._watchers = (
            Admission(dataclasses.replace(host.capacity, solves=at, queue=0))
            for at in (_CALLS, _WATCHERS)
        )
        self._threads = ThreadPoolExecutor(_THREADS, "routekiln-database")
        self._keeper: Keeper | None = None
        if settings.jobs.database:
            # It takes a second to import.
            from routekiln.server.jobs import keeper

            self._keeper = keeper.Keeper(
                settings.jobs, host, service.solves, service.ledger, loop, metrics
            )
        own: dict[str, Answer] = {
            "SubmitJob": self._submit,
            "GetJob": self._get,
            "WatchJob": self._watch,
            "ListJobs": self._list,
            "CancelJob": self._cancel,
            "DeleteJob": self._delete,
        }
        self.answers = {name: functools.partial(self._admitted, at) for name, at in own.items()}

    @property
    def is_idle(self) -> bool:
        return self._keeper is None or self._keeper.is_idle

    def open(self) -> None:
        if self._keeper:
            self._keeper.open()
        self._calls.is_open = self._watchers.is_open = True

    def close(self) -> None:
        self._calls.is_open = self._watchers.is_open = False
        if self._keeper:
            self._keeper.close()

    async def _admitted(self, answer: Answer, call: RpcCall) -> Message | bytes:
        if self._keeper is None:
            message = "This server keeps no jobs. Start it with --database sqlite:///jobs.db."
            raise Refusal(Grounds.UNSUPPORTED, message)
        with (self._watchers if call.method == "WatchJob" else self._calls).reserve():
            return await answer(call)

    async def _submit(self, call: RpcCall) -> v1.SubmitJobResponse:
        def checked(
            request: v1.SubmitJobRequest, lifted: LiftedTables
        ) -> tuple[str, str, int, int]:
            name = _name_in(request) if request.job_id else secrets.token_hex(12)
            search = Search(self._host, request, lifted, call.arrived)
            call.notes["orders"] = search.orders
            digest = lifted.digest(request.problem, request.options, request.initial_plan)
            return name, digest, search.options.seed, search.memory

        wire = await call.read()
        name, digest, seed, memory = await self._service.parse(
            call, wire, v1.SubmitJobRequest, checked
        )
        self._service.ledger.check_size(call.memory.bytes + memory)
        await call.memory.hold((1 + COPIES_IN_TRANSIT) * len(wire))
        entry, is_new = await self._ask(lambda at: at.submit(name, digest, wire, seed), len(wire))
        call.notes["job"] = entry.key
        if is_new and self._keeper:
            self._keeper.queue.add_job(entry.key, 0)
        return v1.SubmitJobResponse(job=(await self._whole(call, entry)).job)

    async def _get(self, call: RpcCall) -> v1.GetJobResponse:
        request = await self._read(call, v1.GetJobRequest)
        entry = await self._whole(call, await self._ask(lambda at: at.entry(_name_in(request))))
        response = v1.GetJobResponse(job=entry.job)
        if request.with_problem:
            await call.memory.hold(call.memory.bytes + 4 * COPIES_IN_TRANSIT * entry.request_bytes)
            stored = await self._ask(lambda at: at.problem(entry), entry.request_bytes)
            response.problem.CopyFrom(stored)
        return response

    async def _watch(self, call: RpcCall) -> v1.WatchJobResponse:
        name, seen, pause = (
            _name_in(await self._read(call, v1.WatchJobRequest)),
            None,
            _POLL_SECONDS,
        )
        while True:
            entry = await self._ask(lambda at: at.entry(name))
            if (entry.key, entry.revision) != seen:
                entry = await self._whole(call, entry)
                if entry.job.state not in UNFINISHED:
                    return v1.WatchJobResponse(job=entry.job)
                seen, pause = (entry.key, entry.revision), _POLL_SECONDS
                await call.send(v1.WatchJobResponse(job=entry.job))
                del entry
                await call.memory.hold(0)
            await asyncio.sleep(pause)
            pause = min(1.15 * pause, _SLOW_POLL_SECONDS)
            self._watchers.check_open()

    async def _list(self, call: RpcCall) -> v1.ListJobsResponse:
        request, faults = await self._read(call, v1.ListJobsRequest), Faults()
        subject = Subject(faults, "", "request")
        subject.number("page_size", request.page_size, 0, float("inf"))
        if not re.fullmatch("[0-9]{0,18}", request.page_token):
            subject.fault(
                "page_token", "has one that is not ours. Give a next_page_token, or none."
            )
        if request.state not in v1.JobState.values():
            subject.fault("state", f"has {request.state} here. Give a value of JobState.")
        faults.raise_any()
        size = min(request.page_size or _USUAL_PAGE, _LARGEST_PAGE)
        before = int(request.page_token) if request.page_token else None
        entries = await self._ask(lambda at: at.page(request.state, before, size + 1))
        token = str(entries[size - 1].number) if len(entries) > size else ""
        return v1.ListJobsResponse(jobs=[at.job for at in entries[:size]], next_page_token=token)

    async def _cancel(self, call: RpcCall) -> v1.CancelJobResponse:
        name = _name_in(await self._read(call, v1.CancelJobRequest))
        if await self._ask(lambda at: at.cancel(name)):
            self._metrics.ended.labels("cancelled").inc()
        entry = await self._whole(call, await self._ask(lambda at: at.entry(name)))
        return v1.CancelJobResponse(job=entry.job)

    async def _delete(self, call: RpcCall) -> v1.DeleteJobResponse:
        name = _name_in(await self._read(call, v1.DeleteJobRequest))
        await self._ask(lambda at: at.delete(name))
        return v1.DeleteJobResponse()

    async def _read(self, call: RpcCall, kind: Any) -> Any:
        request, faults = await self._service.read(call, kind, lambda at, _: at), Faults()
        Subject(faults, "", "request").refuse_unknown_fields(request)
        faults.raise_any()
        return request

    async def _whole(self, call: RpcCall, entry: "Entry") -> "Entry":
        if not entry.outcome_bytes:
            return entry
        await call.memory.hold(_COPIES_OF_A_PLAN * entry.outcome_bytes)
        return await self._ask(lambda at: at.whole(entry.job.job_id), entry.outcome_bytes)

    async def _ask(self, work: Callable[["Store"], T], size: int = 0) -> T:
        assert self._keeper
        asked = self._threads.submit(work, self._keeper.store)
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS + size / _BYTES_PER_SECOND):
                return await asyncio.wrap_future(asked)
        except TimeoutError:
            message = "The database of jobs is not available: it does not answer in time. Check it."
            raise Refusal(Grounds.DATABASE_DOWN, message) from None


def _name_in(request: Any) -> str:
    faults = Faults()
    if not _ID.fullmatch(request.job_id):
        cure = "Give 1 to 128 ASCII letters, digits and _.:-, and no - at the start."
        Subject(faults, "", "request").fault("job_id", f"has no valid job_id. {cure}")
    faults.raise_any()
    return str(request.job_id)
