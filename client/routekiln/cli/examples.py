"""Built-in problems. Their places and orders are made up."""

import math
import random
import sys
from argparse import Namespace
from datetime import UTC, datetime

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._files.disk import write_file
from routekiln.client._files.json_writer import problem_json
from routekiln.client._reports.spreadsheets import Value, as_csv

_HOUR = 3600
_CENTRE = (52.09, 5.11)
_KM_PER_DEGREE = 111.2


def tiny() -> v1.Problem:
    """One order of each kind, and a locker too small for all who would take it."""
    places = {
        "depot": (0, 0),
        "station": (0, 3000),
        "mill": (4000, 0),
        "farm": (4000, 3000),
        "hill": (-3000, 7000),
    }
    return v1.Problem(
        locations=[
            v1.Location(id=name, point=v1.Point(x=x, y=y)) for name, (x, y) in places.items()
        ],
        profiles=[v1.Profile(id="road", straight_line=v1.StraightLine(speed_meters_per_second=10))],
        vehicles=[
            v1.Vehicle(
                id="van", count=2, start_location="depot", capacity=[10], shift=_hours(8, 17)
            )
        ],
        orders=[
            v1.Order(
                id="A",
                location="mill",
                delivery=[4],
                service_seconds=300,
                time_windows=[_hours(9, 10)],
            ),
            v1.Order(id="B", lockers=["L1"], delivery=[1]),
            v1.Order(id="C", location="hill", lockers=["L1"], delivery=[2], service_seconds=300),
            v1.Order(id="D", location="farm", lockers=["L1"], delivery=[2], service_seconds=300),
        ],
        lockers=[v1.Locker(id="L1", location="station", compartments=[2], visit_seconds=120)],
    )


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
        start_location=_place(problem, "depot", complex(-5, -3)),
        capacity=[150],
        shift=_hours(8, 18),
        max_duration_seconds=8 * _HOUR,
        cost_per_meter=0.6 / 1000,
        cost_per_second=20 / _HOUR,
    )
    districts = [_polar(1.5 + 4 * draw(), (index + draw() / 2) / 8) for index in range(8)]
    for number, spot in enumerate(districts, start=1):
        problem.lockers.add(
            id=f"L{number}",
            location=_place(problem, f"locker-{number}", spot),
            compartments=[10 + int(5 * draw())],
            time_windows=[_hours(7, 16)],
            visit_seconds=240,
        )
    for number in range(1, 201):
        home = districts[number % 8] + _polar(2.2 * draw() ** 0.7, draw())
        order = problem.orders.add(id=str(number), delivery=[1 + int(9 * draw())])
        choice, opens = draw(), 8 + 2 * int(4 * draw())
        if choice < 0.55:
            nearest = sorted(range(8), key=lambda index: abs(districts[index] - home))
            order.lockers.extend(problem.lockers[index].id for index in nearest[:2])
        if choice > 0.15:
            order.location, order.service_seconds = _place(problem, f"home-{number}", home), 180
            order.time_windows.append(_hours(opens, opens + 3))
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
        shift=_hours(8, 18),
        max_duration_seconds=8 * _HOUR,
        max_trips=3,
        max_trip_seconds=4 * _HOUR,
        reload_seconds=600,
        cost_per_second=20 / _HOUR,
    )
    problem.objective.fewest_vehicles = True
    problem.objective.balance.measure = v1.BalanceMeasure.BALANCE_MEASURE_WORKING_TIME
    return problem


EXAMPLES = {"city": city, "couriers": couriers, "tiny": tiny}


def stops() -> str:
    """Sixty of the city's homes, as a dispatcher might list them."""
    problem = city()
    places = {each.id: each.lat_lng for each in problem.locations}
    rows: list[list[Value]] = [
        ["Order", "Latitude", "Longitude", "Parcels", "Window", "Service (min)"]
    ]
    for order in [order for order in problem.orders if order.location][:60]:
        place, window = places[order.location], order.time_windows[0]
        hours = f"{window.start_seconds / _HOUR:02.0f}:00-{window.end_seconds / _HOUR:02.0f}:00"
        rows.append([f"A-{order.id}", place.latitude, place.longitude, order.delivery[0], hours, 5])
    return as_csv(rows)


def example(arguments: Namespace) -> int:
    is_list = arguments.name == "stops"
    text = stops() if is_list else problem_json(EXAMPLES[arguments.name]())
    ending = ".csv" if is_list else ".json"
    if not arguments.output:
        sys.stdout.write(text.lstrip("\ufeff"))
    elif arguments.output.suffix.lower() == ending:
        write_file(arguments.output, text)
    else:
        raise input_error(
            arguments.output, f"is not this example's format. End the name in {ending}."
        )
    return 0


def _hours(start: int, end: int) -> v1.TimeWindow:
    return v1.TimeWindow(start_seconds=start * _HOUR, end_seconds=end * _HOUR)


def _polar(km: float, turns: float) -> complex:
    return km * complex(math.cos(turns * math.tau), math.sin(turns * math.tau))


def _place(problem: v1.Problem, name: str, km: complex) -> str:
    """Adds a location that lies `km.real` east and `km.imag` north of the centre."""
    latitude = _CENTRE[0] + km.imag / _KM_PER_DEGREE
    longitude = _CENTRE[1] + km.real / _KM_PER_DEGREE / math.cos(math.radians(_CENTRE[0]))
    position = v1.LatLng(latitude=round(latitude, 5), longitude=round(longitude, 5))
    return problem.locations.add(id=name, lat_lng=position).id
