"""Carries calls over gRPC."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

import grpc
from grpc_health.v1 import health

from routekiln.server.admission.ledger import Claim
from routekiln.server.methods import OTHER_METHOD, PATHS, SERVICES
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.rpc.calls import ID_KEY, Answer, Reply, arriving, request_id_of
from routekiln.server.rpc.intake import Intake
from routekiln.server.rpc.security import Tokens, turn_away
from routekiln.server.rpc.service import RoutingService

Context = grpc.aio.ServicerContext[bytes, bytes]


def handlers(service: RoutingService) -> list[grpc.GenericRpcHandler]:
    return [
        grpc.method_handlers_generic_handler(
            each.full_name,
            {name: _handler(service, name, service.answers[name]) for name in each.methods_by_name},
        )
        for each in SERVICES
    ]


def _handler(service: RoutingService, method: str, answer: Answer) -> Any:
    """On the wire all calls are streams. As such, one can be refused before it is read."""

    async def handle(_: object, context: Context) -> None:
        transport = _Transport(context, service.intake)
        if verdict := await service.serve(method, transport, answer):
            details = "grpc-status-details-bin", verdict.status.SerializeToString()
            trailers = details, *verdict.headers.items(), (ID_KEY, transport.id)
            await context.abort(verdict.code, verdict.status.message, trailers)

    return grpc.stream_stream_rpc_method_handler(handle)


class _Transport:
    def __init__(self, context: Context, intake: Intake) -> None:
        self._context, self._intake, self._has_begun = context, intake, False
        given = (value for key, value in context.invocation_metadata() or () if key == ID_KEY)
        self.id = request_id_of(next(given, None))

    def seconds_left(self) -> float | None:
        return self._context.time_remaining()

    async def read(self, memory: Claim) -> bytes:
        async with arriving():
            wire = await self._intake.read(self._context.read, memory)
        if wire is None:
            # This is all that gRPC shows of a request that it has refused for its size.
            message = "The call has no request, or one over the server's --max-request-mb."
            raise Refusal(Grounds.TOO_LARGE, message)
        return wire

    async def write(self, reply: Reply) -> None:
        try:
            # Headers go out no earlier, since nobody retries a call that has had them.
            if not self._has_begun:
                self._has_begun = True
                await self._context.send_initial_metadata(((ID_KEY, self.id),))
            await self._context.write(
                reply if isinstance(reply, bytes) else reply.SerializeToString()
            )
        except (grpc.aio.BaseError, asyncio.InvalidStateError) as error:
            # The caller has gone, and gRPC has yet to say so.
            raise asyncio.CancelledError from error


class TokenGate(grpc.aio.ServerInterceptor):
    """Asks every call but those for health for its token."""

    def __init__(self, tokens: Tokens, service: RoutingService) -> None:
        self._tokens, self._service = tokens, service

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        path, metadata = handler_call_details.method, handler_call_details.invocation_metadata
        offered = str(dict(metadata or ()).get("authorization", ""))
        if path.startswith(f"/{health.SERVICE_NAME}/") or self._tokens.admit(offered):
            return await continuation(handler_call_details)
        return _handler(self._service, PATHS.get(path, OTHER_METHOD), turn_away)
