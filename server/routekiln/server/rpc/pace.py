"""When a stream may send its next incumbent."""

# The first plan is crude, and the interval would leave it standing. So the search gets twice as
# long again to improve it, within these limits.
_FIRST_DELAY, _LATEST_FIRST_SECONDS, _LATEST_FIRST_SHARE = 3, 0.15, 0.1
# Writing a plan holds the GIL, which the search needs between slices.
_REST_PER_WRITING = 9
# Plans improve fastest at the start, so this much writing earns only a rest of its own length.
_ADVANCE_SECONDS, _ADVANCE_SHARE = 0.25, 0.01


class Pace:
    """Moments are seconds since the request arrived."""

    def __init__(self, interval: float, time_limit: float) -> None:
        self._interval = interval
        self._latest_first = min(interval, _LATEST_FIRST_SECONDS, _LATEST_FIRST_SHARE * time_limit)
        self._advance = min(_ADVANCE_SECONDS, _ADVANCE_SHARE * time_limit)
        self._due: float | None = None
        self.writing_seconds = 0.0

    def due(self, now: float) -> float:
        """The moment for a plan that is waiting `now`."""
        if self._due is None:
            self._due = min(_FIRST_DELAY * now, self._latest_first)
        return self._due

    def note_writing(self, began: float, ended: float) -> None:
        self.writing_seconds = seconds = ended - began
        self._advance -= seconds
        rest = seconds if self._advance > 0 else _REST_PER_WRITING * seconds
        self._due = ended + max(self._interval, rest)
