"""Addresses that lie in neighbourhoods, as real ones do."""

import cmath
import math

import numpy as np

from routekiln import v1

_LATITUDE, _LONGITUDE, _METERS_PER_DEGREE = 52.0, 5.0, 111_200


class Town:
    """Its spots are complex numbers: meters east and north of the centre."""

    def __init__(self, numbers: np.random.Generator, radius_meters: float) -> None:
        self._numbers = numbers
        self._radius = radius_meters * numbers.uniform(0.85, 1.15)
        count = int(numbers.integers(18, 32))
        self._centres = [self.outskirts(numbers.random() ** 0.7) for _ in range(count)]
        self._spreads = self._radius * numbers.uniform(0.05, 0.1, count)
        self._shares = numbers.dirichlet(np.full(count, 5.0))

    def address(self) -> complex:
        index = self._numbers.choice(len(self._centres), p=self._shares)
        # Clipped, so that no address is beyond a vehicle's reach.
        offset = self._numbers.normal(size=2).clip(-3, 3) * self._spreads[index]
        return self._centres[index] + complex(*offset)

    def outskirts(self, share_of_radius: float) -> complex:
        return cmath.rect(share_of_radius * self._radius, self._numbers.uniform(0, math.tau))


def location(name: str, spot: complex, parking_seconds: float = 0) -> v1.Location:
    north = spot.imag / _METERS_PER_DEGREE
    east = spot.real / _METERS_PER_DEGREE / math.cos(math.radians(_LATITUDE))
    position = v1.LatLng(
        latitude=round(_LATITUDE + north, 5), longitude=round(_LONGITUDE + east, 5)
    )
    return v1.Location(id=name, lat_lng=position, parking_seconds=parking_seconds)
