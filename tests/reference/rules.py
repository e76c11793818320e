"""The contract's rules, read straight from a `Problem`, with no code of the solver's."""

import itertools
import math
from typing import NamedTuple

from routekiln import v1

SLACK = 1e-6
# Among visits, this stands between two trips.
RELOAD = (None, "")


class Place(NamedTuple):
    location: str
    service: float
    opens: float
    closes: float


def bounds(windows):
    if not windows:
        return 0, math.inf
    (window,) = windows
    return window.start_seconds, window.end_seconds if window.HasField("end_seconds") else math.inf


def count_of(vehicle):
    return vehicle.count if vehicle.HasField("count") else 1


def trips_of(visits):
    trips = [[]]
    for visit in visits:
        if visit == RELOAD:
            trips.append([])
        else:
            trips[-1].append(visit)
    return trips


def visits_of(route):
    return [
        visit
        for stop in route.stops[1:-1]
        for visit in ([(order, stop.locker) for order in stop.orders] or [RELOAD])
    ]


class Rules:
    def __init__(self, problem):
        self.problem = problem
        self.orders = {order.id: order for order in problem.orders}
        self.lockers = {locker.id: locker for locker in problem.lockers}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._index = {location.id: index for index, location in enumerate(problem.locations)}
        self._legs = {}

    def options(self, order):
        """The lockers that an order may go to, and "" for its home."""
        return [""] * bool(self.orders[order].location) + list(self.orders[order].lockers)

    def compartments(self, locker):
        return next(iter(self.lockers[locker].compartments), math.inf)

    def leg(self, vehicle, origin, destination):
        """Meters, seconds and cost."""
        key = vehicle.profile, origin, destination
        if key not in self._legs:
            named = [each for each in self.problem.profiles if vehicle.profile in ("", each.id)]
            profile = named[0] if named else v1.Profile()
            self._legs[key] = self._leg(profile, self._index[origin], self._index[destination])
        return self._legs[key]

    def places(self, vehicle, visits):
        """The start, a place for each stop, and the end. A visit is an order and a locker or ""."""
        opens, closes = bounds([vehicle.shift])
        places = []
        for trip in trips_of(visits):
            ready = max([opens, *(self.orders[order].release_seconds for order, _ in trip)])
            loading = vehicle.reload_seconds if places else 0
            places += [Place(vehicle.start_location, loading, ready, closes), *self._stops(trip)]
        return [*places, Place(vehicle.end_location or vehicle.start_location, 0, opens, closes)]

    def _stops(self, trip):
        for locker, group in itertools.groupby(trip, key=lambda visit: visit[1]):
            if locker:
                at = self.lockers[locker]
                yield Place(at.location, at.visit_seconds, *bounds(at.time_windows))
                continue
            for at in (self.orders[order] for order, _ in group):
                yield Place(at.location, at.service_seconds, *bounds(at.time_windows))

    def legs(self, vehicle, places):
        return [self.leg(vehicle, a.location, b.location) for a, b in itertools.pairwise(places)]

    def fits(self, vehicle, visits):
        trips = [[self.orders[order].delivery for order, _ in trip] for trip in trips_of(visits)]
        return len(trips) <= (vehicle.max_trips or 1) and all(
            sum(load[dimension] for load in loads if load) <= most * (1 + 1e-9)
            for loads in trips
            for dimension, most in enumerate(vehicle.capacity)
        )

    def arrival(self, places, legs, departure):
        """When service starts at the last place, or infinity if it or one before it is late."""
        clock = departure
        for before, place, (_, seconds, _) in zip(places, places[1:], legs, strict=False):
            clock = max(clock + before.service + seconds, place.opens)
            if clock > place.closes + SLACK:
                return math.inf
        return clock

    def shortest_day(self, places, legs):
        """Tries every departure that would reach some stop just as it opens or closes."""
        spans = (place.service + leg[1] for place, leg in zip(places, legs, strict=False))
        offsets = itertools.accumulate(spans, initial=0)
        departures = {
            moment - offset
            for place, offset in zip(places, offsets, strict=True)
            for moment in (place.opens, place.closes)
            if places[0].opens <= moment - offset < math.inf
        }
        return min(self.arrival(places, legs, departure) - departure for departure in departures)

    def route_cost(self, vehicle, visits):
        """Infinite if the route breaks a rule."""
        places = self.places(vehicle, visits)
        legs = self.legs(vehicle, places)
        feasible = (
            self.fits(vehicle, visits) and self.arrival(places, legs, places[0].opens) < math.inf
        )
        if not feasible or any(leg[2] == math.inf for leg in legs):
            return math.inf
        longest = vehicle.max_duration_seconds
        if (
            vehicle.HasField("max_duration_seconds")
            and self.shortest_day(places, legs) > longest + SLACK
        ):
            return math.inf
        longest = vehicle.max_trip_seconds
        if (
            vehicle.HasField("max_trip_seconds")
            and self._longest_trip(vehicle, visits) > longest + SLACK
        ):
            return math.inf
        if not (vehicle.HasField("cost_per_meter") or vehicle.HasField("cost_per_second")):
            return sum(leg[2] for leg in legs)
        meters, seconds = sum(leg[0] for leg in legs), self.shortest_day(places, legs)
        return vehicle.cost_per_meter * meters + vehicle.cost_per_second * seconds

    def workload(self, vehicle, visits):
        measure = v1.BalanceMeasure.Name(self.problem.objective.balance.measure)
        places, trips = self.places(vehicle, visits), trips_of(visits)
        if measure.endswith("STOPS"):
            return len(places) - len(trips) - 1
        if measure.endswith("LOAD"):
            return sum(sum(self.orders[order].delivery[:1]) for trip in trips for order, _ in trip)
        legs = self.legs(vehicle, places)
        if measure.endswith("DISTANCE"):
            return sum(leg[0] for leg in legs)
        return self.shortest_day(places, legs)

    def _longest_trip(self, vehicle, visits):
        """If each trip leaves at the moment that suits it best."""
        alone = [self.places(vehicle, trip) for trip in trips_of(visits)]
        for places in alone[:-1]:
            places[-1] = places[-1]._replace(location=vehicle.start_location)
        return max(self.shortest_day(places, self.legs(vehicle, places)) for places in alone)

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
