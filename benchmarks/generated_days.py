"""Working days with several rules at once. Each has vehicles to spare, and can be served whole."""

import math

import numpy as np
from numpy.random import Generator

from benchmarks.towns import Town, location
from routekiln import v1

_MINUTE, _HOUR = 60, 3600


def day(kind: str, seed: int, orders: int | None = None) -> v1.Problem:
    """The fleet, the lockers and the shipments grow with `orders`; the town does not."""
    if kind not in _KINDS:
        raise ValueError(f"There is no kind of day {kind!r}. The kinds are {', '.join(KINDS)}.")
    build, usual_orders = _KINDS[kind]
    numbers = np.random.default_rng([seed, KINDS.index(kind)])
    return build(numbers, usual_orders if orders is None else orders)


def _grocery(numbers: Generator, orders: int) -> v1.Problem:
    """Slots of two hours, staggered shifts from two depots, and cooled goods."""
    town, problem = Town(numbers, 8500), _on_roads(speed=6)
    depot = town.outskirts(0.75)
    problem.locations.extend([location("depot-0", depot), location("depot-1", -depot)])
    fixed_cost = int(numbers.integers(25, 36))
    # Ten vans are the fewest with two cooled ones both early and late.
    for index in range(max(10, math.ceil(orders / 18))):
        start = (7, 7.5, 9, 13, 13.5)[index % 5]
        problem.vehicles.add(
            id=f"van-{index}",
            start_location=f"depot-{index % 2}",
            capacity=[800, 6],
            shift=_hours(start, start + 8.5),
            breaks=[_rest(30, start + 3.5, start + 5.5)],
            skills=[] if index % 3 else ["cooled"],
            cost_per_meter=0.00025,
            cost_per_second=0.006,
            fixed_cost=fixed_cost,
        )
    lockers = _add_lockers(problem, town, math.ceil(orders / 50), compartments=[7, 4])
    slots = 8, 10, 12, 14, 16, 18, 19
    demand = numbers.dirichlet(40 * np.array([1.7, 2, 1, 1, 1, 2, 1]))
    small_share, cooled_share = numbers.uniform(0.12, 0.2), numbers.uniform(0.14, 0.22)
    for _ in range(orders):
        spot, opens = town.address(), numbers.choice(slots, p=demand)
        order = _add_order(problem, spot, parking_seconds=120)
        order.service_seconds = numbers.choice([4, 5, 7]) * _MINUTE
        order.time_windows.append(_hours(opens, opens + 2))
        if numbers.random() < small_share:
            order.delivery.extend([3, 0.02])
            _offer_lockers(order, spot, lockers, is_large=numbers.random() < 0.3, cost=1)
        else:
            kilograms, cubic_meters = numbers.uniform(3, 40), numbers.uniform(0.03, 0.25)
            order.delivery.extend([round(kilograms, 1), round(cubic_meters, 2)])
            if numbers.random() < cooled_share:
                order.skills.append("cooled")
    return problem


def _parcels(numbers: Generator, orders: int) -> v1.Problem:
    """Routes of some 150 stops, with returns, shops that close for lunch, express and overtime."""
    town, problem = Town(numbers, 5200), _on_roads(speed=7)
    problem.locations.append(location("hub", town.outskirts(0.85)))
    problem.vehicles.add(
        id="van",
        count=max(2, math.ceil(orders / 75)),
        start_location="hub",
        capacity=[900],
        shift=_soft_hours(8, 16.5, 18, cost_per_second=0.003),
        breaks=[_rest(30, 11.5, 13.5)],
        cost_per_meter=0.00025,
        cost_per_second=0.006,
        fixed_cost=int(numbers.integers(35, 46)),
    )
    lockers = _add_lockers(problem, town, math.ceil(orders / 60), compartments=[10, 5])
    customers = "shop", "express", "return", "locker", "home"
    shares = numbers.dirichlet([32, 15, 15, 52, 86])
    for _ in range(orders):
        spot, customer = town.address(), numbers.choice(customers, p=shares)
        order = _add_order(problem, spot, parking_seconds=45)
        order.service_seconds = 2 * _MINUTE
        kilograms = round(min(0.1 + numbers.lognormal(1.1, 0.8), 60), 1)
        (order.pickup if customer == "return" else order.delivery).append(kilograms)
        if customer == "shop":
            order.time_windows.extend([_hours(9, 12), _hours(14, 17)])
        elif customer == "express":
            order.time_windows.append(_soft_hours(8, 10.5, 14, cost_per_second=0.004))
        elif customer == "locker":
            _offer_lockers(order, spot, lockers, is_large=kilograms > 4, cost=0.3)
    return problem


def _wholesale(numbers: Generator, orders: int) -> v1.Problem:
    """Pallets on three sizes of truck that reload, and shipments between customers."""
    town, problem = Town(numbers, 20_000), _on_roads(speed=12)
    problem.locations.append(location("depot", town.outskirts(0.1)))
    for name, orders_each, pallets, per_meter, fixed_cost, skill in (
        ("small", 27, 6, 0.0003, 40, "narrow"),
        ("medium", 33, 12, 0.0005, 75, "lift"),
        ("large", 75, 20, 0.0008, 120, "lift"),
    ):
        problem.vehicles.add(
            id=name,
            count=max(2, math.ceil(orders / orders_each)),
            start_location="depot",
            capacity=[pallets],
            shift=_hours(5, 19),
            max_duration_seconds=10 * _HOUR,
            max_trips=3,
            reload_seconds=25 * _MINUTE,
            breaks=[_rest(45, 10.5, 13)],
            skills=[skill],
            cost_per_meter=per_meter,
            cost_per_second=0.007,
            fixed_cost=round(fixed_cost * numbers.uniform(0.85, 1.15)),
        )
    opening_hours = (
        [_hours(7, 11.5), _hours(13.5, 17)],
        [_hours(8, 17)],
        [_hours(6, 10)],
        [_soft_hours(6, 11, 16, cost_per_second=0.005)],
    )
    skills: tuple[list[str], ...] = [], ["lift"], ["narrow"]
    hours_shares, skill_shares = (
        numbers.dirichlet([45, 37, 35, 33]),
        numbers.dirichlet([98, 37, 15]),
    )
    for _ in range(orders):
        order = _add_order(problem, town.address(), parking_seconds=180)
        order.delivery.append(numbers.choice([0.5, 1, 2, 3], p=[0.3, 0.42, 0.14, 0.14]))
        order.service_seconds = numbers.choice([7, 10, 15]) * _MINUTE
        order.time_windows.extend(opening_hours[numbers.choice(4, p=hours_shares)])
        order.skills.extend(skills[numbers.choice(3, p=skill_shares)])
    for index in range(orders // 15):
        shipment = problem.shipments.add(id=f"shipment-{index}", amount=[1])
        for stop, name, window in (
            (shipment.pickup, f"sender-{index}", _hours(8, 14)),
            (shipment.delivery, f"receiver-{index}", _hours(9, 17)),
        ):
            problem.locations.append(location(name, town.address()))
            stop.location, stop.service_seconds = name, 10 * _MINUTE
            stop.time_windows.append(window)
    return problem


_KINDS = {"grocery": (_grocery, 600), "parcels": (_parcels, 1200), "wholesale": (_wholesale, 300)}
KINDS = tuple(_KINDS)


def _on_roads(speed: float) -> v1.Problem:
    line = v1.StraightLine(speed_meters_per_second=speed, detour_factor=1.35)
    return v1.Problem(profiles=[v1.Profile(straight_line=line)])


def _hours(start: float, end: float) -> v1.TimeWindow:
    return v1.TimeWindow(start_seconds=start * _HOUR, end_seconds=end * _HOUR)


def _soft_hours(start: float, soft_end: float, end: float, cost_per_second: float) -> v1.TimeWindow:
    window = _hours(start, end)
    window.soft_end_seconds, window.cost_per_late_second = soft_end * _HOUR, cost_per_second
    return window


def _rest(minutes: float, earliest: float, latest: float) -> v1.Break:
    return v1.Break(duration_seconds=minutes * _MINUTE, time_windows=[_hours(earliest, latest)])


def _add_order(problem: v1.Problem, spot: complex, parking_seconds: float) -> v1.Order:
    index = len(problem.orders)
    problem.locations.append(location(f"address-{index}", spot, parking_seconds))
    return problem.orders.add(id=f"order-{index}", location=f"address-{index}")


def _add_lockers(
    problem: v1.Problem, town: Town, count: int, compartments: list[int]
) -> dict[str, complex]:
    spots = {f"locker-{index}": town.address() for index in range(count)}
    for name, spot in spots.items():
        problem.locations.append(location(name, spot, parking_seconds=60))
        problem.lockers.add(
            id=name,
            location=name,
            compartments=compartments,
            time_windows=[_hours(7, 22)],
            visit_seconds=120,
            parcel_seconds=20,
        )
    return spots


def _offer_lockers(
    order: v1.Order, home: complex, lockers: dict[str, complex], is_large: bool, cost: float
) -> None:
    order.lockers.extend(sorted(lockers, key=lambda name: abs(lockers[name] - home))[:2])
    order.parcel_size, order.locker_cost = int(is_large), cost
