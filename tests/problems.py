"""Problems for tests, most of them small enough to check by eye."""

import numpy as np

from routekiln import v1
from routekiln.client import matrix_profile


def copy_of(message):
    return type(message).FromString(message.SerializeToString())


def window(start, end=None):
    return v1.TimeWindow(start_seconds=start, end_seconds=end)


def soft(due, price, start=0, end=None):
    return v1.TimeWindow(
        start_seconds=start, end_seconds=end, soft_end_seconds=due, cost_per_late_second=price
    )


def rest(seconds, start, end):
    return v1.Break(duration_seconds=seconds, time_windows=[window(start, end)])


def shipment(name, origin, destination, **fields):
    pickup, delivery = (v1.ShipmentStop(location=at) for at in (origin, destination))
    return v1.Shipment(**{"id": name, "pickup": pickup, "delivery": delivery, **fields})


def van(id="van", start_location="depot", **fields):
    return v1.Vehicle(id=id, start_location=start_location, **fields)


def home(name, between=None, **fields):
    """An order for the location of the same name."""
    windows = [window(*between)] if between else []
    return v1.Order(**{"id": name, "location": name, "time_windows": windows, **fields})


def on_a_line(places, orders=None, vehicles=None, **fields):
    """`places` gives each location's meters from the depot. Vehicles drive one a second."""
    positions = {"depot": 0, **places}
    return v1.Problem(
        locations=[v1.Location(id=name, point=v1.Point(x=x)) for name, x in positions.items()],
        orders=map(home, places) if orders is None else orders,
        vehicles=[van()] if vehicles is None else vehicles,
        **fields,
    )


def with_matrix(rows, orders=None, vehicles=None, **fields):
    """Meters and seconds alike, between the depot and "a", "b" and so on."""
    names = "abcdefghijklmnopqrstuvwxyz"[: len(rows) - 1]
    profile = matrix_profile(distances_meters=rows, durations_seconds=rows)
    return on_a_line(dict.fromkeys(names, 0), orders, vehicles, profiles=[profile], **fields)


def in_traffic(problem, factors):
    """`factors` gives the speed from each moment on."""
    profile = problem.profiles[0] if problem.profiles else problem.profiles.add(straight_line={})
    profile.traffic.period_starts_seconds.extend(factors)
    profile.traffic.curves.add(factors=factors.values())
    return problem


def after_driving(limit, seconds, **fields):
    return v1.BreakRule(after_driving_seconds=limit, duration_seconds=seconds, **fields)


def scattered(orders, seed=0):
    """Orders in a square, of which a van takes twenty."""
    spots = np.random.default_rng(seed).uniform(0, 1000, (orders + 1, 2))
    names = ["depot", *map(str, range(orders))]
    return v1.Problem(
        locations=[
            v1.Location(id=n, point=v1.Point(x=x, y=y))
            for n, (x, y) in zip(names, spots, strict=True)
        ],
        orders=[home(name, delivery=[1]) for name in names[1:]],
        vehicles=[van(count=orders, capacity=[20])],
    )


def visits(plan):
    """The locations of each route, without its start and its end."""
    return [[stop.location for stop in route.stops[1:-1]] for route in plan.routes]


def reasons(plan):
    return {
        each.order: [v1.ReasonCode.Name(r.code).removeprefix("REASON_CODE_") for r in each.reasons]
        for each in plan.unassigned
    }
