"""A valid problem and a plan's stop order. Everything refers to everything else by index."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from routekiln.solver.travel import Travel

# Decimal sums are inexact in binary: 0.1 + 0.2 must fit in 0.3.
_TIME_TOLERANCE_SECONDS = 1e-6
LOAD_TOLERANCE_SHARE = 1e-12


class Window(NamedTuple):
    start: float = 0.0
    end: float = math.inf


ANY_TIME = Window()


@dataclass(frozen=True, slots=True)
class Order:
    id: str
    location: int | None
    lockers: tuple[int, ...]
    delivery: tuple[float, ...]
    service_seconds: float = 0.0
    window: Window = ANY_TIME


@dataclass(frozen=True, slots=True)
class Locker:
    id: str
    location: int
    compartments: float = math.inf
    visit_seconds: float = 0.0
    window: Window = ANY_TIME


class VehicleType(NamedTuple):
    """What a vehicle can do. Vehicles of equal type are interchangeable."""

    profile: int
    start: int
    end: int
    capacity: tuple[float, ...]
    shift: Window = ANY_TIME
    max_duration: float = math.inf


@dataclass(frozen=True, slots=True)
class Vehicle:
    id: str
    count: int
    type: VehicleType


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

    @cached_property
    def fleet(self) -> dict[VehicleType, int]:
        """How many vehicles there are of each type."""
        counts: dict[VehicleType, int] = {}
        for vehicle in self.vehicles:
            if vehicle.count:
                counts[vehicle.type] = counts.get(vehicle.type, 0) + vehicle.count
        return counts

    @cached_property
    def has_deadlines(self) -> bool:
        """Whether time can make a plan infeasible."""
        return any(window.end < math.inf for window in self.windows()) or any(
            kind.max_duration < math.inf for kind in self.fleet
        )

    @cached_property
    def time_tolerance(self) -> float:
        """How late still counts as on time. Epoch seconds hold fewer decimals than small ones."""
        latest = max((window.start for window in self.windows()), default=0.0)
        return _TIME_TOLERANCE_SECONDS + 4 * math.ulp(latest)

    def vehicles_of(self, kind: VehicleType) -> Iterator[tuple[int, int]]:
        """Each vehicle of a type: its entry, and which one of that entry's count it is."""
        for index, vehicle in enumerate(self.vehicles):
            if vehicle.type == kind:
                yield from ((index, number) for number in range(vehicle.count))

    def place_of(self, order: Order) -> int:
        """The location of an order's home, or else of its first locker."""
        return self.lockers[order.lockers[0]].location if order.location is None else order.location

    def windows(self) -> list[Window]:
        return [
            *(order.window for order in self.orders),
            *(locker.window for locker in self.lockers),
            *(kind.shift for kind in self.fleet),
        ]


class Visit(NamedTuple):
    """An order, and the locker it goes to, or None for its home."""

    order: int
    locker: int | None = None


class Route(NamedTuple):
    vehicle: int
    vehicle_index: int
    visits: tuple[Visit, ...]


Routes: TypeAlias = tuple[Route, ...]


def time_origin(windows: Iterable[Window]) -> float:
    """A moment to count from, so that sums of epoch seconds keep their decimals."""
    return float(math.floor(max(window.start for window in windows)))


class Rank(NamedTuple):
    """Of two plans, the one with the smaller rank is the better."""

    unassigned: int
    vehicles: int  # zero unless the fewest are asked for
    cost: float
