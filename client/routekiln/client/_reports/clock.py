"""Shows a plan's moments as clock times, if it is tied to a clock, and else as its own seconds."""

import contextlib
from bisect import bisect_left
from datetime import UTC, date, datetime, timedelta, tzinfo

from routekiln import v1
from routekiln.client._zones import zone_of

DAY = 86_400
# A moment this late can only be meant as epoch seconds.
_EPOCH_FROM = 1e9
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST = (datetime.max.replace(tzinfo=UTC) - _EPOCH).total_seconds() - 4 * DAY
_MOST_DAYS = 800


class Clock:
    def __init__(self, plan: v1.Plan) -> None:
        first = min((route.stops[0].departure_seconds for route in plan.routes), default=0)
        last = max((route.stops[-1].arrival_seconds for route in plan.routes), default=0)
        self._zero = zero = plan.start_time.seconds
        self.is_set = (plan.HasField("start_time") or first >= _EPOCH_FROM) and zero + last < _LAST
        is_dated = self.is_set and zero + first >= 366 * DAY
        # Seconds from a midnight are a wall clock's in any zone.
        self.zone = "UTC" * (bool(zero % DAY) or first >= _EPOCH_FROM)
        self._zone: tzinfo = UTC
        with contextlib.suppress(ValueError):
            self._zone = zone_of(plan.time_zone) if is_dated else UTC
            self.zone = plan.time_zone or self.zone
        ahead = self._ahead(first)
        # The moment at which the first route's day begins, if no clock is changed until then.
        self.midnight = (zero + first + ahead) // DAY * DAY - zero - ahead
        self.date: date | None = None
        if is_dated:
            self.date = (_EPOCH + timedelta(seconds=zero + first + ahead)).date()
        # From each of these moments on, the clock is so much ahead of that at the first departure.
        self.changes = [(at, self._ahead(at) - ahead) for at in self._changes(first, last)]

    def note(self) -> str:
        if not self.is_set:
            return "Times are seconds."
        parts = [f"in {self.zone}"] * bool(self.zone) + [f"on {self.date}"] * bool(self.date)
        return f"Times are {', '.join(parts)}." if parts else ""

    def on_clock(self, moment: float) -> float:
        """The seconds since the first day's midnight, as a clock on the wall shows them."""
        changes = [ahead for since, ahead in self.changes if since <= moment]
        return moment - self.midnight + (changes[-1] if changes else 0)

    def time_of_day(self, moment: float, seconds: bool = False) -> str:
        days, rest = divmod(round(self.on_clock(moment)), DAY)
        text = f"{rest // 3600:02}:{rest // 60 % 60:02}" + f":{rest % 60:02}" * seconds
        return text + f" {days:+}d" * bool(days)

    def _ahead(self, moment: float) -> int:
        """Of UTC."""
        if self._zone is UTC:
            return 0
        local = (_EPOCH + timedelta(seconds=self._zero + moment)).astimezone(self._zone)
        return round((local.utcoffset() or timedelta()).total_seconds())

    def _changes(self, first: float, last: float) -> list[int]:
        if self._zone is UTC:
            return []
        days = range(int(first) - DAY, int(last) + DAY, DAY)[:_MOST_DAYS]
        return [int(first) - DAY] + [
            day + bisect_left(range(day, day + DAY), True, key=lambda at: self._ahead(at) != before)
            for day in days
            if (before := self._ahead(day)) != self._ahead(day + DAY)
        ]
