"""The client for asyncio."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Iterable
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


class AsyncClient:
    """The twin of `Client`. It belongs to the event loop of its first call."""

    def __init__(self, target: str) -> None:
        self._target: str | None = target
        self._resources = contextlib.ExitStack()
        self._channel: grpc.aio.Channel | None = None
        self._connecting = asyncio.Lock()

    @classmethod
    def embedded(cls) -> Self:
        """A client with a server of its own, started on first use without blocking the loop."""
        client = cls("")
        client._target = None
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
        request = make_request(v1.SolveRequest, problem, options)
        call = RoutingServiceStub(await self._connected()).Solve(request)
        try:
            with plain_errors(str(self._target)):
                async for response in call:
                    yield response
        finally:
            call.cancel()

    async def optimize(self, problem: v1.Problem, **options: Unpack[Options]) -> v1.Result:
        """The result alone."""
        stub = RoutingServiceStub(await self._connected())
        with plain_errors(str(self._target)):
            return (await stub.Optimize(make_request(v1.OptimizeRequest, problem, options))).result

    async def evaluate(
        self, problem: v1.Problem, plan: v1.Plan | None = None
    ) -> v1.EvaluateResponse:
        """The plan with its schedule and costs, and its violations. Without one, only validates."""
        stub = RoutingServiceStub(await self._connected())
        with plain_errors(str(self._target)):
            return await stub.Evaluate(v1.EvaluateRequest(problem=problem, plan=plan))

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
        with plain_errors(str(self._target)):
            return (await stub.PlanRoster(request)).roster

    async def is_ready(self, timeout: float = 5.0) -> bool:
        """Whether the server takes solves. Raises `ServerError` if it does not answer."""
        channel = await self._connected()
        with plain_errors(str(self._target)):
            answer = await check_health(channel, timeout)
        return bool(answer.status == SERVING)

    async def close(self) -> None:
        """Also ends the calls that are still running."""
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
            if self._target is None:
                self._target = await asyncio.to_thread(start_embedded_server, self._resources)
            if self._channel is None:
                self._channel = grpc.aio.insecure_channel(self._target, CHANNEL_OPTIONS)
            return self._channel
