"""The same orders in a city: for vans, for couriers, and as a stop list."""

import random
from datetime import UTC, datetime

from routekiln import v1
from routekiln.cli.examples.parts import HOUR, add_place, between, polar
from routekiln.client._reports.spreadsheets import Value, as_csv


def city() -> v1.Problem:
    """200 orders in eight districts, each with a locker."""
    # Python keeps `random()` the same in every version, but not what is built on it.
    draw = random.Random(1).random
    streets = v1.StraightLine(speed_meters_per_second=7, detour_factor=1.3)
    problem = v1.Problem(profiles=[v1.Profile(id="streets", straight_line=streets)])
    problem.start_time.FromDatetime(datetime(2030, 1, 7, tzinfo=UTC))
    problem.vehicles.add(
        id="van",
        count=10,
        start_location=add_place(problem, "depot", complex(-5, -3)),
        capacity=[150],
        shift=between(8, 18),
        max_duration_seconds=8 * HOUR,
        cost_per_meter=0.6 / 1000,
        cost_per_second=20 / HOUR,
    )
    districts = [polar(1.5 + 4 * draw(), (index + draw() / 2) / 8) for index in range(8)]
    for number, spot in enumerate(districts, start=1):
        problem.lockers.add(
            id=f"L{number}",
            location=add_place(problem, f"locker-{number}", spot),
            compartments=[10 + int(5 * draw())],
            time_windows=[between(7, 16)],
            visit_seconds=240,
        )
    for number in range(1, 201):
        home = districts[number % 8] + polar(2.2 * draw() ** 0.7, draw())
        order = problem.orders.add(id=str(number), delivery=[1 + int(9 * draw())])
        choice, opens = draw(), 8 + 2 * int(4 * draw())
        if choice < 0.55:
            nearest = sorted(range(8), key=lambda index: abs(districts[index] - home))
            order.lockers.extend(problem.lockers[index].id for index in nearest[:2])
        if choice > 0.15:
            order.location, order.service_seconds = add_place(problem, f"home-{number}", home), 180
            order.time_windows.append(between(opens, opens + 3))
    return problem


def couriers() -> v1.Problem:
    """The city's orders, for as few couriers as can do it in equal days of three trips at most."""
    problem = city()
    del problem.vehicles[:]
    problem.vehicles.add(
        id="courier",
        count=12,
        start_location="depot",
        capacity=[60],
        shift=between(8, 18),
        max_duration_seconds=8 * HOUR,
        max_trips=3,
        max_trip_seconds=4 * HOUR,
        reload_seconds=600,
        cost_per_second=20 / HOUR,
    )
    problem.objective.fewest_vehicles = True
    problem.objective.balance.measure = v1.BalanceMeasure.BALANCE_MEASURE_WORKING_TIME
    return problem


def stops() -> str:
    """Sixty of the city's homes, as a dispatcher might list them."""
    problem = city()
    places = {each.id: each.lat_lng for each in problem.locations}
    rows: list[list[Value]] = [
        ["Order", "Latitude", "Longitude", "Parcels", "Window", "Service (min)"]
    ]
    for order in [order for order in problem.orders if order.location][:60]:
        place, window = places[order.location], order.time_windows[0]
        hours = f"{window.start_seconds / HOUR:02.0f}:00-{window.end_seconds / HOUR:02.0f}:00"
        rows.append([f"A-{order.id}", place.latitude, place.longitude, order.delivery[0], hours, 5])
    return as_csv(rows)
