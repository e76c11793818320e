"""Who may run now, who waits, and who is turned away. It lives on the event loop alone."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from routekiln.server.admission.capacity import Capacity
from routekiln.server.refusals import Grounds, Refusal

_CURE = "Try again shortly, or on another replica."


@dataclass(eq=False)
class Reservation:
    """What one call holds. It has no cores until its turn has come."""

    cores: int = 0
    memory: int = 0


class _Waiter(NamedTuple):
    reservation: Reservation
    cores: int
    memory: int
    called: asyncio.Event


class Admission:
    """Turns are given in order of arrival, so small solves cannot starve a large one."""

    def __init__(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.is_open = False
        self.on_grant: Callable[[], None] = lambda: None  # so that a cache can make room
        self._reservations: set[Reservation] = set()
        self._queue: deque[_Waiter] = deque()
        # The metrics' thread reads these three, and could not safely go through the reservations.
        self.running = self.cores = self.memory = 0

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
        self._check_open()
        if len(self._reservations) >= self.capacity.solves + self.capacity.queue:
            raise self._overloaded()
        self._reservations.add(reservation := Reservation())
        try:
            yield reservation
        finally:
            self._reservations.remove(reservation)
            self.running -= reservation.cores > 0
            self.cores -= reservation.cores
            self.memory -= reservation.memory
            self._call_next()

    def hold(self, reservation: Reservation, memory: int) -> None:
        """For the request itself, which is in memory while it waits."""
        if self.memory and self.memory + memory > self.capacity.memory:
            raise Refusal(Grounds.OVERLOADED, f"The server has no memory to spare now. {_CURE}")
        self._grant(reservation, 0, memory)

    async def turn(
        self, reservation: Reservation, cores: int, memory: int, seconds_left: float
    ) -> None:
        self._check_open()
        if not self._queue and self._fits(cores, memory):
            return self._grant(reservation, cores, memory)
        patience = min(seconds_left, self.capacity.queue_seconds)
        if len(self._queue) >= self.capacity.queue:
            raise self._overloaded()
        if patience <= 0:
            message = f"The server is busy, and there is no time to wait for a turn. {_CURE}"
            raise Refusal(Grounds.OVERLOADED, message)
        self._queue.append(waiter := _Waiter(reservation, cores, memory, asyncio.Event()))
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(waiter.called.wait(), patience)
        finally:
            if not reservation.cores:
                self._queue.remove(waiter)
        if not reservation.cores:
            self._check_open()
            message = f"The server is busy: no turn came up in {patience:.2g} s. {_CURE}"
            raise Refusal(Grounds.QUEUE_TIMEOUT, message)
        return None

    def _call_next(self) -> None:
        while self.is_open and self._queue and self._fits(*self._queue[0][1:3]):
            reservation, cores, memory, called = self._queue.popleft()
            self._grant(reservation, cores, memory)
            called.set()

    def _fits(self, cores: int, memory: int) -> bool:
        # Those who wait hold memory too, so one must always be able to run.
        return not self.running or (
            self.running < self.capacity.solves
            and self.cores + cores <= self.capacity.cores
            and self.memory + memory <= self.capacity.memory
        )

    def _grant(self, reservation: Reservation, cores: int, memory: int) -> None:
        reservation.cores, reservation.memory = cores, reservation.memory + memory
        self.running += cores > 0
        self.cores += cores
        self.memory += memory
        self.on_grant()

    def _check_open(self) -> None:
        if not self.is_open:
            raise Refusal(
                Grounds.NOT_READY,
                "The server is starting or stopping. A first start compiles the search, "
                "which takes about a minute. Try again when it is healthy.",
            )

    def _overloaded(self) -> Refusal:
        return Refusal(Grounds.OVERLOADED, f"The server is busy, and its queue is full. {_CURE}")
