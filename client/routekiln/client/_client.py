"""The blocking client."""

import contextlib
from collections.abc import Generator, Iterable
from typing import Self, Unpack

import grpc

from routekiln import v1
from routekiln.client._connection import (
    CHANNEL_OPTIONS,
    SERVING,
    check_health,
    plain_errors,
    start_embedded_server,
)
from routekiln.client._messages import Options, Update, make_request, update_of
from routekiln.v1.service_pb2_grpc import RoutingServiceStub


class Client:
    """A connection to the server at `target`, such as "localhost:50051". Threads may share it.

    Calls raise `InputError` for a bad request, and `ServerError` for any other failure.
    """

    def __init__(self, target: str) -> None:
        self._target = target
        self._resources = contextlib.ExitStack()
        self._channel = grpc.insecure_channel(target, CHANNEL_OPTIONS)
        self._stub = RoutingServiceStub(self._channel)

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
        call = self._stub.Solve(make_request(v1.SolveRequest, problem, options))
        try:
            with plain_errors(self._target):
                yield from call
        finally:
            call.cancel()

    def optimize(self, problem: v1.Problem, **options: Unpack[Options]) -> v1.Result:
        """The result alone."""
        with plain_errors(self._target):
            return self._stub.Optimize(make_request(v1.OptimizeRequest, problem, options)).result

    def evaluate(self, problem: v1.Problem, plan: v1.Plan | None = None) -> v1.EvaluateResponse:
        """The plan with its schedule and costs, and its violations. Without one, only validates."""
        with plain_errors(self._target):
            return self._stub.Evaluate(v1.EvaluateRequest(problem=problem, plan=plan))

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
        with plain_errors(self._target):
            return self._stub.PlanRoster(request).roster

    def is_ready(self, timeout: float = 5.0) -> bool:
        """Whether the server takes solves. Raises `ServerError` if it does not answer."""
        with plain_errors(self._target):
            answer = check_health(self._channel, timeout)
        return bool(answer.status == SERVING)

    def close(self) -> None:
        """Also ends the calls that are still running."""
        with self._resources:
            self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
