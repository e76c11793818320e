"""When a call began. A handler only runs once its request, which may be large, has been read."""

import time
from collections.abc import Awaitable, Callable
from contextvars import ContextVar
from typing import Any

import grpc

_began: ContextVar[float] = ContextVar("began")


class ArrivalClock(grpc.aio.ServerInterceptor):
    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        _began.set(time.monotonic())
        return await continuation(handler_call_details)


def arrival() -> float:
    """A moment of `time.monotonic`: that of this call's headers, or now if there is no call."""
    return _began.get(time.monotonic())
