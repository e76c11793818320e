"""The hours and the places that examples are made of."""

import math

from routekiln import v1

HOUR = 3600
_CENTRE = (52.09, 5.11)
_KM_PER_DEGREE = 111.2


def between(start: int, end: int) -> v1.TimeWindow:
    return v1.TimeWindow(start_seconds=start * HOUR, end_seconds=end * HOUR)


def polar(km: float, turns: float) -> complex:
    return km * complex(math.cos(turns * math.tau), math.sin(turns * math.tau))


def add_place(problem: v1.Problem, name: str, km: complex) -> str:
    """Adds a location that lies `km.real` east and `km.imag` north of the centre."""
    latitude = _CENTRE[0] + km.imag / _KM_PER_DEGREE
    longitude = _CENTRE[1] + km.real / _KM_PER_DEGREE / math.cos(math.radians(_CENTRE[0]))
    position = v1.LatLng(latitude=round(latitude, 5), longitude=round(longitude, 5))
    return problem.locations.add(id=name, lat_lng=position).id
