"""The evaluator's view of one route: its stops, when each is made, and what is on board."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

from routekiln.solver.model import Model, Route, Visit, Window


class Call(NamedTuple):
    """What a stop asks of a vehicle. The start, the end and reloads have no orders."""

    location: int
    locker: int | None
    orders: list[int]
    service_seconds: float
    window: Window


class Times(NamedTuple):
    arrival: float
    start: float
    departure: float


def calls_of(model: Model, route: Route) -> list[Call]:
    kind = model.vehicles[route.vehicle].type
    calls: list[Call] = []
    for trip in route.trips():
        ready = max(kind.shift.start, *(model.orders[order].release for order, _ in trip))
        calls.append(Call(kind.start, None, [], kind.reload_seconds * bool(calls), Window(ready)))
        _add_deliveries(model, trip, calls)
    return [*calls, Call(kind.end, None, [], 0.0, kind.shift)]


def _add_deliveries(model: Model, trip: tuple[Visit, ...], calls: list[Call]) -> None:
    for index, at in trip:
        if at is None:
            order = model.orders[index]
            home = model.place_of(order)
            calls.append(Call(home, None, [index], order.service_seconds, order.window))
        elif at == calls[-1].locker:
            calls[-1].orders.append(index)
        else:
            locker = model.lockers[at]
            calls.append(Call(locker.location, at, [index], locker.visit_seconds, locker.window))


def trips_of(calls: list[Call]) -> list[tuple[int, int]]:
    """The calls at which each trip begins and ends."""
    return list(pairwise(index for index, call in enumerate(calls) if not call.orders))


def timetable(calls: list[Call], driving: list[float], zero: float) -> list[Times]:
    """Moments since `zero`. The day, and each trip, begins as late as saves waiting."""
    opens = [call.window.start - zero for call in calls]
    for first, last in [*trips_of(calls)[1:], (0, len(driving))]:
        # Both count back from the end: the last start that is on time, the first without a wait.
        latest, unhindered = math.inf, -math.inf
        for index in range(last, first, -1):
            window = calls[index].window
            # A trip is over on arriving, whenever the next one's goods are released.
            begins = -math.inf if index == last else window.start - zero
            leg = calls[index - 1].service_seconds + driving[index - 1]
            latest = min(latest, window.end - zero) - leg
            unhindered = max(unhindered, begins) - leg
        opens[first] = max(opens[first], min(latest, unhindered))
    clock = opens[0]
    times = [Times(clock, clock, clock)]
    for call, seconds, earliest in zip(calls[1:], driving, opens[1:], strict=True):
        arrival = clock + seconds
        start = max(arrival, earliest)
        clock = start + call.service_seconds
        times.append(Times(arrival, start, clock))
    return times


def loads_of(model: Model, calls: list[Call]) -> list[tuple[float, ...]]:
    columns = []
    for dimension in range(model.dimensions):
        column: list[float] = []
        for first, last in trips_of(calls):
            unloaded = [
                math.fsum([model.orders[order].delivery[dimension] for order in call.orders])
                for call in calls[last - 1 : first : -1]
            ]
            column += list(accumulate(unloaded, initial=0.0))[::-1]
        columns.append([*column, 0.0])
    return list(zip(*columns, strict=True)) if columns else [()] * len(calls)
