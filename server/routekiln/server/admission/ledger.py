"""The one budget of memory. Calls claim a part before they use it, and caches get the rest."""

import asyncio
import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from routekiln.server.admission.cache import Cache
from routekiln.server.admission.capacity import MB
from routekiln.server.memory import return_freed_memory
from routekiln.server.refusals import TRY_AGAIN, Grounds, Refusal

# Shares of the budget: a claim so small need not queue, and so much may lie freed in the process.
_SMALL, _LOOSE = 1 / 64, 1 / 32


class Claim:
    """What one call holds."""

    def __init__(self, ledger: "Ledger", number: int) -> None:
        self._ledger, self.number = ledger, number
        self.bytes = 0

    async def hold(self, size: int, seconds_left: float = math.inf) -> None:
        """Makes it `size` in all. It may wait briefly, and raises `Refusal` if that is in vain."""
        if not self._ledger.try_resize(self, size):
            await self._ledger.wait_for(self, size, seconds_left)


class _Wish(NamedTuple):
    size: int
    is_granted: asyncio.Future[bool]


class Ledger:
    """It lives on the event loop. Other threads may only read its figures."""

    def __init__(self, total: int, patience: float) -> None:
        self.total, self._patience = total, patience
        self.held = 0
        self.freed = 0  # since the start
        self._loose = 0  # of that, what the system may not have back yet
        self._returning: asyncio.Future[None] | None = None
        self._caches: list[Cache[Any]] = []
        self._wishes: dict[Claim, _Wish] = {}
        self._numbers = itertools.count()

    @property
    def spare(self) -> int:
        """Caches give way, so they do not count."""
        return self.total - self.held - (self._loose if self._returning else 0)

    @property
    def cached(self) -> int:
        return sum(each.bytes for each in self._caches)

    def new_cache(self, most_bytes: int) -> Cache[Any]:
        cache: Cache[Any] = Cache(
            most_bytes, lambda: self.total - self.held - (self.cached - cache.bytes)
        )
        self._caches.append(cache)
        return cache

    def new_claim(self) -> Claim:
        return Claim(self, next(self._numbers))

    @contextlib.contextmanager
    def claim(self) -> Iterator[Claim]:
        claim = self.new_claim()
        try:
            yield claim
        finally:
            self.resize(claim, 0)

    def try_resize(self, claim: Claim, size: int) -> bool:
        """Large claims are served oldest first, so that none starves."""
        more = size - claim.bytes
        is_next = size <= _SMALL * self.total or all(
            claim.number < at.number for at in self._wishes
        )
        if fits := more <= 0 or (more <= self.spare and is_next):
            self.resize(claim, size)
        return fits

    def resize(self, claim: Claim, size: int) -> None:
        """Whether or not it fits."""
        more, cached = size - claim.bytes, self.cached
        claim.bytes, self.held = size, self.held + more
        for cache in self._caches if more > 0 else ():
            cache.trim()
        self.note_freed(max(-more, 0) + max(cached - self.cached, 0))
        if more < 0:
            self._settle()

    def note_freed(self, size: int) -> None:
        self.freed += size
        self._loose += size
        if self._loose > _LOOSE * self.total and not self._returning:
            self._returning = asyncio.ensure_future(self._return_loose())

    def check_size(self, size: int) -> None:
        if size > self.total:
            raise Refusal(
                Grounds.TOO_LARGE,
                f"The request would take {math.ceil(size / MB):,} MB or more, and the limit is "
                f"{self.total // MB:,}. Send less, or raise the server's --memory-mb "
                "(ROUTEKILN_MEMORY_MB).",
            )

    async def wait_for(self, claim: Claim, size: int, seconds_left: float) -> None:
        self.check_size(size)
        if self._returning:
            await asyncio.wait([self._returning])
        patience = max(min(seconds_left, self._patience), 0)
        self._wishes[claim] = wish = _Wish(size, asyncio.get_running_loop().create_future())
        try:
            self._settle()
            await asyncio.wait([wish.is_granted], timeout=patience)
        finally:
            self._wishes.pop(claim, None)
            self._settle()
        if not wish.is_granted.done() and patience:
            message = f"The server is busy: no memory came free in {patience:.2g} s. {TRY_AGAIN}"
            raise Refusal(Grounds.QUEUE_TIMEOUT, message)
        if not (wish.is_granted.done() and wish.is_granted.result()):
            raise short_of_memory()

    def send_waiters_away(self) -> None:
        while self._wishes:
            self._wishes.popitem()[1].is_granted.set_result(False)

    async def _return_loose(self) -> None:
        loose = self._loose
        await asyncio.to_thread(return_freed_memory)
        self._loose, self._returning = self._loose - loose, None
        self.note_freed(0)
        self._settle()

    def _settle(self) -> None:
        while self._wishes:
            oldest, *others = sorted(self._wishes, key=lambda claim: claim.number)
            size = self._wishes[oldest].size
            if size - oldest.bytes <= self.spare:
                self._wishes.pop(oldest).is_granted.set_result(True)
                self.resize(oldest, size)
            elif size + sum(each.bytes for each in others) > self.total:
                # They would wait for each other, so the youngest gives up what it has.
                youngest = [each for each in others if each.bytes][-1]
                self._wishes.pop(youngest).is_granted.set_result(False)
            else:
                return


def short_of_memory() -> Refusal:
    return Refusal(Grounds.OVERLOADED, f"The server has no memory to spare now. {TRY_AGAIN}")
