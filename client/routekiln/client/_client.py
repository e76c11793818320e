"""The blocking client."""

import contextlib
import threading
import time
from collections.abc import Generator, Iterable, Iterator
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


class Client:
    """A connection to the server at `target`, such as "localhost:50051". Threads may share it.

    Calls raise `InputError` for a bad request, and `ServerError` for any other failure. A solve
    that has a plan raises neither: it goes on with another server, or hands that plan over.
    """

    def __init__(self, target: str, **security: Unpack[Security]) -> None:
        self._connection = Connection(target, security)
        self._resources = contextlib.ExitStack()
        self._channel: grpc.Channel = self._connection.open(grpc)
        self._stub: RoutingServiceStub = RoutingServiceStub(self._channel)
        self._tokens, self._is_closed = Tokens(), False

    @classmethod
    def embedded(cls) -> Self:
        """A client with a server of its own in this process, which `close` stops."""
        resources = contextlib.ExitStack()
        client = cls(start_embedded_server(resources))
        client._resources = resources
        return client

    def solve(
        self, problem: v1.Problem, **options: Unpack[Options]
    ) -> Generator[Update, None, None]:
        """Each better plan, and last the result. Leaving the loop early ends the search."""
        with contextlib.closing(self.events(problem, **options)) as responses:
            yield from filter(None, map(update_of, responses))

    def events(
        self, problem: v1.Problem, **options: Unpack[Options]
    ) -> Generator[v1.SolveResponse, None, None]:
        """Like `solve`, but every message as it was sent, progress included."""
        request = make_request(v1.SolveRequest, options)
        yield from self._follow(SolveCall(self._connection, problem, request))

    def optimize(self, problem: v1.Problem, **options: Unpack[Options]) -> v1.Result:
        """The result alone."""
        request = make_request(v1.OptimizeRequest, options)
        (result,) = (
            response.result
            for response in self._follow(SolveCall(self._connection, problem, request))
            if response.HasField("result")
        )
        return result

    def evaluate(
        self, problem: v1.Problem, plan: v1.Plan | None = None, *, with_geometry: bool = False
    ) -> v1.EvaluateResponse:
        """The plan with its schedule and costs, and its violations. Without one, only validates."""
        request = v1.EvaluateRequest(problem=problem, plan=plan, with_geometry=with_geometry)
        with self._calling():
            return self._stub.Evaluate(request, metadata=self._connection.metadata)

    def quote(
        self,
        problem: v1.Problem | None,
        plan: v1.Plan | None,
        order: v1.Order,
        **options: Unpack[QuoteOptions],
    ) -> v1.QuoteResponse:
        """In which slots one more order fits a plan. Those two are only sent if need be."""
        call = QuoteCall(self._tokens, problem, plan, order, options)
        while True:
            try:
                with self._calling():
                    metadata = self._connection.metadata
                    return call.hear(self._stub.Quote(call.request, metadata=metadata))
            except ServerError as error:
                call.fail(error)

    def plan_roster(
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
        with self._calling():
            return self._stub.PlanRoster(request, metadata=self._connection.metadata).roster

    def submit_job(
        self,
        problem: v1.Problem,
        *,
        job_id: str | None = None,
        replicas: int | None = None,
        **options: Unpack[Options],
    ) -> v1.Job:
        """Returns once the job is on disk. The same `job_id` and request again is the same job."""
        request = submission(problem, job_id, replicas, options)
        return cast(v1.Job, (self._job_call("SubmitJob", request)).job)

    def get_job(self, job_id: str) -> v1.Job:
        """The job as it stands, with its best plan so far."""
        return cast(v1.Job, (self._job_call("GetJob", v1.GetJobRequest(job_id=job_id))).job)

    def watch_job(self, job_id: str) -> Generator[v1.Job, None, None]:
        """The job on each change, until it has ended. It outlasts a minute without a server."""
        watch = Watch(job_id)
        while not watch.is_over:
            stub = JobServiceStub(self._open_channel)
            try:
                with self._calling():
                    call = stub.WatchJob(watch.request, metadata=self._connection.metadata)
                    try:
                        for response in call:
                            if watch.is_news(response.job):
                                yield response.job
                    finally:
                        call.cancel()
            except ServerError as error:
                time.sleep(watch.pause_after(error))

    def list_jobs(
        self, state: v1.JobState.ValueType | None = None
    ) -> Generator[v1.Job, None, None]:
        """Newest first, without their plans. It fetches page after page."""
        request = v1.ListJobsRequest(state=state or v1.JobState.JOB_STATE_UNSPECIFIED)
        while True:
            page = self._job_call("ListJobs", request)
            yield from page.jobs
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def cancel_job(self, job_id: str) -> v1.Job:
        """Ends it with the plan that it has saved."""
        return cast(v1.Job, (self._job_call("CancelJob", v1.CancelJobRequest(job_id=job_id))).job)

    def delete_job(self, job_id: str) -> None:
        """Stops it if need be, and removes all of it."""
        self._job_call("DeleteJob", v1.DeleteJobRequest(job_id=job_id))

    def _job_call(self, method: str, request: Message) -> Any:
        call = getattr(JobServiceStub(self._open_channel), method)
        with self._calling():
            return call(request, metadata=self._connection.metadata)

    def is_ready(self, timeout: float = 5.0) -> bool:
        """Whether the server takes solves. One that does not answer does not."""
        try:
            return self._is_serving(timeout)
        except ServerError as error:
            if error.code not in NO_ANSWER:
                raise
            return False

    def _is_serving(self, timeout: float = 5.0) -> bool:
        with self._calling():
            answer = check_health(self._channel, timeout)
        return bool(answer.status == SERVING)

    def close(self) -> None:
        """Also ends the calls that are still running."""
        self._is_closed = True
        with self._resources:
            self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def _open_channel(self) -> grpc.Channel:
        if self._is_closed:
            raise closed_error()
        return self._channel

    def _calling(self) -> contextlib.AbstractContextManager[None]:
        if self._is_closed:
            raise closed_error()
        return self._connection.plain_errors()

    def _follow(self, solve_call: SolveCall) -> Iterator[v1.SolveResponse]:
        while (pause := solve_call.pause()) is not None:
            time.sleep(pause)
            try:
                yield from self._attempt(solve_call)
            except RoutekilnError as error:
                if self._is_closed:
                    raise
                solve_call.fail(error)
        yield from filter(None, [solve_call.hand_over()])

    def _attempt(self, solve_call: SolveCall) -> Iterator[v1.SolveResponse]:
        with self._calling():
            call, patience = solve_call.call(self._channel), solve_call.patience
        watchdog = threading.Timer(patience or 0, call.cancel)
        if patience is not None:
            watchdog.start()
        try:
            with self._connection.plain_errors():
                for response in call:
                    watchdog.cancel()
                    yield from filter(None, [solve_call.hear(response)])
            solve_call.expect_result()
        finally:
            watchdog.cancel()
            call.cancel()
