"""Parses a request, unless it is past a limit. Nothing large is built before that is known."""

import dataclasses
import math
from collections.abc import Iterator, Sized
from typing import NamedTuple, Self, TypeVar

from google.protobuf.message import DecodeError, Message

from routekiln import v1
from routekiln.server.admission.capacity import MB, Capacity
from routekiln.server.admission.census import Census, Wire, take_census
from routekiln.server.admission.lifting import LiftedTables, lift_tables, lifted_bytes
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.settings import Limits, Settings, flag_of
from routekiln.solver.footprint import table_bytes

Request = TypeVar("Request", bound=Message)

SearchRequest = v1.SolveRequest | v1.OptimizeRequest | v1.SubmitJobRequest

MAX_SIZES = 16
_MAX_PERIODS, _MAX_CURVES, _MAX_SNAPSHOTS, _MAX_BREAK_RULES = 1_000, 1_000, 96, 4
_MAX_CURVE_BYTES = 50_000_000
_MAX_RELATIONS, _MAX_RELATED, _MAX_MEMBERS = 50_000, 200_000, 1_000
_MAX_GOODS, _MAX_TYPES, _MAX_RELOADS = 1_000, 64, 100
# A given plan may be stale, and so larger than its problem.
_PLAN_PER_ORDER = 4
_COPIES_OF_THE_REST, _PER_FIELD, _PER_CURVE_BYTE = 4, 250, 24


class JobLimits(Limits):
    """Those of other calls, but for more orders."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        usual, orders = settings.limits, settings.jobs.max_job_orders
        scale = max(orders / Limits.max_orders, 1)
        wider = {at: int(scale * getattr(usual, at)) for at in ("max_locations", "max_fields")}
        return cls(**dataclasses.asdict(usual) | wider | {"max_orders": orders})


class Counted(NamedTuple):
    """A request's bytes, which are within the limits on totals."""

    wire: Wire
    census: Census

    @property
    def memory(self) -> int:
        """For itself, for its messages, and for the model that is made of them."""
        census, lifted = self.census, lifted_bytes(self.census.spans)
        parsed = _COPIES_OF_THE_REST * (len(self.wire) - lifted) + _PER_FIELD * census.total
        traffic = _PER_CURVE_BYTE * census.curve_bytes + 2 * census.snapshot_bytes
        # Checking a table takes a few flags for each cell.
        return len(self.wire) + lifted // 4 + parsed + traffic


def count_within(limits: Limits, kind: type[Request], wire: Wire) -> Counted:
    if (census := take_census(wire, kind.DESCRIPTOR.full_name, limits.max_fields)) is None:
        raise _malformed(kind)
    check_totals(limits, census)
    return Counted(wire, census)


def parse_within(
    limits: Limits, kind: type[Request], counted: Counted
) -> tuple[Request, LiftedTables]:
    rest, tables = lift_tables(counted.wire, counted.census.spans)
    try:
        request = kind.FromString(bytes(rest))
    except DecodeError:
        raise _malformed(kind) from None
    if problem := getattr(request, "problem", None):
        check_lists(limits, problem)
    if isinstance(request, v1.QuoteRequest):
        check_lists(limits, v1.Problem(orders=[request.order]))
    return request, tables


def _malformed(kind: type[Request]) -> Refusal:
    return Refusal(
        Grounds.INVALID,
        f"The request is no {kind.DESCRIPTOR.full_name} in protobuf's binary format, or holds "
        "text that is not UTF-8. Generate the client from this service's .proto files.",
    )


def least_memory(request: SearchRequest) -> int:
    """A bound that is known long before a large problem has been read."""
    problem, method = request.problem, request.options.WhichOneof("method")
    by_road = bool(problem.profiles) and all(each.HasField("road") for each in problem.profiles)
    if not problem.vehicles or (method in (None, "ruin_recreate_sa") and not by_road):
        return 0
    windows = (at for order in problem.orders for at in order.time_windows)
    timed = any(at.HasField("end_seconds") and at.end_seconds < math.inf for at in windows)
    stops = len(problem.orders) + 2 * len(problem.shipments)
    return table_bytes(stops, timed, symmetric=not by_road)


def check_memory(capacity: Capacity, estimate: int) -> None:
    if estimate > capacity.solve_memory:
        setting = "max_solve_mb" if capacity.solve_memory < capacity.memory else "memory_mb"
        raise Refusal(
            Grounds.TOO_LARGE,
            f"The solve would take {estimate // MB:,} MB or more, and the limit is "
            f"{capacity.solve_memory // MB:,}. With matrices, roads or a paper's method, memory "
            "grows with the square of the stops, for each profile. "
            f"{_cure(setting)}",
        )


def check_totals(limits: Limits, census: Census) -> None:
    def count(*names: str) -> int:
        return sum(census.counts.get(name, 0) for name in names)

    more = " or more" * (census.total > limits.max_fields)
    stops = count("Problem.orders", "Problem.shipments", "Problem.shipments")
    for setting, amount, things in (
        ("max_orders", stops, "orders (a shipment counts as two)"),
        ("max_locations", count("Problem.locations"), "locations"),
        ("max_vehicles", count("Problem.vehicles"), "entries in vehicles"),
        ("max_lockers", count("Problem.lockers"), "lockers"),
        ("max_profiles", count("Problem.profiles"), "profiles"),
        ("max_fields", census.total, "fields and list entries"),
    ):
        _at_most(getattr(limits, setting), amount, things + more, _flagged(limits, setting))
    for amount, things in (
        (count("Plan.routes"), "routes in its plan"),
        (count("Route.stops"), "stops in its plan"),
        (count("Stop.orders", "Stop.undelivered", "Plan.unassigned"), "orders in its plan"),
    ):
        _at_most(_PLAN_PER_ORDER * limits.max_orders, amount, things, "max_orders")
    for name, length in census.longest.items():
        # Our own sentences and courses come back in a given plan.
        if name not in ("Reason.message", "Route.geometry"):
            _at_most(limits.max_id_bytes, length, f"bytes in one {name}", "max_id_bytes")
    _at_most(_MAX_CURVE_BYTES, census.curve_bytes, "bytes in curve_of_way")
    _at_most(_MAX_RELATIONS, count("Problem.relations"), "relations")
    _at_most(_MAX_RELATED, count("Relation.orders"), "ids in relations")
    _at_most(_MAX_GOODS, count("Problem.incompatible_goods"), "lists of incompatible_goods")
    _at_most(10 * _MAX_GOODS, count("IncompatibleGoods.goods"), "entries in incompatible_goods")
    _at_most(200, count("QuoteRequest.slots"), "slots")
    _at_most(10, count("QuoteRequest.locations"), "new locations")
    _at_most(limits.max_profiles, count("QuoteRequest.ways"), "entries in ways", "max_profiles")
    _at_most(1_000, count("PlanRosterRequest.couriers"), "couriers")
    if count("PlanRosterRequest.plan"):
        _at_most(1_000, count("Plan.routes"), "duties")


def _flagged(limits: Limits, setting: str) -> str:
    return (
        "max_job_orders" if setting == "max_orders" and isinstance(limits, JobLimits) else setting
    )


def check_lists(limits: Limits, problem: v1.Problem) -> None:
    loads = [load for order in problem.orders for load in (order.delivery, order.pickup)]
    loads += [vehicle.capacity for vehicle in problem.vehicles]
    loads += [each.max_load for vehicle in problem.vehicles for each in vehicle.breaks]
    loads += [shipment.amount for shipment in problem.shipments]
    for setting, lists, things in (
        ("max_dimensions", loads, "dimensions of load"),
        ("max_breaks", (each.breaks for each in problem.vehicles), "breaks of one vehicle"),
        ("max_windows", _window_lists(problem), "time windows in one list"),
    ):
        _at_most(getattr(limits, setting), max(map(len, lists), default=0), things, setting)
    sizes = max((len(locker.compartments) for locker in problem.lockers), default=0)
    _at_most(MAX_SIZES, sizes, "sizes of compartment")
    longest = max((len(each.orders) for each in problem.relations), default=0)
    _at_most(_MAX_MEMBERS, longest, "orders in one relation")
    goods = {kind for each in problem.incompatible_goods for kind in each.goods}
    _at_most(_MAX_GOODS, len(goods), "kinds in incompatible_goods")
    _at_most(_MAX_TYPES, len({each.type for each in problem.vehicles} - {""}), "types of vehicle")
    for index, vehicle in enumerate(problem.vehicles):
        _at_most(_MAX_RELOADS, len(vehicle.reload_locations), f"vehicles[{index}].reload_locations")
        _at_most(_MAX_BREAK_RULES, len(vehicle.break_rules), f"vehicles[{index}].break_rules")
    for index, profile in enumerate(problem.profiles):
        for field, limit in (
            ("period_starts_seconds", _MAX_PERIODS),
            ("curves", _MAX_CURVES),
            ("snapshots", _MAX_SNAPSHOTS),
        ):
            count = len(getattr(profile.traffic, field))
            _at_most(limit, count, f"entries in profiles[{index}].traffic.{field}")


def _window_lists(problem: v1.Problem) -> Iterator[Sized]:
    yield from (order.time_windows for order in problem.orders)
    yield from (locker.time_windows for locker in problem.lockers)
    yield from (each.time_windows for vehicle in problem.vehicles for each in vehicle.breaks)
    for shipment in problem.shipments:
        yield from (shipment.pickup.time_windows, shipment.delivery.time_windows)


def _at_most(limit: int, count: int, things: str, setting: str | None = None) -> None:
    if count > limit:
        message = f"The request has {count:,} {things}, and the limit is {limit:,}."
        raise Refusal(Grounds.TOO_LARGE, f"{message} {_cure(setting)}")


def _cure(setting: str | None) -> str:
    if setting is None:
        return "Send less."
    return f"Send less, or raise the server's {flag_of(setting)} (ROUTEKILN_{setting.upper()})."
