"""Who may run now, who waits, and who is turned away. It lives on the event loop alone."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from routekiln.server.admission.capacity import Capacity
from routekiln.server.refusals import TRY_AGAIN, Grounds, Refusal


@dataclass(eq=False)
class Reservation:
    """What one call holds. It has no cores until its turn has come."""

    cores: int = 0


class _Waiter(NamedTuple):
    reservation: Reservation
    cores: int
    called: asyncio.Event


class Admission:
    """Turns are given in order of arrival, so small solves cannot starve a large one."""

    def __init__(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.is_open = False
        self._reservations: set[Reservation] = set()
        self._queue: deque[_Waiter] = deque()
        # The metrics' thread reads these two, and could not safely go through the reservations.
        self.running = self.cores = 0

    @property
    def queued(self) -> int:
        return len(self._queue)

    def close(self) -> None:
        """Those who wait are sent away at once, while another server can still use their time."""
        self.is_open = False
        for waiter in self._queue:
            waiter.called.set()

    @contextlib.contextmanager
    def reserve(self) -> Iterator[Reservation]:
        """Taken before a request is read, so that only so many are ever in memory."""
        self.check_open()
        if len(self._reservations) >= self.capacity.solves + self.capacity.queue:
            raise self._overloaded()
        self._reservations.add(reservation := Reservation())
        try:
            yield reservation
        finally:
            self._reservations.remove(reservation)
            self.running -= reservation.cores > 0
            self.cores -= reservation.cores
            self._call_next()

    async def turn(self, reservation: Reservation, cores: int, seconds_left: float) -> None:
        self.check_open()
        if not self._queue and self._fits(cores):
            return self._grant(reservation, cores)
        patience = min(seconds_left, self.capacity.queue_seconds)
        if len(self._queue) >= self.capacity.queue:
            raise self._overloaded()
        if patience <= 0:
            message = f"The server is busy, and there is no time to wait for a turn. {TRY_AGAIN}"
            raise Refusal(Grounds.OVERLOADED, message)
        self._queue.append(waiter := _Waiter(reservation, cores, asyncio.Event()))
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(waiter.called.wait(), patience)
        finally:
            if not reservation.cores:
                self._queue.remove(waiter)
        if not reservation.cores:
            self.check_open()
            message = f"The server is busy: no turn came up in {patience:.2g} s. {TRY_AGAIN}"
            raise Refusal(Grounds.QUEUE_TIMEOUT, message)
        return None

    def _call_next(self) -> None:
        while self.is_open and self._queue and self._fits(self._queue[0].cores):
            reservation, cores, called = self._queue.popleft()
            self._grant(reservation, cores)
            called.set()

    def _fits(self, cores: int) -> bool:
        return self.running < self.capacity.solves and self.cores + cores <= self.capacity.cores

    def _grant(self, reservation: Reservation, cores: int) -> None:
        reservation.cores = cores
        self.running += 1
        self.cores += cores

    def check_open(self) -> None:
        if not self.is_open:
            raise Refusal(
                Grounds.NOT_READY,
                "The server is starting or stopping. A first start compiles the search, "
                "which takes about a minute. Try again when it is healthy.",
            )

    def _overloaded(self) -> Refusal:
        return Refusal(
            Grounds.OVERLOADED, f"The server is busy, and its queue is full. {TRY_AGAIN}"
        )
