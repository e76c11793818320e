"""One call from its first byte to its status, with its id, its metrics and its line in the log."""

import asyncio
import logging
import re
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import Any

import grpc
from google.protobuf.message import Message

from routekiln.server.monitoring.logs import request_id
from routekiln.server.monitoring.metrics import RpcMetrics
from routekiln.server.refusals import Grounds, Refusal

Context = grpc.aio.ServicerContext[bytes, bytes]

_ID_KEY = "x-request-id"
_READ_SECONDS = 60
_log = logging.getLogger(__name__)


class RpcCall:
    def __init__(self, method: str, context: Context, metrics: RpcMetrics) -> None:
        self.arrived = time.monotonic()
        self._method, self._context, self._metrics = method, context, metrics
        remaining = context.time_remaining()
        self.deadline = None if remaining is None else self.arrived + remaining
        given = (value for key, value in context.invocation_metadata() or () if key == _ID_KEY)
        safe = (each for each in map(str, given) if re.fullmatch(r"[\w.-]{1,64}", each, re.ASCII))
        self.id = next(safe, None) or secrets.token_hex(8)
        # For the log: counts and words of our own, never the caller's text.
        self.notes: dict[str, Any] = {}
        self._writing: asyncio.Task[None] | None = None

    async def read(self) -> bytes:
        try:
            wire = await asyncio.wait_for(self._context.read(), _READ_SECONDS)
        except TimeoutError:
            message = f"The request took over {_READ_SECONDS} s to arrive. Check the network."
            raise Refusal(Grounds.SLOW_REQUEST, message) from None
        if not isinstance(wire, bytes):
            # This is all that gRPC shows of a request that it has refused for its size.
            message = "The call has no request, or one over the server's --max-request-mb."
            raise Refusal(Grounds.TOO_LARGE, message)
        self._metrics.received(self._method)
        self.notes["request_bytes"] = len(wire)
        return wire

    def send(self, message: Message) -> asyncio.Future[None]:
        """Done once the caller has room for it. Until then it holds nothing but its bytes."""
        self._writing = asyncio.create_task(self._write(message.SerializeToString(), self._writing))
        return self._writing

    async def serve(self, answer: Callable[["RpcCall"], Awaitable[Message]]) -> None:
        """Ends the call with the right status, whatever goes wrong."""
        request_id.set(self.id)
        self._metrics.started(self._method)
        try:
            await self.send(await answer(self))
        except asyncio.CancelledError:
            late = self.deadline is not None and time.monotonic() > self.deadline - 0.01
            self._end(grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED)
            raise
        except Exception as error:
            code, text, trailers = self._refuse(self._as_refusal(error))
        else:
            self._end(grpc.StatusCode.OK)
            return
        if self._writing:
            await self._writing
        await self._context.abort(code, text, (*trailers, (_ID_KEY, self.id)))

    async def _write(self, wire: bytes, earlier: asyncio.Task[None] | None) -> None:
        try:
            # Headers go out no earlier, since nobody retries a call that has had them.
            await (earlier or self._context.send_initial_metadata(((_ID_KEY, self.id),)))
            del earlier
            await self._context.write(wire)
        except (grpc.aio.BaseError, asyncio.InvalidStateError) as error:
            # The caller has gone, and gRPC has yet to say so.
            raise asyncio.CancelledError from error
        self._metrics.sent(self._method)

    def _as_refusal(self, error: Exception) -> Refusal:
        """gRPC would pass an exception's text to the caller."""
        if isinstance(error, Refusal):
            return error
        _log.error("The call failed.", exc_info=error)
        if isinstance(error, MemoryError):
            message = "The server ran out of memory. Send a smaller problem, or give it more."
            return Refusal(Grounds.OUT_OF_MEMORY, message)
        message = f"The server failed. Its log has the cause, under request {self.id}."
        return Refusal(Grounds.FAILURE, message)

    def _refuse(self, refusal: Refusal) -> tuple[grpc.StatusCode, str, tuple[Any, ...]]:
        """Only these outlive the refusal, whose traceback holds the whole request."""
        self.notes["cause"] = refusal.grounds.name.lower()
        self._metrics.refused(refusal.grounds)
        self._end(refusal.code)
        return refusal.code, refusal.status.message, refusal.trailers

    def _end(self, code: grpc.StatusCode) -> None:
        seconds = time.monotonic() - self.arrived
        self._metrics.ended(self._method, code, seconds)
        fields = {"method": self._method, "code": code.name, "seconds": round(seconds, 4)}
        _log.info("Call ended.", extra={"fields": fields | self.notes})
