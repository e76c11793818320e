"""The threads of one call, so that no call waits for another's."""

import asyncio
import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self, TypeVar

T = TypeVar("T")


class Workers:
    """Leaving waits for them, even on a cancel: until then the call still uses its cores."""

    def __init__(self, shared: ThreadPoolExecutor | None = None) -> None:
        """`shared` is for calls so brief that starting a thread would show."""
        # One searches and one writes incumbents.
        self._threads = shared or ThreadPoolExecutor(2, "routekiln-call")
        self._is_own = shared is None
        self._busy: set[asyncio.Future[Any]] = set()

    def start(self, work: Callable[[], T]) -> asyncio.Future[T]:
        """Cancelling what this returns does not stop the work."""
        # The context holds the request's id for the log.
        future = asyncio.wrap_future(self._threads.submit(contextvars.copy_context().run, work))
        self._busy.add(future)
        future.add_done_callback(self._busy.remove)
        return asyncio.shield(future)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        if self._is_own:
            self._threads.shutdown(wait=False)
        await asyncio.gather(*self._busy, return_exceptions=True)
