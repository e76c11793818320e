"""Vehicles, and what they can do. Everything refers to everything else by index."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from routekiln.solver.model.orders import Needs
from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.travel import Floats, Legs
from routekiln.solver.model.windows import ANY_TIME, Break, BreakRule, Window


class UnderWay(NamedTuple):
    """A route whose past is cut off. Its first trip sets out from `origin`, with its anchor."""

    origin: int
    free_from: float  # when it leaves its anchor
    now: float  # no reload starts earlier
    is_closed: bool  # whether that trip takes no further stop
    past_work: float  # what its workload lacks
    bound_for: int | None = None  # the depot at which any further trip begins


class Lock(NamedTuple):
    """What is settled of one vehicle's route."""

    stops: int
    visits: int  # at those stops
    loaded_trips: int = 0  # none unless it has departed, at the start of its shift
    # It leaves the last locked stop no earlier; if it is under way, then for a further one.
    resumes: float = 0.0
    under_way: UnderWay | None = None
    stranded_at: int | None = None


class Territory(NamedTuple):
    centre: int
    per_meter: float


class Rates(NamedTuple):
    per_meter: float
    per_second: float  # of working time
    per_driving_second: float = 0.0

    def of_driving(self, legs: Legs, parking: Floats | float) -> Floats:
        cost = self.per_meter * legs.meters + self.per_second * (legs.seconds + parking)
        return np.where(legs.cost < np.inf, cost + self.per_driving_second * legs.seconds, np.inf)


class Pay(NamedTuple):
    """How a route's seconds are paid, beside `Rates.per_second`."""

    paid_from: float = math.inf  # or from the departure, if that is earlier
    min_paid: float = 0.0
    overtime_after: float = 0.0
    overtime_rate: float = 0.0


class VehicleType(NamedTuple):
    """What a vehicle can do. Vehicles of equal type are interchangeable."""

    profile: int
    start: int
    end: int | None  # None ends the route at its last stop
    capacity: tuple[float, ...]
    shift: Window = ANY_TIME
    max_duration: float = math.inf
    max_trips: int = 1
    max_trip: float = math.inf
    reload_seconds: float = 0.0
    rates: Rates | None = None  # None leaves the cost to the profile
    fixed_cost: float = 0.0
    max_meters: float = math.inf
    max_stops: float = math.inf
    max_driving: float = math.inf
    skills: frozenset[str] = frozenset()
    breaks: tuple[Break, ...] = ()
    entry: int | None = None  # its own, if an order is tied to that or prefers it
    lock: Lock | None = None
    territory: Territory | None = None
    key: VehicleKey | None = None  # if it is the type of this one vehicle alone
    break_rules: tuple[BreakRule, ...] = ()
    pay: Pay = Pay()
    reload_locations: tuple[int, ...] = ()  # none leaves it to its start
    service_factor: float = 1.0
    name: str = ""  # that of the caller's type
    hurries: bool = False  # whether, of its cheapest timetables, it takes the shortest
    service_rate: float = 0.0  # the price of a second of service

    @property
    def timing_price(self) -> float:
        """What a second of work counts for when a timetable is chosen."""
        return self.per_second or 1e-7 * self.hurries

    @property
    def bars_breaks(self) -> bool:
        """Whether its load may keep a break off some legs."""
        return any(each.max_load for each in self.breaks)

    @property
    def reloads_at(self) -> tuple[int, ...]:
        return self.reload_locations or (self.start,)

    @property
    def chooses_depots(self) -> bool:
        return bool(self.reload_locations) and self.max_trips > 1

    @property
    def has_pay_rules(self) -> bool:
        return self.pay != Pay() or any(each.unpaid for each in self.breaks)

    @property
    def under_way(self) -> UnderWay | None:
        return self.lock.under_way if self.lock else None

    @property
    def origin(self) -> int:
        """Where its first trip sets out."""
        return self.under_way.origin if self.under_way else self.start

    @property
    def loads_from(self) -> float:
        return max(self.shift.start, self.under_way.now if self.under_way else 0.0)

    @property
    def loaded_trips(self) -> int:
        return self.lock.loaded_trips if self.lock else 0

    def is_there_for(self, needs: Needs) -> bool:
        if needs.entry not in (None, self.entry):
            return False
        is_closed = self.under_way is not None and self.under_way.is_closed
        if needs.vehicle is not None:
            return self.key == needs.vehicle and (needs.is_locked or not is_closed)
        return not (needs.from_depot or is_closed) or self.loaded_trips < self.max_trips

    def can_load(self, needs: Needs) -> bool:
        if needs.depots is None or self.start in needs.depots:
            return True
        return self.chooses_depots and not needs.depots.isdisjoint(self.reload_locations)

    def may_serve(self, needs: Needs) -> bool:
        return needs.skills <= self.skills and self.is_there_for(needs) and self.can_load(needs)

    @property
    def per_second(self) -> float:
        return self.rates.per_second if self.rates else 0.0


@dataclass(frozen=True, slots=True)
class Vehicle:
    id: str
    count: int
    type: VehicleType
    # Its type lacks the breaks that close before its shift. It owes them if it departs early.
    early_breaks: tuple[Break, ...] = ()
