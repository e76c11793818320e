"""One call from its first byte to its status, with its id, its metrics and its line in the log."""

import asyncio
import contextlib
import logging
import re
import secrets
import time
import traceback
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any, Protocol

import grpc
from google.protobuf.message import Message

from routekiln.server.admission.census import Wire
from routekiln.server.admission.ledger import Claim
from routekiln.server.monitoring.logs import request_id
from routekiln.server.monitoring.metrics import RpcMetrics
from routekiln.server.refusals import Grounds, Refusal, Verdict

Reply = Message | bytes  # the latter goes out as it is
Answer = Callable[["RpcCall"], Awaitable[Reply]]

ID_KEY = "x-request-id"
_READ_SECONDS = 60
# A reply on its way out takes so many times its bytes, at worst as JSON.
_WRITING = 20
_log = logging.getLogger(__name__)


class Transport(Protocol):
    """How a call's bytes come and go: by gRPC, or by HTTP."""

    id: str

    def seconds_left(self) -> float | None:
        """Until the caller's deadline."""

    async def read(self, memory: Claim) -> Wire:
        """The request in protobuf's binary format, for which `memory` then holds enough."""

    async def write(self, reply: Reply) -> None:
        """Done once the caller has room for it. It counts as cancelled if the caller has gone."""


def request_id_of(given: object) -> str:
    is_safe = isinstance(given, str) and re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII)
    return str(given) if is_safe else secrets.token_hex(8)


@contextlib.asynccontextmanager
async def arriving() -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(_READ_SECONDS):
            yield
    except TimeoutError:
        message = f"The request took over {_READ_SECONDS} s to arrive. Check the network."
        raise Refusal(Grounds.SLOW_REQUEST, message) from None


class RpcCall:
    def __init__(
        self, method: str, transport: Transport, memory: Claim, metrics: RpcMetrics
    ) -> None:
        self.arrived, self.id, self.memory = time.monotonic(), transport.id, memory
        self.method, self._transport, self._metrics = method, transport, metrics
        remaining = transport.seconds_left()
        self.deadline = None if remaining is None else self.arrived + remaining
        # For the log: counts and words of our own, never the caller's text.
        self.notes: dict[str, Any] = {}
        self._writing: asyncio.Task[None] | None = None

    async def read(self) -> Wire:
        wire = await self._transport.read(self.memory)
        self._metrics.received(self.method)
        self.notes["request_bytes"] = len(wire)
        return wire

    def send(self, reply: Reply) -> asyncio.Future[None]:
        """Done once the caller has room for it."""
        self._writing = asyncio.create_task(self._write(reply, self._writing))
        return self._writing

    async def serve(self, answer: Answer) -> Verdict | None:
        """Returns why there is no answer, whatever goes wrong."""
        request_id.set(self.id)
        self._metrics.started(self.method)
        try:
            reply = await answer(self)
            # A slow reader must not keep a solve's memory.
            size = len(reply) if isinstance(reply, bytes) else _WRITING * reply.ByteSize()
            await self.memory.hold(min(self.memory.bytes, size))
            await self.send(reply)
        except asyncio.CancelledError:
            late = self.deadline is not None and time.monotonic() > self.deadline - 0.01
            self._end(grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED)
            raise
        except Exception as error:
            verdict = self._as_refusal(error).verdict
            # Its frames hold the whole request, and futures may hold it in a cycle.
            traceback.clear_frames(error.__traceback__)
        else:
            self._end(grpc.StatusCode.OK)
            return None
        self.notes["cause"] = verdict.grounds.name.lower()
        self._metrics.refused(verdict.grounds)
        self._end(verdict.code)
        if self._writing:
            await self._writing
        return verdict

    async def _write(self, reply: Reply, earlier: asyncio.Task[None] | None) -> None:
        if earlier:
            await earlier
        del earlier
        await self._transport.write(reply)
        self._metrics.sent(self.method)

    def _as_refusal(self, error: Exception) -> Refusal:
        """An exception's text is not for the caller."""
        if isinstance(error, Refusal):
            return error
        _log.error("The call failed.", exc_info=error)
        if isinstance(error, MemoryError):
            message = "The server ran out of memory. Send a smaller problem, or give it more."
            return Refusal(Grounds.OUT_OF_MEMORY, message)
        message = f"The server failed. Its log has the cause, under request {self.id}."
        return Refusal(Grounds.FAILURE, message)

    def _end(self, code: grpc.StatusCode) -> None:
        seconds = time.monotonic() - self.arrived
        self._metrics.ended(self.method, code, seconds)
        fields = {"method": self.method, "code": code.name, "seconds": round(seconds, 4)}
        _log.info("Call ended.", extra={"fields": fields | self.notes})
