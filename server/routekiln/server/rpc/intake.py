"""Holds gRPC's requests within the budget of memory while they arrive.

gRPC only says how large a request is once it has all of it, and cannot pause one. So reads take
turns unless there is room for the largest, and a claim runs ahead of the process's own growth.
"""

import asyncio
import contextlib
import functools
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any, NamedTuple

from routekiln.server.admission.ledger import Claim, Ledger, short_of_memory
from routekiln.server.memory import resident_bytes, touch_pages
from routekiln.server.rpc.workers import Workers

# gRPC makes so many further copies as it hands a request over, for one request at a time.
_COPIES = 2
_TICK_SECONDS = 0.005
# After so long a slow sender no longer keeps the next waiting.
_TURN_SECONDS = 0.25
_LEAD = 1 / 128  # of the budget


class _Read(NamedTuple):
    began: float
    level: int
    limit: asyncio.Timeout


class Intake:
    def __init__(self, ledger: Ledger, largest: int) -> None:
        self._ledger, self._largest, self._claim = ledger, largest, ledger.new_claim()
        self._reads: list[_Read] = []
        self._turn, self._copying = asyncio.Lock(), asyncio.Lock()
        self._watch: asyncio.TimerHandle | None = None
        self._idle = resident_bytes()

    def note_idle_size(self) -> None:
        self._idle = resident_bytes()

    async def read(
        self, receive: Callable[[], Coroutine[Any, Any, object]], claim: Claim
    ) -> bytes | None:
        """Breaks off with a `Refusal` if the bytes outgrow the budget. Else `claim` holds them."""
        try:
            async with self._in_turn(), asyncio.timeout(None) as limit:
                self._reads.append(read := _Read(time.monotonic(), self._level(), limit))
                self._watch = self._watch or _after(_TICK_SECONDS, self._look)
                try:
                    wire = await self._received(receive(), read)
                finally:
                    self._leave(read)
        except TimeoutError:
            raise short_of_memory() from None
        if not isinstance(wire, bytes):
            return None
        self._ledger.resize(claim, len(wire))
        self._ledger.note_freed(_COPIES * len(wire))
        return wire

    async def _received(self, receiving: Coroutine[Any, Any, object], read: _Read) -> object:
        """Like awaiting it, but a large request is copied on a thread, while other calls go on."""
        with contextlib.closing(receiving):
            waits_for, wire = _resume(receiving)
            while waits_for:
                try:
                    await asyncio.wait([waits_for])
                finally:
                    waits_for.cancel()
                if time.monotonic() < read.began + _TICK_SECONDS:
                    waits_for, wire = _resume(receiving)
                    continue
                async with self._copying, Workers() as workers:
                    # gRPC's first copy holds the GIL, so it should not wait for fresh pages too.
                    size = min(self._grown(read), self._largest)
                    await workers.start(functools.partial(touch_pages, size))
                    waits_for, wire = await workers.start(lambda: _resume(receiving))
            return wire

    @contextlib.asynccontextmanager
    async def _in_turn(self) -> AsyncIterator[None]:
        if (len(self._reads) + 1 + _COPIES) * self._largest <= self._ledger.spare / 2:
            yield
            return
        await self._turn.acquire()
        with contextlib.ExitStack() as turn:
            turn.callback(self._turn.release)
            turn.callback(_after(_TURN_SECONDS, turn.close).cancel)
            yield

    def _level(self) -> int:
        """What other calls free meanwhile must not hide what arrives."""
        return resident_bytes() + self._ledger.freed

    def _leave(self, read: _Read) -> None:
        if read in self._reads:
            self._reads.remove(read)
        if self._watch and not self._reads:
            self._watch.cancel()
            self._watch = None
            self._ledger.resize(self._claim, 0)

    def _look(self) -> None:
        self._watch = _after(_TICK_SECONDS, self._look)
        while self._reads and not self._ledger.try_resize(self._claim, self._need()):
            # One that has only just begun is most likely small, and nearly done.
            since = time.monotonic() - 2 * _TICK_SECONDS
            if not (lasting := [each for each in self._reads if each.began < since]):
                return
            self._reads.remove(lasting[-1])
            lasting[-1].limit.reschedule(0)

    def _grown(self, read: _Read) -> int:
        return max(min(self._level() - read.level, resident_bytes() - self._idle), 0)

    def _need(self) -> int:
        grown, count = (
            self._grown(self._reads[0]) + int(_LEAD * self._ledger.total),
            len(self._reads),
        )
        if self._copying.locked():
            return max(self._claim.bytes, min(grown, (count + _COPIES) * self._largest))
        return min(grown, count * self._largest) + _COPIES * min(grown, self._largest)


def _resume(coroutine: Coroutine[Any, Any, object]) -> tuple[asyncio.Future[Any] | None, object]:
    """What it waits for next, or else its result."""
    try:
        return coroutine.send(None), None
    except StopIteration as end:
        return None, end.value


def _after(seconds: float, work: Callable[[], object]) -> asyncio.TimerHandle:
    return asyncio.get_running_loop().call_later(seconds, work)
