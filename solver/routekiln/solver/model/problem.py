"""A valid problem. Everything refers to everything else by index."""

import copy
import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from routekiln.solver.model.orders import Half, Locker, Order
from routekiln.solver.model.plan import Route, VehicleKey
from routekiln.solver.model.traffic import Traffic
from routekiln.solver.model.travel import StraightLineTravel, Travel
from routekiln.solver.model.vehicles import Vehicle, VehicleType
from routekiln.solver.model.windows import Window

# Decimal sums are inexact in binary: 0.1 + 0.2 must fit in 0.3.
_TIME_TOLERANCE_SECONDS = 1e-6
LOAD_TOLERANCE_SHARE = 1e-12


class Measure(IntEnum):
    """What a vehicle's workload is."""

    WORKING_TIME = 0
    DISTANCE = 1
    STOPS = 2
    LOAD = 3  # its first dimension


class Balance(NamedTuple):
    measure: Measure
    max_extra_cost_share: float


class Stability(NamedTuple):
    change_cost: float
    per_second: float
    free_seconds: float
    takes_defaults: bool = False  # whether the two prices are left to the problem's own costs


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
    own_types: Mapping[VehicleKey, VehicleType] = field(default_factory=dict)  # each with its key
    stability: Stability | None = None
    traffic: Mapping[int, Traffic] = field(default_factory=dict)  # by profile
    incompatible_goods: tuple[frozenset[str], ...] = ()
    shortest_longest_day: bool = False

    def travel(self, profile: int) -> Travel:
        """In traffic, each way has its top speed of the day."""
        own, traffic = self.profiles[profile], self.traffic.get(profile)
        return traffic.at_top_speed(own) if traffic else own

    def delay_price(self, kind: VehicleType) -> float:
        """What a second that is lost in traffic costs, beside the pay."""
        if kind.profile not in self.traffic:
            return 0.0
        by_time = self.profiles[kind.profile].by_time
        return kind.rates.per_driving_second if kind.rates else float(by_time)

    def goes_by_clock(self, kind: VehicleType) -> bool:
        """Whether any route of this type has to be timed by the clock."""
        has_own_rules = kind.break_rules or kind.has_pay_rules or kind.bars_breaks
        return kind.profile in self.traffic or bool(has_own_rules)

    @cached_property
    def has_rides(self) -> bool:
        return any(order.max_ride < math.inf for order in self.orders)

    @cached_property
    def locked(self) -> dict[VehicleKey, VehicleType]:
        return {key: kind for key, kind in self.own_types.items() if kind.lock}

    def amended(self, **fields: object) -> "Model":
        """A quick copy that keeps what has been worked out, for changes with no bearing on that."""
        model = copy.copy(self)
        model.__dict__.update(fields)
        return model

    def has_vehicle(self, key: VehicleKey) -> bool:
        """One that is under way may have been taken off the road since."""
        return 0 <= key[1] < self.vehicles[key[0]].count or key in self.own_types

    @cached_property
    def fleet(self) -> dict[VehicleType, int]:
        """How many vehicles there are of each type."""
        counts = Counter(self.own_types.values())
        for vehicle in self.vehicles:
            counts[vehicle.type] += vehicle.count
        entries = ((self.vehicles[entry], number) for entry, number in self.own_types)
        counts.subtract(vehicle.type for vehicle, number in entries if number < vehicle.count)
        return dict(+counts)

    @cached_property
    def used_profiles(self) -> list[int]:
        return list(dict.fromkeys(kind.profile for kind in self.fleet))

    @property
    def on_lines(self) -> bool:
        """Whether the whole fleet travels in straight lines."""
        return all(isinstance(self.travel(at), StraightLineTravel) for at in self.used_profiles)

    @cached_property
    def mixes_rates(self) -> bool:
        """Whether vehicles of one profile differ in their rates."""
        return len({(kind.profile, kind.rates) for kind in self.fleet}) > len(self.used_profiles)

    @cached_property
    def depots(self) -> list[int | None]:
        """An open end and the places of vehicles under way go first, so the last is a depot."""
        places = {place for kind in self.fleet for place in (kind.end, *kind.reloads_at)}
        places |= {kind.start for kind in self.fleet}
        origins = {kind.origin for kind in self.fleet} - places
        return sorted(places | origins, key=lambda at: (at is not None, at in places, at))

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
            or self.weighs_working_time
            or self.has_rides
            or any(kind.bars_breaks for kind in self.fleet)
            or any(at.break_rules or at.has_pay_rules or self.delay_price(at) for at in self.fleet)
        )

    @cached_property
    def measured(self) -> bool:
        """Whether distance is limited or balanced."""
        limited = any(kind.max_meters < math.inf for kind in self.fleet)
        return limited or self.balances(Measure.DISTANCE)

    @property
    def has_shortcuts(self) -> bool:
        return any(self.travel(each).has_shortcuts for each in range(len(self.profiles)))

    @cached_property
    def has_setups(self) -> bool:
        by_type = (each for order in self.orders for _, each in order.service_by_type)
        return any(order.setup_seconds for order in self.orders) or any(at.setup for at in by_type)

    @cached_property
    def service_factors(self) -> dict[str, tuple[float, float]]:
        """The least and the most, for each name of a type."""
        factors: dict[str, list[float]] = {}
        for kind in self.fleet:
            factors.setdefault(kind.name, []).append(kind.service_factor)
        return {name: (min(each), max(each)) for name, each in factors.items()}

    @cached_property
    def varies_service(self) -> bool:
        """Whether a stop may take a vehicle another time than its own, or cost it something."""
        is_listed = any(order.service_by_type for order in self.orders)
        return is_listed or any(
            kind.service_factor != 1 or kind.service_rate for kind in self.fleet
        )

    @cached_property
    def has_relations(self) -> bool:
        return any(order.memberships for order in self.orders)

    @cached_property
    def clashes(self) -> dict[str, frozenset[str]]:
        """For each kind of goods that has any, those that it may not travel with."""
        lists: dict[str, list[frozenset[str]]] = {}
        for kinds in self.incompatible_goods:
            for goods in sorted(kinds):
                lists.setdefault(goods, []).append(kinds)
        return {goods: frozenset().union(*each) - {goods} for goods, each in lists.items()}

    @property
    def has_parking(self) -> bool:
        """Whether reaching some stop takes more than driving."""
        return bool(self.parking) or self.has_setups

    @cached_property
    def prices_shifts(self) -> bool:
        promised = (each.promise and each.promise.start is not None for each in self.orders)
        return self.stability is not None and self.stability.per_second > 0 and any(promised)

    def free_span(self, order: Order) -> Window | None:
        """From the earliest start that is no change, with the latest as its soft end."""
        if not (self.stability and self.prices_shifts and order.promise):
            return None
        start, (_, price, free, _) = order.promise.start, self.stability
        return None if start is None else Window(start - free, math.inf, start + free, price)

    def level_of(self, order: Order) -> int:
        """Its absence outweighs any number at lower levels. 0 is for one that may be skipped."""
        return bisect_right(self.standings, standing) if (standing := _standing(order)) else 0

    @cached_property
    def standings(self) -> list[tuple[int, bool]]:
        """One for each level from 1 on."""
        return sorted({*filter(None, map(_standing, self.orders))})

    @property
    def weighs_working_time(self) -> bool:
        return self.shortest_longest_day or self.balances(Measure.WORKING_TIME)

    def balances(self, measure: Measure) -> bool:
        return self.balance is not None and self.balance.measure == measure

    @cached_property
    def time_tolerance(self) -> float:
        """How late still counts as on time. Epoch seconds hold fewer decimals than small ones."""
        latest = max((window.start for window in self.windows), default=0.0)
        return _TIME_TOLERANCE_SECONDS + 4 * math.ulp(latest)

    def vehicles_of(self, kind: VehicleType) -> Iterator[VehicleKey]:
        if kind.key:
            yield kind.key
        for index in self._entries.get(kind, ()):
            keys = ((index, number) for number in range(self.vehicles[index].count))
            yield from (key for key in keys if key not in self.own_types)

    @cached_property
    def _entries(self) -> dict[VehicleType, list[int]]:
        entries: dict[VehicleType, list[int]] = {}
        for index, vehicle in enumerate(self.vehicles):
            entries.setdefault(vehicle.type, []).append(index)
        return entries

    def type_of(self, route: Route) -> VehicleType:
        return self.own_types.get(route.key, self.vehicles[route.vehicle].type)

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
        windows += filter(None, map(self.free_span, self.orders if self.prices_shifts else ()))
        for kind in self.fleet:
            windows += [kind.shift, *(window for each in kind.breaks for window in each.windows)]
            if kind.lock and kind.loaded_trips:
                windows += Window(kind.shift.start, kind.shift.start), Window(kind.lock.resumes)
                windows.append(Window(kind.loads_from))
        return windows


def _standing(order: Order) -> tuple[int, bool] | None:
    """Among orders of one priority, those that were promised go first."""
    if order.required or order.promise or (order.hold and order.hold.must_serve):
        return order.priority, order.promise is not None
    return None
