"""Jobs get the cores that solves leave, and half of the memory unless one runs alone."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from routekiln.server.admission.ledger import Claim, Ledger
from routekiln.server.admission.queue import Admission

# A job waits twice as long at each turn that it has had, so that a large one does not starve.
_PATIENCE_SECONDS, _MOST_DOUBLINGS = 10.0, 9
_TICK_SECONDS = 0.1


class NoRoom(Exception):
    """This server cannot go on with the job. Another may."""


@dataclass(eq=False)
class Seat:
    memory: Claim
    is_alone: bool
    patience: float
    cores: int = 1
    has_begun: bool = False
    is_waiting: bool = False


class Seats:
    """Any thread but the event loop's may use it."""

    def __init__(self, solves: Admission, ledger: Ledger, loop: asyncio.AbstractEventLoop) -> None:
        self._solves, self._ledger, self._loop = solves, ledger, loop
        self._seats: tuple[Seat, ...] = ()
        self._lock = threading.Lock()
        self.is_open = False

    def __len__(self) -> int:
        return len(self._seats)

    def room(self) -> int:
        """For so many tasks in all, those that it has included."""
        seats = self._seats
        if not self.is_open or any(each.is_alone or each.is_waiting for each in seats):
            return 0
        return len(seats) + self._spare_cores - sum(each.cores for each in seats)

    @contextlib.contextmanager
    def take(self, is_alone: bool = False, turn: int = 0) -> Iterator[Seat]:
        """One that `is_alone` waits for all other jobs here to end, and lets no other begin."""
        with self._lock:
            patience = _PATIENCE_SECONDS * 2 ** min(turn, _MOST_DOUBLINGS)
            seat = Seat(self._ledger.new_claim(), is_alone, patience)
            self._seats += (seat,)
        try:
            self._wait(seat, lambda: self._may_begin(seat))
            yield seat
        finally:
            self._loop.call_soon_threadsafe(self._ledger.resize, seat.memory, 0)
            with self._lock:
                self._seats = tuple(each for each in self._seats if each is not seat)

    def check_open(self) -> None:
        if not self.is_open:
            raise NoRoom

    def may_run(self, seat: Seat) -> bool:
        """The oldest go first. One that has fewer cores left than threads still runs on those."""
        seats = self._seats
        before = (each.cores for each in seats[: seats.index(seat)] if each.has_begun)
        return sum(before) < self._spare_cores

    def hold(self, seat: Seat, size: int) -> None:
        """It never queues for memory, so no call waits behind it."""
        run = asyncio.run_coroutine_threadsafe
        self._wait(seat, lambda: run(self._try(seat, size), self._loop).result())

    def _wait(self, seat: Seat, is_over: Callable[[], bool]) -> None:
        """Meanwhile this server takes no further job."""
        gives_up = time.monotonic() + seat.patience
        while not is_over():
            seat.is_waiting = True
            if time.monotonic() > gives_up or not self.is_open:
                raise NoRoom
            time.sleep(_TICK_SECONDS)
        seat.is_waiting = False

    async def _try(self, seat: Seat, size: int) -> bool:
        self._ledger.check_size(size)
        others = sum(each.memory.bytes for each in self._seats if each is not seat)
        is_fair = not others or others + size <= self._ledger.total / 2 or size < seat.memory.bytes
        return is_fair and self._ledger.try_resize(seat.memory, size)

    def _may_begin(self, seat: Seat) -> bool:
        with self._lock:
            begun = [each for each in self._seats if each.has_begun]
            seat.has_begun = not (begun and any(each.is_alone for each in (seat, *begun)))
            return seat.has_begun

    @property
    def _spare_cores(self) -> int:
        return self._solves.capacity.cores - self._solves.cores
