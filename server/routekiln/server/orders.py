"""Reads an `Order`, and a `Locker` that it may go to."""

import math

from routekiln import v1
from routekiln.server.faults import Subject
from routekiln.server.fields import (
    MOST_COST,
    MOST_SECONDS,
    Context,
    read_moment,
    read_only_window,
    read_optional,
)
from routekiln.server.limits import MAX_SIZES
from routekiln.solver.model import Locker, Order

_HEAVIEST = 1e18


def read_order(context: Context, subject: Subject, order: v1.Order) -> Order:
    if not (order.location or order.lockers):
        subject.fault("location", "has nowhere to go. Give it a location, lockers, or both.")
    lockers = [
        context.lockers.find(subject, f"lockers[{index}]", name)
        for index, name in enumerate(order.lockers)
    ]
    return Order(
        id=order.id,
        location=context.locations.find(subject, "location", order.location)
        if order.location
        else None,
        lockers=tuple(dict.fromkeys(lockers)),
        delivery=context.load(subject, "delivery", order.delivery, 0.0, _HEAVIEST),
        service_seconds=subject.number("service_seconds", order.service_seconds, 0, MOST_SECONDS),
        window=read_only_window(subject, order.time_windows),
        release=read_moment(subject, "release_seconds", order.release_seconds),
        pickup=context.load(subject, "pickup", order.pickup, 0.0, _HEAVIEST),
        skills=frozenset(order.skills),
        skip_penalty=read_optional(subject, order, "skip_penalty", math.inf, MOST_COST),
        parcel_size=int(subject.number("parcel_size", order.parcel_size, 0, MAX_SIZES - 1)),
        locker_cost=subject.number("locker_cost", order.locker_cost, 0, MOST_COST),
    )


def read_locker(context: Context, subject: Subject, locker: v1.Locker) -> Locker:
    for size, count in enumerate(locker.compartments):
        subject.number(f"compartments[{size}]", count, 0, math.inf)
    return Locker(
        id=locker.id,
        location=context.locations.find(subject, "location", locker.location),
        compartments=tuple(locker.compartments),
        visit_seconds=subject.number("visit_seconds", locker.visit_seconds, 0, MOST_SECONDS),
        window=read_only_window(subject, locker.time_windows),
        parcel_seconds=subject.number("parcel_seconds", locker.parcel_seconds, 0, MOST_SECONDS),
    )
