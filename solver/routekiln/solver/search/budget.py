"""How long a search may go on: by the clock, by iterations, or until it is told to stop."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

# How far the clock may run ahead of the iterations before it takes over the schedule.
_CLOCK_LEAD = 0.1
# A kernel cannot be interrupted, so this is how long a stop request may wait.
_SLICE_SECONDS = 0.015
# Any first plan is better than none, so it has this long even past the deadline. So have reasons.
_GRACE_SECONDS = 0.08
# Of the time that is left, a careful first plan may take this share.
_FIRST_PLAN_SHARE = 0.3


class StopReason(Enum):
    TIME_LIMIT = auto()
    ITERATION_LIMIT = auto()
    OPTIMAL = auto()
    METHOD_FINISHED = auto()


class Cancelled(Exception):
    """Nobody waits for the result any more."""


class Allowance(NamedTuple):
    steps: float
    seconds: float


class Pace:
    """Cuts one thread's steps into slices, by how quick the last slice was."""

    def __init__(self) -> None:
        self._steps_per_second = 1000.0

    def run(self, allowance: Allowance, work: Callable[[int], int]) -> int:
        """`work` makes up to so many steps, and says how many it made. So does this."""
        fitting = self._steps_per_second * min(allowance.seconds, _SLICE_SECONDS)
        began = time.perf_counter()
        steps = work(max(1, int(min(allowance.steps, fitting))))
        measured = steps / max(time.perf_counter() - began, 1e-6)
        self._steps_per_second = min(measured, 4 * self._steps_per_second)
        return steps


@dataclass
class Deadline:
    """A moment by which all searches must end. It may be brought forward while they run."""

    moment: float = math.inf


class Budget:
    """Shared by the threads of one search. `deadline` is a moment of `time.monotonic`.

    With fewer `cores` than `threads`, the threads take turns.
    """

    def __init__(
        self,
        deadline: float,
        iterations: int | None = None,
        threads: int = 1,
        cores: int | None = None,
        shutdown: Deadline | None = None,
        give_way: Callable[[], None] = lambda: None,
    ) -> None:
        self._give_way, self._pausing = give_way, threading.Lock()
        # A search that goes on from an earlier one has that share of its schedule behind it.
        self.head_start = 0.0
        self.may_run: Callable[[], bool] = lambda: True
        self.paused_seconds = 0.0
        self.threads, self.cores = threads, cores or threads
        self._own_deadline, self._iterations = deadline, iterations
        self._shutdown = shutdown or Deadline()
        self._began, self._reserved = time.monotonic(), 0.0
        self._cancel = threading.Event()
        # Once this is set, the plan depends on the machine's speed.
        self.follows_clock = iterations is None

    @property
    def is_cut_by_shutdown(self) -> bool:
        return self._shutdown.moment < self._own_deadline

    @property
    def _deadline(self) -> float:
        """Shares of the time shrink with it, so a search that is cut short still ends cold."""
        return min(self._own_deadline, self._shutdown.moment) - self._reserved

    def give_way(self) -> None:
        """A thread that does nothing but search calls it between slices. A pause is not counted."""
        self._give_way()
        with self._pausing:
            while not (self.may_run() or self.cancelled):
                began = time.monotonic()
                time.sleep(_SLICE_SECONDS)
                paused = time.monotonic() - began
                self._began += paused
                self._own_deadline += paused
                self.paused_seconds += paused

    def seconds_until(self, share: float) -> float:
        return self._own_share(share) * (self._deadline - self._began) - self.seconds_spent()

    def share_of(self, seconds: float, steps: int) -> float:
        """Of so many steps if they are limited, which keeps a plan repeatable; else of the time."""
        if self._iterations is not None:
            return steps / max(self._iterations, 1)
        return seconds / min(max(self._deadline - self._began, seconds), 1e9)

    def begin(self) -> None:
        """Shares of the time count from here."""
        self._began = time.monotonic()

    def seconds_spent(self) -> float:
        return time.monotonic() - self._began

    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def for_start(self, iterations: int) -> "Budget":
        """For a search that gives another its start: half the time at most. It ends with this."""
        own = iterations if self._iterations is None else self._iterations
        halfway = self._deadline - self.seconds_left() / 2
        part = Budget(halfway, own, self.threads, self.cores, self._shutdown, self.give_way)
        part._cancel, self._iterations = self._cancel, None
        self.begin()
        return part

    def is_spent(self) -> bool:
        """Whether there is no room for a single step."""
        if self._iterations == 0:
            return True
        late = time.monotonic() >= self._deadline
        self.follows_clock |= late
        return late

    def is_pressed(self, began: float) -> bool:
        """Whether a first plan that was begun at this moment should be finished in a hurry."""
        self.checkpoint()
        allowed = max(_FIRST_PLAN_SHARE * (self._deadline - began), _GRACE_SECONDS / 2)
        late = time.monotonic() > began + allowed
        self.follows_clock |= late
        return late

    def is_overdue(self, began: float) -> bool:
        """Whether work that was begun at this moment must be left unfinished."""
        self.checkpoint()
        late = time.monotonic() > max(self._deadline, began + _GRACE_SECONDS)
        self.follows_clock |= late
        return late

    def reserve(self, seconds: float) -> None:
        """End the search so much before the deadline, to leave time for what follows it."""
        self._reserved = max(self._reserved, seconds)

    def cancel(self) -> None:
        self._cancel.set()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def checkpoint(self) -> None:
        if self.cancelled:
            raise Cancelled

    def allowance(self, share: float, thread: int, steps: int) -> Allowance | None:
        """What is left to a thread, after `steps`, until `share` of the budget is spent."""
        self.checkpoint()
        span, spent = self._deadline - self._began, self.seconds_spent()
        quota, share = self._quota(thread), self._own_share(share)
        if steps >= quota:
            return None
        if spent >= span * min(1, steps / quota + _CLOCK_LEAD):
            # The iterations will not be done in time, and a search cut off while hot is poor.
            self.follows_clock = True
        left = Allowance(
            math.inf if self._iterations is None else math.ceil(share * quota) - steps,
            (share if self.follows_clock else 1) * span - spent,
        )
        return left if min(left) > 0 else None

    def stop_reason(self, steps: int) -> StopReason:
        done = self._iterations is not None and steps >= self._iterations
        return StopReason.ITERATION_LIMIT if done else StopReason.TIME_LIMIT

    def _own_share(self, share: float) -> float:
        return (share - self.head_start) / (1 - self.head_start)

    def _quota(self, thread: int) -> float:
        if self._iterations is None:
            return math.inf
        return (self._iterations + thread) // self.threads
