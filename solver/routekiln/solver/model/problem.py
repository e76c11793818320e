"""A valid problem. Everything refers to everything else by index."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from routekiln.solver.model.plan import Route, VehicleKey
from routekiln.solver.model.travel import Floats, Legs, Travel
from routekiln.solver.model.windows import ANY_TIME, Break, Window

# Decimal sums are inexact in binary: 0.1 + 0.2 must fit in 0.3.
_TIME_TOLERANCE_SECONDS = 1e-6
LOAD_TOLERANCE_SHARE = 1e-12


class Half(Enum):
    """A shipment is two orders of one id. The second has the negative of the first's `pickup`."""

    PICKUP = auto()
    DELIVERY = auto()


class Hold(NamedTuple):
    """Where re-planning has to leave an order."""

    vehicle: VehicleKey
    trip: int
    position: int | None  # among the route's visits, if its stop is locked
    must_serve: bool


class Lock(NamedTuple):
    """What is settled of one vehicle's route."""

    vehicle: VehicleKey
    stops: int
    visits: int  # at those stops
    loaded_trips: int = 0  # none unless it has departed, at the start of its shift
    resumes: float = 0.0  # it leaves the last locked stop no earlier


class Needs(NamedTuple):
    """What decides which vehicles may take an order, its load aside."""

    skills: frozenset[str]
    entry: int | None
    vehicle: VehicleKey | None
    from_depot: bool


@dataclass(frozen=True, slots=True)
class Order:
    id: str
    location: int | None
    lockers: tuple[int, ...]
    delivery: tuple[float, ...]
    service_seconds: float = 0.0
    windows: tuple[Window, ...] = (ANY_TIME,)
    release: float = 0.0
    pickup: tuple[float, ...] = ()
    skills: frozenset[str] = frozenset()
    skip_penalty: float = math.inf  # infinite if the order is required
    parcel_size: int = 0
    locker_cost: float = 0.0
    vehicle: int | None = None  # the entry that it is tied to
    half: Half | None = None
    hold: Hold | None = None
    setup_seconds: float = 0.0  # further service, for a vehicle that comes from another location

    @property
    def name(self) -> str:
        return f'{"shipment" if self.half else "order"} "{self.id}"'

    @property
    def needs(self) -> Needs:
        vehicle = self.hold.vehicle if self.hold else None
        return Needs(self.skills, self.vehicle, vehicle, self.from_depot)

    @property
    def from_depot(self) -> bool:
        """Whether it has to be loaded there. A parcel need not state an amount."""
        return not (self.half or self.is_return)

    @property
    def required(self) -> bool:
        return self.skip_penalty == math.inf

    @property
    def is_return(self) -> bool:
        """Whether it is only collected, and so needs no compartment."""
        return any(self.pickup) and not any(self.delivery)


@dataclass(frozen=True, slots=True)
class Locker:
    id: str
    location: int
    compartments: tuple[int, ...] = ()  # for each size, smallest first; none means unlimited
    visit_seconds: float = 0.0
    windows: tuple[Window, ...] = (ANY_TIME,)
    parcel_seconds: float = 0.0

    def room_for(self, size: int = 0) -> float:
        """How many parcels of this size or larger it can take."""
        return sum(self.compartments[size:]) if self.compartments else math.inf

    def surplus(self, sizes: Counter[int]) -> dict[int, float]:
        """For each of these sizes, how many parcels that large or larger are too many."""
        return {
            size: sum(count for each, count in sizes.items() if each >= size) - self.room_for(size)
            for size in sizes
        }


class Rates(NamedTuple):
    per_meter: float
    per_second: float  # of working time
    per_driving_second: float = 0.0

    def of_driving(self, legs: Legs, parking: Floats | float) -> Floats:
        cost = self.per_meter * legs.meters + self.per_second * (legs.seconds + parking)
        return np.where(legs.cost < np.inf, cost + self.per_driving_second * legs.seconds, np.inf)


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
    entry: int | None = None  # its own, if an order is tied to that
    lock: Lock | None = None

    @property
    def loaded_trips(self) -> int:
        return self.lock.loaded_trips if self.lock else 0

    def is_there_for(self, needs: Needs) -> bool:
        if needs.entry not in (None, self.entry):
            return False
        if needs.vehicle is not None:
            return self.lock is not None and self.lock.vehicle == needs.vehicle
        return not needs.from_depot or self.loaded_trips < self.max_trips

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


class Measure(IntEnum):
    """What a vehicle's workload is."""

    WORKING_TIME = 0
    DISTANCE = 1
    STOPS = 2
    LOAD = 3  # its first dimension


class Balance(NamedTuple):
    measure: Measure
    max_extra_cost_share: float


@dataclass(frozen=True)
class Model:
    """Every load and capacity has `dimensions` entries."""

    location_ids: tuple[str, ...]
    profiles: tuple[Travel, ...]
    vehicles: tuple[Vehicle, ...]
    orders: tuple[Order, ...]
    lockers: tuple[Locker, ...] = ()
    dimensions: int = 0
    fewest_vehicles: bool = False
    balance: Balance | None = None
    parking: Mapping[int, float] = field(default_factory=dict)  # seconds, by location
    locked: Mapping[VehicleKey, VehicleType] = field(default_factory=dict)  # each with its lock

    @cached_property
    def fleet(self) -> dict[VehicleType, int]:
        """How many vehicles there are of each type."""
        counts = Counter(self.locked.values())
        for vehicle in self.vehicles:
            counts[vehicle.type] += vehicle.count
        counts.subtract(self.vehicles[entry].type for entry, _ in self.locked)
        return dict(+counts)

    @cached_property
    def used_profiles(self) -> list[int]:
        return list(dict.fromkeys(kind.profile for kind in self.fleet))

    @cached_property
    def mixes_rates(self) -> bool:
        """Whether vehicles of one profile differ in their rates."""
        return len({(kind.profile, kind.rates) for kind in self.fleet}) > len(self.used_profiles)

    @cached_property
    def depots(self) -> list[int | None]:
        """An open end goes first, so that the last is a real depot."""
        places = {place for kind in self.fleet for place in (kind.start, kind.end)}
        return sorted(places, key=lambda place: -1 if place is None else place)

    @cached_property
    def partners(self) -> dict[int, int]:
        """For each half of a shipment, the other."""
        halves = {(each.id, each.half): at for at, each in enumerate(self.orders) if each.half}
        return {
            index: halves[name, Half.DELIVERY if half is Half.PICKUP else Half.PICKUP]
            for (name, half), index in halves.items()
        }

    @cached_property
    def timed(self) -> bool:
        """Whether time can make a plan infeasible, dearer or less even."""
        return (
            any(window.end < math.inf or window.late_cost for window in self.windows)
            or any(min(kind.max_duration, kind.max_trip) < math.inf for kind in self.fleet)
            or any(kind.per_second or kind.max_driving < math.inf for kind in self.fleet)
            or self.balances(Measure.WORKING_TIME)
        )

    @cached_property
    def measured(self) -> bool:
        """Whether distance is limited or balanced."""
        limited = any(kind.max_meters < math.inf for kind in self.fleet)
        return limited or self.balances(Measure.DISTANCE)

    @cached_property
    def has_setups(self) -> bool:
        return any(order.setup_seconds for order in self.orders)

    @property
    def has_parking(self) -> bool:
        """Whether reaching some stop takes more than driving."""
        return bool(self.parking) or self.has_setups

    def balances(self, measure: Measure) -> bool:
        return self.balance is not None and self.balance.measure == measure

    @cached_property
    def time_tolerance(self) -> float:
        """How late still counts as on time. Epoch seconds hold fewer decimals than small ones."""
        latest = max((window.start for window in self.windows), default=0.0)
        return _TIME_TOLERANCE_SECONDS + 4 * math.ulp(latest)

    def vehicles_of(self, kind: VehicleType) -> Iterator[VehicleKey]:
        if kind.lock:
            yield kind.lock.vehicle
        for index in self._entries.get(kind, ()):
            keys = ((index, number) for number in range(self.vehicles[index].count))
            yield from (key for key in keys if key not in self.locked)

    @cached_property
    def _entries(self) -> dict[VehicleType, list[int]]:
        entries: dict[VehicleType, list[int]] = {}
        for index, vehicle in enumerate(self.vehicles):
            entries.setdefault(vehicle.type, []).append(index)
        return entries

    def type_of(self, route: Route) -> VehicleType:
        return self.locked.get(route.key, self.vehicles[route.vehicle].type)

    def place_of(self, order: Order) -> int:
        """The location of an order's home, or else of its first locker."""
        return self.lockers[order.lockers[0]].location if order.location is None else order.location

    @property
    def stop_windows(self) -> list[tuple[Window, ...]]:
        """Those of each order, and then of each locker."""
        return [each.windows for each in self.orders] + [each.windows for each in self.lockers]

    @cached_property
    def windows(self) -> list[Window]:
        """Every bound on time."""
        windows = list(chain(*self.stop_windows))
        windows += (Window(order.release) for order in self.orders if order.release)
        for kind in self.fleet:
            windows += [kind.shift, *(window for each in kind.breaks for window in each.windows)]
            if kind.lock and kind.loaded_trips:
                windows += Window(kind.shift.start, kind.shift.start), Window(kind.lock.resumes)
        return windows
