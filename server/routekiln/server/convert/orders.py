"""Reads an `Order` or a `Shipment`, and a `Locker` that an order may go to."""

import math
import re
from collections.abc import Iterator

from routekiln import v1
from routekiln.server.admission.limits import MAX_SIZES
from routekiln.server.convert.faults import Subject, quoted
from routekiln.server.convert.fields import (
    MOST_COST,
    MOST_SECONDS,
    Context,
    read_moment,
    read_optional,
    read_windows,
)
from routekiln.solver.model.orders import Half, Locker, Order, Service

_HEAVIEST = 1e18
_NONE: frozenset[tuple[int, int | None]] = frozenset()


def read_order(context: Context, subject: Subject, order: v1.Order) -> Order:
    if not (order.location or order.lockers):
        subject.fault("location", "has nowhere to go. Give it a location, lockers, or both.")
    lockers = [
        context.lockers.find(subject, f"lockers[{index}]", name)
        for index, name in enumerate(order.lockers[:])
    ]
    preferred, price = _preference(context, subject, order)
    is_return = any(order.pickup) and not any(order.delivery)
    if is_return and order.depots:
        subject.warn("is only collected, so its depots are not used. Give it a delivery.")
    depots = context.places(subject, "depots", order.depots[:])
    return Order(
        id=order.id,
        location=context.locations.find(subject, "location", order.location)
        if order.location
        else None,
        lockers=tuple(dict.fromkeys(lockers)),
        delivery=context.load(subject, "delivery", order.delivery[:], 0.0, _HEAVIEST),
        service_seconds=subject.number("service_seconds", order.service_seconds, 0, MOST_SECONDS),
        windows=read_windows(subject, "time_windows", order.time_windows[:]),
        release=read_moment(subject, "release_seconds", order.release_seconds),
        pickup=context.load(subject, "pickup", order.pickup[:], 0.0, _HEAVIEST),
        skills=frozenset(order.skills[:]),
        skip_penalty=read_optional(subject, order, "skip_penalty", math.inf, MOST_COST),
        parcel_size=int(subject.number("parcel_size", order.parcel_size, 0, MAX_SIZES - 1)),
        locker_cost=subject.number("locker_cost", order.locker_cost, 0, MOST_COST),
        vehicle=_tie(context, subject, order.vehicle),
        setup_seconds=subject.number("setup_seconds", order.setup_seconds, 0, MOST_SECONDS),
        max_ride=_max_ride(subject, order),
        preferred=preferred,
        other_vehicle_cost=price,
        goods=order.goods,
        priority=_priority(subject, order),
        depots=frozenset(depots) if depots and not is_return else None,
        service_by_type=_service_by_type(subject, "service_by_type", order),
    )


def read_shipment(context: Context, subject: Subject, shipment: v1.Shipment) -> Iterator[Order]:
    amount = context.load(subject, "amount", shipment.amount, 0.0, _HEAVIEST)
    penalty = read_optional(subject, shipment, "skip_penalty", math.inf, MOST_COST)
    vehicle, max_ride = _tie(context, subject, shipment.vehicle), _max_ride(subject, shipment)
    preferred, price = _preference(context, subject, shipment)
    priority = _priority(subject, shipment)
    for half, field, stop in (
        (Half.PICKUP, "pickup", shipment.pickup),
        (Half.DELIVERY, "delivery", shipment.delivery),
    ):
        subject.refuse_unknown_fields(stop, field)
        yield Order(
            id=shipment.id,
            location=context.locations.find(subject, f"{field}.location", stop.location),
            lockers=(),
            delivery=(0.0,) * context.dimensions,
            service_seconds=subject.number(
                f"{field}.service_seconds", stop.service_seconds, 0, MOST_SECONDS
            ),
            windows=read_windows(subject, f"{field}.time_windows", stop.time_windows),
            pickup=amount if half is Half.PICKUP else tuple(-each for each in amount),
            skills=frozenset(shipment.skills),
            skip_penalty=penalty if half is Half.PICKUP else math.inf,
            vehicle=vehicle,
            half=half,
            max_ride=max_ride if half is Half.DELIVERY else math.inf,
            setup_seconds=subject.number(
                f"{field}.setup_seconds", stop.setup_seconds, 0, MOST_SECONDS
            ),
            preferred=preferred if half is Half.PICKUP else _NONE,
            other_vehicle_cost=price,
            goods=shipment.goods,
            priority=priority,
            service_by_type=_service_by_type(subject, f"{field}.service_by_type", stop),
        )


def _priority(subject: Subject, order: v1.Order | v1.Shipment) -> int:
    if order.priority and order.HasField("skip_penalty"):
        subject.warn("is optional, so its skip_penalty counts, and not its priority.")
        return 0
    return int(subject.number("priority", order.priority, 0, math.inf))


def _service_by_type(
    subject: Subject, field: str, stop: v1.Order | v1.ShipmentStop
) -> tuple[tuple[str, Service], ...]:
    times: dict[str, Service] = {}
    for index, given in enumerate(stop.service_by_type):
        subject.refuse_unknown_fields(given, path := f"{field}[{index}]")
        if not given.type or given.type in times:
            subject.fault(f"{path}.type", "names no type, or one twice. Give each type one entry.")
        seconds = (
            subject.number(f"{path}.{name}", getattr(given, name), 0, MOST_SECONDS)
            if given.HasField(name)
            else getattr(stop, name)
            for name in ("service_seconds", "setup_seconds")
        )
        times[given.type] = Service(*seconds)
    return tuple(times.items())


def _max_ride(subject: Subject, order: v1.Order | v1.Shipment) -> float:
    return read_optional(subject, order, "max_ride_seconds", math.inf, math.inf)


def _tie(context: Context, subject: Subject, vehicle: str) -> int | None:
    return context.vehicles.find(subject, "vehicle", vehicle) if vehicle else None


def _preference(
    context: Context, subject: Subject, order: v1.Order | v1.Shipment
) -> tuple[frozenset[tuple[int, int | None]], float | None]:
    price = order.other_vehicle_cost if order.HasField("other_vehicle_cost") else None
    if not order.preferred_vehicles:
        if price:
            subject.fault("other_vehicle_cost", "has this, and no preferred_vehicles. Name one.")
        return _NONE, None
    subject.number("other_vehicle_cost", price or 0.0, 0, MOST_COST)
    names = enumerate(order.preferred_vehicles)
    fields = ((f"preferred_vehicles[{index}]", name) for index, name in names)
    return frozenset(_preferred(context, subject, *each) for each in fields), price


def _preferred(context: Context, subject: Subject, field: str, name: str) -> tuple[int, int | None]:
    single = re.fullmatch(r"(.*) #([0-9]{1,9})", name, re.DOTALL)
    if single is None or name in context.vehicles.places:
        return context.vehicles.find(subject, field, name), None
    entry, number = context.vehicles.find(subject, field, single[1]), int(single[2])
    # One beyond the count may have been taken off the road, but there is no van #0.
    if number == 0:
        subject.fault(field, f"names {quoted(name)}. Count a vehicle's number from 1.")
    return entry, number - 1


def read_locker(context: Context, subject: Subject, locker: v1.Locker) -> Locker:
    for size, count in enumerate(locker.compartments):
        subject.number(f"compartments[{size}]", count, 0, math.inf)
    return Locker(
        id=locker.id,
        location=context.locations.find(subject, "location", locker.location),
        compartments=tuple(locker.compartments),
        visit_seconds=subject.number("visit_seconds", locker.visit_seconds, 0, MOST_SECONDS),
        windows=read_windows(subject, "time_windows", locker.time_windows),
        parcel_seconds=subject.number("parcel_seconds", locker.parcel_seconds, 0, MOST_SECONDS),
    )
