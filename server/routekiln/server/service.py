"""The handlers of `RoutingService`."""

import asyncio
import contextlib
import logging
import secrets
from collections.abc import AsyncIterator
from typing import Any

import grpc
from prometheus_client import CollectorRegistry

from routekiln import v1
from routekiln.server.evaluations import evaluate
from routekiln.server.faults import Refusal
from routekiln.server.job import run_job
from routekiln.server.metrics import Call, RpcMetrics, SolveMetrics
from routekiln.server.rosters import run_roster
from routekiln.v1 import service_pb2, service_pb2_grpc

SERVICE_NAME: str = service_pb2.DESCRIPTOR.services_by_name["RoutingService"].full_name
Context = grpc.aio.ServicerContext[Any, Any]

_log = logging.getLogger(__name__)


class RoutingService(service_pb2_grpc.RoutingServiceServicer):
    def __init__(self, registry: CollectorRegistry) -> None:
        self.ready = False
        self._rpcs = RpcMetrics(
            registry,
            SERVICE_NAME,
            {
                "Solve": "server_stream",
                "Optimize": "unary",
                "Evaluate": "unary",
                "PlanRoster": "unary",
            },
        )
        self._solves = SolveMetrics(registry)

    # It writes instead of yielding, so that a cancel reaches it even while a write is blocked.
    async def Solve(self, request: v1.SolveRequest, context: Context) -> None:  # type: ignore[override]
        async with self._handling("Solve", context) as call:

            async def send(response: v1.SolveResponse) -> None:
                try:
                    await context.write(response)
                except grpc.aio.InternalError as error:
                    # The caller has gone, and gRPC has yet to say so.
                    raise asyncio.CancelledError from error
                call.sent.inc()

            await send(await run_job(request, context.time_remaining(), self._solves, send))

    async def Optimize(self, request: v1.OptimizeRequest, context: Context) -> v1.OptimizeResponse:
        async with self._handling("Optimize", context) as call:
            last = await run_job(request, context.time_remaining(), self._solves, None)
            call.sent.inc()
            return v1.OptimizeResponse(result=last.result, elapsed_seconds=last.elapsed_seconds)

    async def Evaluate(self, request: v1.EvaluateRequest, context: Context) -> v1.EvaluateResponse:
        async with self._handling("Evaluate", context) as call:
            response = await asyncio.to_thread(evaluate, request)
            call.sent.inc()
            return response

    async def PlanRoster(
        self, request: v1.PlanRosterRequest, context: Context
    ) -> v1.PlanRosterResponse:
        async with self._handling("PlanRoster", context) as call:
            roster = await run_roster(request)
            call.sent.inc()
            return v1.PlanRosterResponse(roster=roster)

    @contextlib.asynccontextmanager
    async def _handling(self, method: str, context: Context) -> AsyncIterator[Call]:
        """Counts a call, and ends it with the right status whatever goes wrong."""
        with self._rpcs.call(method) as call:
            try:
                if not self.ready:
                    raise Refusal(
                        grpc.StatusCode.UNAVAILABLE,
                        "The server is starting or stopping. A first start compiles the search, "
                        "which takes about a minute. Try again when it is healthy.",
                    )
                yield call
                return
            except asyncio.CancelledError:
                remaining = context.time_remaining()
                late = remaining is not None and remaining < 0.01
                call.code = grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED
                raise
            except Refusal as error:
                refusal = error
            except Exception:
                # gRPC would pass the exception's text to the caller.
                request_id = secrets.token_hex(8)
                _log.exception("Request %s failed.", request_id)
                message = f"The server failed. Its log has the cause, under request {request_id}."
                refusal = Refusal(grpc.StatusCode.INTERNAL, message)
            call.code = refusal.code
            trailers = [("grpc-status-details-bin", refusal.status.SerializeToString())]
            await context.abort(refusal.code, refusal.status.message, tuple(trailers))
