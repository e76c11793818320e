"""Meters, seconds and cost between two locations, read straight from a `Problem`."""

import math

import numpy as np

from routekiln import v1


class Roads:
    def __init__(self, problem):
        self.problem = problem
        self._index = {location.id: index for index, location in enumerate(problem.locations)}
        self._legs = {}

    def leg(self, vehicle, origin, destination):
        key = vehicle.profile, origin, destination
        if key not in self._legs:
            self._legs[key] = self._at_top_speed(vehicle, origin, destination)
        return self._legs[key]

    def profile_of(self, vehicle):
        named = [each for each in self.problem.profiles if vehicle.profile in ("", each.id)]
        return named[0] if named else v1.Profile()

    def _at_top_speed(self, vehicle, origin, destination):
        profile, ends = self.profile_of(vehicle), (self._index[origin], self._index[destination])
        meters, seconds, cost = self._leg(profile, *ends)
        if origin == destination or cost == math.inf or not profile.HasField("traffic"):
            return meters, seconds, cost
        values = self._traffic(profile.traffic, origin, destination)
        seconds = min(values) if profile.traffic.snapshots else seconds / max(values)
        return meters, seconds, seconds if self.by_time(vehicle) else cost

    def by_time(self, vehicle):
        profile = self.profile_of(vehicle)
        return profile.HasField("matrix") and not profile.matrix.distances_meters

    def _traffic(self, traffic, origin, destination):
        cell = self._index[origin] * len(self._index) + self._index[destination]
        if traffic.snapshots:
            return [each.durations_seconds[cell] for each in traffic.snapshots]
        return traffic.curves[traffic.curve_of_way[cell] if traffic.curve_of_way else 0].factors

    def arrival(self, vehicle, origin, destination, departure):
        early, late = departure, departure + 1e4
        for _ in range(50):
            middle = (early + late) / 2
            is_short = self.shortfall(vehicle, origin, destination, [(departure, middle)]) > 0
            early, late = (middle, late) if is_short else (early, middle)
        return late

    def shortfall(self, vehicle, origin, destination, spans):
        """What is left of a way after driving in these spans of time, in seconds at top speed."""
        traffic, way = self.profile_of(vehicle).traffic, self.leg(vehicle, origin, destination)[1]
        driven = sum(end - start for start, end in spans)
        if origin == destination or not (traffic.curves or traffic.snapshots):
            return way - driven
        values = self._traffic(traffic, origin, destination)
        if traffic.snapshots:
            moments = [each.departure_seconds for each in traffic.snapshots]
            left = next((start for start, end in spans if end > start + 1.5e-9), spans[-1][0])
            leavings = [left, *(at for at in moments if at > left)]
            return min(at + np.interp(at, moments, values) for at in leavings) - left - driven
        edges = [-math.inf, *traffic.period_starts_seconds[1:], math.inf]
        return way - sum(
            max(min(end, closes) - max(start, opens), 0) * factor / max(values)
            for start, end in spans
            for opens, closes, factor in zip(edges, edges[1:], values, strict=False)
        )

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
