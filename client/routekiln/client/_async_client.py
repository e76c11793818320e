"""The client for asyncio."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Iterable
from typing import Any, Self, Unpack, cast

import grpc
from google.protobuf.message import Message

from routekiln import v1
from routekiln.client._connection import (
    NO_ANSWER,
    SERVING,
    Connection,
    Security,
    check_health,
    start_embedded_server,
)
from routekiln.client._errors import RoutekilnError, ServerError, closed_error
from routekiln.client._jobs import Watch, submission
from routekiln.client._messages import Options, Update, make_request, update_of
from routekiln.client._quotes import QuoteCall, QuoteOptions, Tokens
from routekiln.client._solve_call import SolveCall
from routekiln.v1.jobs_pb2_grpc import JobServiceStub
from routekiln.v1.service_pb2_grpc import RoutingServiceStub


class AsyncClient:
    """The twin of `Client`. It belongs to the event loop of its first call."""

    def __init__(self, target: str, **security: Unpack[Security]) -> None:
        self._connection = Connection(target, security)
        self._resources = contextlib.ExitStack()
        self._channel: grpc.aio.Channel | None = None
        self._connecting, self._tokens = asyncio.Lock(), Tokens()
        self._is_embedded = self._is_closed = False

    @classmethod
    def embedded(cls) -> Self:
        """A client with a server of its own, started on first use without blocking the loop."""
        client = cls("")
        client._is_embedded = True
        return client

    async def solve(
        self, problem: v1.Problem, **options: Unpack[Options]
    ) -> AsyncGenerator[Update, None]:
        """Each better plan, and last the result. Leaving the loop early ends the search."""
        async with contextlib.aclosing(self.events(problem, **options)) as responses:
            async for response in responses:
                if update := update_of(response):
                    yield update

    async def events(
        self, problem: v1.Problem, **options: Unpack[Options]
    ) -> AsyncGenerator[v1.SolveResponse, None]:
        """Like `solve`, but every message as it was sent, progress included."""
        request = make_request(v1.SolveRequest, options)
        async with contextlib.aclosing(self._follow(problem, request)) as responses:
            async for response in responses:
                yield response

    async def optimize(self, problem: v1.Problem, **options: Unpack[Options]) -> v1.Result:
        """The result alone."""
        responses = self._follow(problem, make_request(v1.OptimizeRequest, options))
        (result,) = [each.result async for each in responses if each.HasField("result")]
        return result

    async def evaluate(
        self, problem: v1.Problem, plan: v1.Plan | None = None, *, with_geometry: bool = False
    ) -> v1.EvaluateResponse:
        """The plan with its schedule and costs, and its violations. Without one, only validates."""
        stub = RoutingServiceStub(await self._connected())
        with self._connection.plain_errors():
            request = v1.EvaluateRequest(problem=problem, plan=plan, with_geometry=with_geometry)
            return await stub.Evaluate(request, metadata=self._connection.metadata)

    async def quote(
        self,
        problem: v1.Problem | None,
        plan: v1.Plan | None,
        order: v1.Order,
        **options: Unpack[QuoteOptions],
    ) -> v1.QuoteResponse:
        """In which slots one more order fits a plan. Those two are only sent if need be."""
        call = QuoteCall(self._tokens, problem, plan, order, options)
        stub = RoutingServiceStub(await self._connected())
        while True:
            try:
                with self._connection.plain_errors():
                    metadata = self._connection.metadata
                    return call.hear(await stub.Quote(call.request, metadata=metadata))
            except ServerError as error:
                call.fail(error)

    async def plan_roster(
        self,
        plan: v1.Plan,
        couriers: Iterable[v1.Courier],
        *,
        days: int,
        max_consecutive_days: int | None = None,
    ) -> v1.Roster:
        """Who drives which of the plan's routes on which day, and who is off."""
        request = v1.PlanRosterRequest(
            plan=plan, couriers=couriers, days=days, max_consecutive_days=max_consecutive_days
        )
        stub = RoutingServiceStub(await self._connected())
        with self._connection.plain_errors():
            return (await stub.PlanRoster(request, metadata=self._connection.metadata)).roster

    async def submit_job(
        self,
        problem: v1.Problem,
        *,
        job_id: str | None = None,
        replicas: int | None = None,
        **options: Unpack[Options],
    ) -> v1.Job:
        """Returns once the job is on disk. The same `job_id` and request again is the same job."""
        request = submission(problem, job_id, replicas, options)
        return cast(v1.Job, (await self._job_call("SubmitJob", request)).job)

    async def get_job(self, job_id: str) -> v1.Job:
        """The job as it stands, with its best plan so far."""
        return cast(v1.Job, (await self._job_call("GetJob", v1.GetJobRequest(job_id=job_id))).job)

    async def watch_job(self, job_id: str) -> AsyncGenerator[v1.Job, None]:
        """The job on each change, until it has ended. It outlasts a minute without a server."""
        watch = Watch(job_id)
        while not watch.is_over:
            stub = JobServiceStub(await self._connected())
            try:
                with self._connection.plain_errors():
                    call = stub.WatchJob(watch.request, metadata=self._connection.metadata)
                    try:
                        async for response in call:
                            if watch.is_news(response.job):
                                yield response.job
                    finally:
                        call.cancel()
            except ServerError as error:
                await asyncio.sleep(watch.pause_after(error))

    async def list_jobs(
        self, state: v1.JobState.ValueType | None = None
    ) -> AsyncGenerator[v1.Job, None]:
        """Newest first, without their plans. It fetches page after page."""
        request = v1.ListJobsRequest(state=state or v1.JobState.JOB_STATE_UNSPECIFIED)
        while True:
            page = await self._job_call("ListJobs", request)
            for job in page.jobs:
                yield job
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    async def cancel_job(self, job_id: str) -> v1.Job:
        """Ends it with the plan that it has saved."""
        return cast(
            v1.Job, (await self._job_call("CancelJob", v1.CancelJobRequest(job_id=job_id))).job
        )

    async def delete_job(self, job_id: str) -> None:
        """Stops it if need be, and removes all of it."""
        await self._job_call("DeleteJob", v1.DeleteJobRequest(job_id=job_id))

    async def _job_call(self, method: str, request: Message) -> Any:
        call = getattr(JobServiceStub(await self._connected()), method)
        with self._connection.plain_errors():
            return await call(request, metadata=self._connection.metadata)

    async def is_ready(self, timeout: float = 5.0) -> bool:
        """Whether the server takes solves. One that does not answer does not."""
        channel = await self._connected()
        try:
            with self._connection.plain_errors():
                answer = await check_health(channel, timeout)
        except ServerError as error:
            if error.code not in NO_ANSWER:
                raise
            return False
        return bool(answer.status == SERVING)

    async def close(self) -> None:
        """Also ends the calls that are still running."""
        self._is_closed = True
        if self._channel is not None:
            await self._channel.close()
        await asyncio.to_thread(self._resources.close)

    async def __aenter__(self) -> Self:
        await self._connected()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def _connected(self) -> grpc.aio.Channel:
        async with self._connecting:
            if self._is_closed:
                raise closed_error()
            if self._channel is None:
                if self._is_embedded:
                    address = await asyncio.to_thread(start_embedded_server, self._resources)
                    self._connection.target = address
                self._channel = self._connection.open(grpc.aio)
            return self._channel

    async def _follow(
        self, problem: v1.Problem, request: v1.SolveRequest | v1.OptimizeRequest
    ) -> AsyncGenerator[v1.SolveResponse, None]:
        await self._connected()
        solve_call = SolveCall(self._connection, problem, request)
        while (pause := solve_call.pause()) is not None:
            await asyncio.sleep(pause)
            call, patience = solve_call.call(await self._connected()), solve_call.patience
            try:
                with self._connection.plain_errors(), contextlib.suppress(TimeoutError):
                    while response := await asyncio.wait_for(call.read(), patience):
                        patience = None
                        if passed := solve_call.hear(response):
                            yield passed
                solve_call.expect_result()
            except RoutekilnError as error:
                solve_call.fail(error)
            except asyncio.CancelledError:
                # This is how gRPC ends a call whose channel is closed.
                task = asyncio.current_task()
                if self._is_closed and task and not task.cancelling():
                    raise closed_error() from None
                raise
            finally:
                call.cancel()
        if last := solve_call.hand_over():
            yield last
