"""Lets quotes have the processor before searches do."""

import contextlib
import math
import os
import sys
import time

_LULL_SECONDS = 600
_NICENESS, _MOST_NICENESS = 10, 19


class Precedence:
    """A search that gives way does so to other processes too. So it only does while quotes come."""

    def __init__(self) -> None:
        self._last_quote = -math.inf

    def note_quote(self) -> None:
        self._last_quote = time.monotonic()

    def give_way(self) -> None:
        """For as long as the calling thread lives. Only on Linux has that its own priority."""
        if sys.platform == "linux" and time.monotonic() < self._last_quote + _LULL_SECONDS:
            usual = os.getpriority(os.PRIO_PROCESS, os.getpid())
            with contextlib.suppress(PermissionError):
                os.setpriority(os.PRIO_PROCESS, 0, min(usual + _NICENESS, _MOST_NICENESS))
