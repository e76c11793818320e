"""A day in the example city with many rules at once, as a real fleet has them."""

import random
from collections.abc import Callable

from routekiln import v1
from routekiln.cli.examples.city_orders import city
from routekiln.cli.examples.parts import HOUR, add_place, between, polar

_ORDERS, _SHIPMENTS = 394, 6
_BULKY, _CHILLED = "tail-lift", "chilled"


def day() -> v1.Problem:
    """400 orders and shipments for three kinds of van, whose drivers are paid and take lunch."""
    # The city lends its streets, its depot and its lockers.
    problem = city()
    kept = [each for each in problem.locations if not each.id.startswith("home-")]
    del problem.locations[:], problem.vehicles[:], problem.orders[:]
    problem.locations.extend(kept)
    _add_fleet(problem)
    draw = random.Random(2).random
    for number in range(1, _ORDERS + 1):
        _add_order(problem, number, draw)
    for number in range(1, _SHIPMENTS + 1):
        _add_shipment(problem, number, draw)
    return problem


def _add_fleet(problem: v1.Problem) -> None:
    for name, count, capacity, fixed_cost, per_km, skills in (
        ("small-van", 6, 200, 25, 0.2, []),
        ("large-van", 4, 320, 80, 0.5, [_BULKY]),
        ("cooled-van", 3, 160, 75, 0.5, [_CHILLED]),
    ):
        problem.vehicles.add(
            id=name,
            count=count,
            start_location="depot",
            capacity=[capacity],
            skills=skills,
            fixed_cost=fixed_cost,
            cost_per_meter=per_km / 1000,
            cost_per_second=22 / HOUR,
            shift=_with_soft_end(8, 16, 18, per_hour=11),
            breaks=[v1.Break(duration_seconds=HOUR / 2, time_windows=[between(12, 13)])],
        )


def _add_order(problem: v1.Problem, number: int, draw: Callable[[], float]) -> None:
    home = add_place(problem, f"home-{number}", _somewhere(draw))
    order = problem.orders.add(id=str(number), location=home, service_seconds=180)
    goods, size = draw(), 1 + int(6 * draw())
    if goods < 0.05:
        order.delivery.append(4 * size)
        order.skills.append(_BULKY)
        order.service_seconds = 480
    elif goods < 0.12:
        order.delivery.append(size)
        order.skills.append(_CHILLED)
    elif goods < 0.22:
        order.pickup.append(size)
    else:
        order.delivery.append(size)
        if goods > 0.8:
            order.lockers.extend(_nearest_lockers(problem, problem.locations[-1].lat_lng))
    promise, opens = draw(), 8 + int(6 * draw())
    if promise < 0.15:
        order.time_windows.extend([between(8, 10), between(14, 17)])
    elif promise < 0.4:
        order.time_windows.append(_with_soft_end(opens, opens + 2, opens + 4, per_hour=15))
    elif promise < 0.6:
        order.time_windows.append(between(opens, opens + 3))


def _add_shipment(problem: v1.Problem, number: int, draw: Callable[[], float]) -> None:
    pickup, delivery = (
        v1.ShipmentStop(
            location=add_place(problem, f"{name}-{number}", _somewhere(draw)),
            service_seconds=240,
            time_windows=[hours],
        )
        for name, hours in (("shop", between(9, 13)), ("office", between(10, 16)))
    )
    amount = 5 + int(10 * draw())
    problem.shipments.add(id=f"S{number}", amount=[amount], pickup=pickup, delivery=delivery)


def _somewhere(draw: Callable[[], float]) -> complex:
    return polar(7 * draw() ** 0.6, draw())


def _nearest_lockers(problem: v1.Problem, home: v1.LatLng) -> list[str]:
    places = {each.id: each.lat_lng for each in problem.locations}

    def remoteness(locker: v1.Locker) -> float:
        place = places[locker.location]
        # At the city's latitude, a degree east is 0.6 times as long as one north.
        return abs(
            complex(0.6 * (place.longitude - home.longitude), place.latitude - home.latitude)
        )

    return [locker.id for locker in sorted(problem.lockers, key=remoteness)[:2]]


def _with_soft_end(start: int, soft_end: int, end: int, per_hour: float) -> v1.TimeWindow:
    window = between(start, end)
    window.soft_end_seconds, window.cost_per_late_second = soft_end * HOUR, per_hour / HOUR
    return window
