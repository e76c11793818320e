"""Says in a few lines what was understood of a problem, before it is solved."""

import math
from collections.abc import Iterator

from routekiln import v1
from routekiln.cli.text import amount, counted
from routekiln.client._files.reading import Reading
from routekiln.client._vehicles import count_of


def outline(name: str, reading: Reading) -> Iterator[str]:
    problem = reading.problem
    yield f"{name}: {', '.join(_sizes(problem))}"
    if orders := problem.orders:
        timed = sum(bool(order.time_windows) for order in orders)
        minutes = sum(order.service_seconds + order.setup_seconds for order in orders) / 60
        service = f"{amount(minutes)} min of service in all" if minutes else "no time for service"
        yield f"  {timed:,} of {counted(len(orders), 'order')} with a time window; {service}"
        yield from (f"  {line}" for line in _loads(reading))


def _sizes(problem: v1.Problem) -> list[str]:
    parts = [counted(len(problem.orders), "order")] * bool(problem.orders or not problem.shipments)
    parts += [counted(len(problem.shipments), "shipment")] * bool(problem.shipments)
    parts += [counted(sum(map(count_of, problem.vehicles)), "vehicle")]
    parts += [counted(len(problem.lockers), "locker")] * bool(problem.lockers)
    roundings = {profile.straight_line.rounding for profile in problem.profiles}
    parts += ["distances rounded to whole numbers"] * (v1.Rounding.ROUNDING_NEAREST in roundings)
    parts += ["distances cut to tenths"] * (v1.Rounding.ROUNDING_TENTHS in roundings)
    if v1.Rounding.ROUNDING_NONE in roundings:
        parts.append("distances not rounded (for whole numbers, say --rounding nearest)")
    return parts


def _loads(reading: Reading) -> Iterator[str]:
    orders, vehicles = reading.problem.orders, reading.problem.vehicles
    count = max(max(len(order.delivery), len(order.pickup)) for order in orders)
    for at in range(min(count, 16)):
        brought = sum(sum(order.delivery[at : at + 1]) for order in orders)
        fetched = sum(sum(order.pickup[at : at + 1]) for order in orders)
        if not (brought or fetched):
            continue
        room = sum(
            count_of(each) * max(each.max_trips, 1) * next(iter(each.capacity[at:]), math.inf)
            for each in vehicles
            if count_of(each) > 0
        )
        names = reading.dimensions or reading.problem.load_units
        name = "".join(names[at : at + 1]) or f"dimension {at + 1}" * (count > 1)
        collected = f" and {amount(fetched)} to collect" * bool(fetched)
        fleet = f"takes {amount(room)}" if room < math.inf else "has no limit"
        yield (
            f"Load{f' ({name})' * bool(name)}: {amount(brought)} to deliver{collected}; "
            f"the fleet {fleet}{', which is too little' * (max(brought, fetched) > room)}"
        )
