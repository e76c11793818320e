"""Orders, and the lockers that they may go to. Everything refers to everything else by index."""

import math
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.relations import Membership
from routekiln.solver.model.windows import ANY_TIME, Window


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


class Role(Enum):
    """What an order does in the rest of a day that is under way."""

    ANCHOR = auto()  # the first stop of a vehicle that has left: it picks up what is on board
    ON_BOARD = auto()  # it unloads some of that
    COLLECTION = auto()  # of goods from a vehicle that has broken down
    HANDOVER = auto()  # their delivery


class Service(NamedTuple):
    seconds: float
    setup: float


class StandIn(NamedTuple):
    role: Role
    original: "Order | None" = None
    locker: int | None = None  # the one that a handover's home stands for
    cargo: tuple[str, ...] = ()  # an anchor's: the goods of each order on board


class Promise(NamedTuple):
    """How the initial plan serves an order."""

    vehicle: VehicleKey | None  # None for a shipment's delivery, since its pickup pays for both
    start: float | None


class Needs(NamedTuple):
    """What decides which vehicles may take an order, its load aside."""

    skills: frozenset[str]
    entry: int | None
    vehicle: VehicleKey | None
    from_depot: bool
    is_locked: bool
    depots: frozenset[int] | None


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
    preferred: frozenset[tuple[int, int | None]] = frozenset()  # entries, or single vehicles
    other_vehicle_cost: float | None = None  # None until it is taken from the problem's costs
    promise: Promise | None = None
    stand_in: StandIn | None = None
    max_ride: float = math.inf  # from its pickup if it is a delivery, and else from the depot
    memberships: tuple[Membership, ...] = ()
    goods: str = ""
    priority: int = 0
    depots: frozenset[int] | None = None  # the locations at which its trip may begin; None for any
    service_by_type: tuple[tuple[str, Service], ...] = ()

    @property
    def role(self) -> Role | None:
        return self.stand_in.role if self.stand_in else None

    @property
    def name(self) -> str:
        if self.stand_in:
            return self.stand_in.original.name if self.stand_in.original else "its present place"
        return f'{"shipment" if self.half else "order"} "{self.id}"'

    @property
    def needs(self) -> Needs:
        vehicle = self.hold.vehicle if self.hold else None
        is_locked = self.hold is not None and self.hold.position is not None
        return Needs(self.skills, self.vehicle, vehicle, self.from_depot, is_locked, self.depots)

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
        if self.stand_in and self.stand_in.original:
            return self.stand_in.original.is_return or self.stand_in.role is Role.COLLECTION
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

    def takes(self, size: int, held: Counter[int]) -> bool:
        """Whether a parcel of this size finds a compartment beside those `held`."""
        return max(self.surplus(held + Counter([size])).values()) <= 0
