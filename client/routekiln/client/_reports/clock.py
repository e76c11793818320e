"""Shows a plan's moments as clock times, if it is tied to a clock, and else as its own seconds."""

from datetime import UTC, date, datetime, timedelta

from routekiln import v1

DAY = 86_400
# A moment this late can only be meant as epoch seconds.
_EPOCH_FROM = 1e9
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST = (datetime.max.replace(tzinfo=UTC) - _EPOCH).total_seconds() - DAY


class Clock:
    def __init__(self, plan: v1.Plan) -> None:
        first = min((route.stops[0].departure_seconds for route in plan.routes), default=0)
        last = max((route.stops[-1].arrival_seconds for route in plan.routes), default=0)
        zero = plan.start_time.seconds
        self.is_set = (plan.HasField("start_time") or first >= _EPOCH_FROM) and zero + last < _LAST
        # The moment at which the first route's day begins.
        self.midnight = (zero + first) // DAY * DAY - zero
        self.date: date | None = None
        if self.is_set and zero + first >= 366 * DAY:
            self.date = (_EPOCH + timedelta(seconds=zero + first)).date()
        # Seconds from a midnight are a wall clock's in any zone.
        self._is_utc = bool(zero % DAY) or first >= _EPOCH_FROM

    def note(self) -> str:
        if not self.is_set:
            return "Times are seconds."
        return f"Times are {'UTC ' * self._is_utc}on {self.date}." if self.date else ""

    def time_of_day(self, moment: float, seconds: bool = False) -> str:
        days, rest = divmod(round(moment - self.midnight), DAY)
        text = f"{rest // 3600:02}:{rest // 60 % 60:02}" + f":{rest % 60:02}" * seconds
        return text + f" {days:+}d" * bool(days)
