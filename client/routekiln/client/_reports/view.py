"""A plan beside its problem, with the lookups that every output needs."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polyline

from routekiln import v1
from routekiln.client._reports.clock import Clock
from routekiln.client._reports.slow_hours import SlowHours, slow_hours

KINDS = v1.StopKind
# The fields of `CostBreakdown`.
COST_PARTS = {
    "distance": "Distance",
    "time": "Time",
    "service": "Service",
    "standby": "Pay before leaving",
    "guarantee": "Guaranteed pay",
    "overtime": "Overtime",
    "fixed": "Vehicles",
    "lockers": "Lockers",
    "lateness": "Lateness",
    "familiarity": "Unfamiliar drivers",
    "stability": "Changes",
    "skip_penalties": "Orders skipped",
}


class Filling(NamedTuple):
    locker: v1.Locker
    parcels: int
    compartments: int | None


class PlanView:
    def __init__(
        self,
        plan: v1.Plan,
        problem: v1.Problem,
        violations: Sequence[v1.Violation] = (),
        changes: Sequence[v1.Change] = (),
    ) -> None:
        self.plan, self.violations, self.changes = plan, violations, changes
        self.problem = problem = _with_past_orders(problem, plan)
        self.locations = {each.id: each for each in problem.locations}
        self.vehicles = {each.id: each for each in problem.vehicles}
        self.orders = {each.id: each for each in problem.orders}
        self.shipments = {each.id: each for each in problem.shipments}
        self.lockers = {each.id: each for each in problem.lockers}

    @functools.cached_property
    def clock(self) -> Clock:
        return Clock(self.plan)

    def has_schedule(self) -> bool:
        """Whether it is a whole plan of this problem, not just a sequence of stops."""
        names = {name for route in self.plan.routes for at in route.stops for name in at.orders}
        names.update(each.order for each in self.plan.unassigned)
        return names <= self.orders.keys() | self.shipments.keys() and all(
            route.vehicle in self.vehicles
            and route.stops
            and route.stops[0].kind == KINDS.STOP_KIND_START
            and all(at.location in self.locations for at in route.stops if at.location or at.orders)
            and all(at.locker in self.lockers for at in route.stops if at.locker)
            for route in self.plan.routes
        )

    def name_of(self, route: v1.Route) -> str:
        return vehicle_name(self.vehicles[route.vehicle], route)

    def title_of(self, route: v1.Route) -> str:
        """Its driver's name, or else its vehicle's."""
        vehicle = self.vehicles[route.vehicle]
        number = f" #{route.vehicle_index + 1}" * (vehicle.count > 1)
        return vehicle.label + number if vehicle.label else self.name_of(route)

    def windows_at(self, route: v1.Route, stop: v1.Stop) -> Sequence[v1.TimeWindow]:
        if stop.kind == KINDS.STOP_KIND_BREAK:
            rest = self._break_at(route, stop)
            return rest.time_windows if isinstance(rest, v1.Break) else ()
        if self.is_collection(stop):
            return ()
        if stop.locker or not stop.orders:
            return self.lockers[stop.locker].time_windows if stop.locker else ()
        if shipment := self.shipments.get(stop.orders[0]):
            picks_up = stop.kind == KINDS.STOP_KIND_PICKUP
            return (shipment.pickup if picks_up else shipment.delivery).time_windows
        return self.orders[stop.orders[0]].time_windows

    def _break_at(self, route: v1.Route, stop: v1.Stop) -> v1.Break | v1.BreakRule | None:
        vehicle = self.vehicles[route.vehicle]
        if stop.HasField("break_rule_index"):
            return next(iter(vehicle.break_rules[stop.break_rule_index :]), None)
        return next(iter(vehicle.breaks[stop.break_index :]), None)

    def name_of_break(self, route: v1.Route, stop: v1.Stop) -> str:
        rest = self._break_at(route, stop)
        kind = "unpaid break" if rest and rest.unpaid else "break"
        return kind + " on the road" * (not stop.location)

    def slow_hours_of(self, route: v1.Route) -> list[SlowHours]:
        """Those in which it is out."""
        leaves, ends = route.stops[0].departure_seconds, route.stops[-1].arrival_seconds
        return [
            at._replace(end=ends) if at.end == math.inf else at
            for at in self._slow_hours.get(self.vehicles[route.vehicle].profile, ())
            if at.start < ends and leaves < at.end
        ]

    @functools.cached_property
    def _slow_hours(self) -> dict[str, list[SlowHours]]:
        profiles = self.problem.profiles
        named = [(each.id, each) for each in profiles] + [("", each) for each in profiles[:1]]
        return {name: slow_hours(each.traffic) for name, each in named}

    def is_collection(self, stop: v1.Stop) -> bool:
        """Whether it fetches goods from a vehicle that has broken down."""
        shipment = self.shipments.get(stop.orders[0]) if stop.orders else None
        is_own = shipment is not None and stop.location in ("", shipment.pickup.location)
        return stop.kind == KINDS.STOP_KIND_PICKUP and not is_own

    def driver_of(self, name: str, index: int) -> str:
        route = v1.Route(vehicle=name, vehicle_index=index)
        return self.title_of(route) if name in self.vehicles else name

    @functools.cached_property
    def told_changes(self) -> dict[str, str]:
        return {change.order: self._told(change) for change in self.changes}

    def _told(self, change: v1.Change) -> str:
        kinds, seconds = v1.ChangeKind, abs(change.shift_seconds)
        size = f"{seconds / 60:,.0f} min" if seconds >= 90 else f"{seconds:.3g} s"
        shift = f"{size} {'later' if change.shift_seconds > 0 else 'earlier'}" * (seconds >= 1e-3)
        was = self.driver_of(change.from_vehicle, change.from_vehicle_index)
        words = {
            kinds.CHANGE_KIND_ADDED: "added",
            kinds.CHANGE_KIND_REMOVED: f"removed from {was}",
            kinds.CHANGE_KIND_MOVED: f"moved from {was}",
        }
        return ", ".join(filter(None, (words.get(change.kind), shift)))

    def place_of(self, name: str) -> v1.Location:
        """Of an order or a shipment that is not served."""
        if shipment := self.shipments.get(name):
            return self.locations[shipment.pickup.location]
        order = self.orders[name]
        return self.locations[order.location or self.lockers[order.lockers[0]].location]

    def fillings(self) -> list[Filling]:
        parcels = Counter(
            stop.locker
            for route in self.plan.routes
            for stop in route.stops
            for order in map(self.orders.__getitem__, stop.orders if stop.locker else ())
            if any(order.delivery) or not any(order.pickup)
        )
        return [
            Filling(each, parcels[each.id], sum(each.compartments) if each.compartments else None)
            for each in self.problem.lockers
        ]


def _with_past_orders(problem: v1.Problem, plan: v1.Plan) -> v1.Problem:
    """A caller may take orders that are done out of the problem, and their stops remain."""
    known = {each.id for each in problem.orders} | {each.id for each in problem.shipments}
    calls = (([at for at in each.stops if at.orders], each) for each in plan.routes)
    past = (stop for stops, route in calls for stop in stops[: route.locked_stops])
    done = {name: stop for stop in past for name in stop.orders if name not in known}
    if not done:
        return problem
    whole = v1.Problem()
    whole.CopyFrom(problem)
    for name, stop in done.items():
        if stop.kind in (KINDS.STOP_KIND_PICKUP, KINDS.STOP_KIND_DELIVERY):
            place = v1.ShipmentStop(location=stop.location)
            whole.shipments.add(id=name, pickup=place, delivery=place)
        else:
            whole.orders.add(id=name, location=stop.location)
    return whole


def course_of(route: v1.Route) -> list[list[float]]:
    """Longitudes and latitudes along the streets. A geometry that was damaged counts as none."""
    try:
        points = polyline.decode(route.geometry, geojson=True)
    except (IndexError, OverflowError):
        return []
    is_sound = all(abs(east) <= 180 and abs(north) <= 90 for east, north in points)
    return [*map(list, points)] if is_sound else []


def kind_of(stop: v1.Stop) -> str:
    return KINDS.Name(stop.kind).removeprefix("STOP_KIND_").lower()


def served(stops: Iterable[v1.Stop]) -> int:
    """A shipment counts once, and so do goods that have changed hands."""
    return sum(len(stop.orders) for stop in stops if stop.kind != KINDS.STOP_KIND_PICKUP)


def vehicle_name(vehicle: v1.Vehicle, route: v1.Route) -> str:
    return vehicle.id + f" #{route.vehicle_index + 1}" * (vehicle.count > 1)


def reasons_for(unassigned: v1.UnassignedOrder) -> str:
    return " ".join(reason.message for reason in unassigned.reasons)
