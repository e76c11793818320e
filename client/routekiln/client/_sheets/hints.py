"""What a user says about a stop list. Each field is the text of the flag of that name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Hints:
    depot: str | None = None
    vehicles: str | None = None
    capacity: str | None = None
    shift: str | None = None
    trips: int | None = None
    reload: str | None = None
    service: str | None = None
    speed: float | None = None
    traffic: str | None = None
    breaks: Sequence[str] | None = None  # of each --break
    max_ride: str | None = None
    incompatible: Sequence[str] | None = None  # of each --incompatible
    cost_per_km: float | None = None
    cost_per_hour: float | None = None
    fixed_start: bool | None = None
    min_paid: str | None = None
    overtime: str | None = None
    lockers: str | None = None
    durations: str | None = None
    distances: str | None = None
    sheet: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    unit: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    dates: str | None = None
    time_zone: str | None = None
