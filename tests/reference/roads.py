"""Meters, seconds and cost between two locations, read straight from a `Problem`."""

import math

from routekiln import v1


class Roads:
    def __init__(self, problem):
        self.problem = problem
        self._index = {location.id: index for index, location in enumerate(problem.locations)}
        self._legs = {}

    def leg(self, vehicle, origin, destination):
        key = vehicle.profile, origin, destination
        if key not in self._legs:
            named = [each for each in self.problem.profiles if vehicle.profile in ("", each.id)]
            profile = named[0] if named else v1.Profile()
            self._legs[key] = self._leg(profile, self._index[origin], self._index[destination])
        return self._legs[key]

    def _leg(self, profile, origin, destination):
        if origin == destination:
            return 0, 0, 0
        if profile.HasField("matrix"):
            tables = profile.matrix.distances_meters, profile.matrix.durations_seconds
            cell = origin * len(self._index) + destination
            meters, seconds = (table[cell] if table else 0 for table in tables)
            if max(meters, seconds) >= 1e9:
                return math.inf, 0, math.inf
            return meters, seconds, meters if tables[0] else seconds
        a, b, line = (
            self.problem.locations[origin],
            self.problem.locations[destination],
            profile.straight_line,
        )
        on_plane = a.HasField("point")
        meters = (
            math.dist((a.point.x, a.point.y), (b.point.x, b.point.y))
            if on_plane
            else _haversine(a.lat_lng, b.lat_lng)
        )
        meters *= line.detour_factor or 1
        if line.rounding == v1.Rounding.ROUNDING_NEAREST:
            meters = int(meters + 0.5)
        elif line.rounding == v1.Rounding.ROUNDING_TENTHS:
            meters = int(meters * 10) / 10
        return meters, meters / (line.speed_meters_per_second or (1 if on_plane else 10)), meters


def _haversine(a, b):
    north_a, north_b, east = map(math.radians, (a.latitude, b.latitude, b.longitude - a.longitude))
    share = (
        math.sin((north_b - north_a) / 2) ** 2
        + math.cos(north_a) * math.cos(north_b) * math.sin(east / 2) ** 2
    )
    return 2 * 6_371_008.8 * math.asin(math.sqrt(share))
