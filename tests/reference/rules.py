"""The contract's rules, read straight from a `Problem`, with no code of the solver's."""

import itertools
import math
from collections import Counter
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
    parking: float = 0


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

    def parcels(self, visits):
        """How many parcels of each size each locker gets. A return needs no compartment."""
        orders = ((self.orders[order], locker) for order, locker in visits if locker)
        return Counter(
            (locker, order.parcel_size)
            for order, locker in orders
            if any(order.delivery) or not any(order.pickup)
        )

    def lockers_hold(self, parcels):
        """Gives each parcel, the largest first, the smallest compartment that it fits."""
        free = {name: list(locker.compartments) for name, locker in self.lockers.items()}
        for locker, size in sorted(parcels.elements(), reverse=True):
            if free[locker]:
                fitting = [at for at, count in enumerate(free[locker]) if count and at >= size]
                if not fitting:
                    return False
                free[locker][fitting[0]] -= 1
        return True

    def left_out(self, served):
        """The number of required orders, and the penalties of the others."""
        absent = [order for name, order in self.orders.items() if name not in served]
        required = sum(not order.HasField("skip_penalty") for order in absent)
        return required, sum(order.skip_penalty for order in absent)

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
            places.append(Place(vehicle.start_location, loading, ready, closes))
            for stop in self.stops(trip):
                place = self._place(stop)
                parking = self.problem.locations[self._index[place.location]].parking_seconds
                places.append(
                    place._replace(parking=parking * (place.location != places[-1].location))
                )
        end = places[-1].location if vehicle.open_end else vehicle.end_location
        return [*places, Place(end or vehicle.start_location, 0, opens, closes)]

    def stops(self, trip):
        return [
            list(stop) for _, stop in itertools.groupby(trip, key=lambda visit: visit[1] or visit)
        ]

    def _place(self, stop):
        order, locker = stop[0]
        if not locker:
            at = self.orders[order]
            return Place(at.location, at.service_seconds, *bounds(at.time_windows))
        at = self.lockers[locker]
        service = at.visit_seconds + len(stop) * at.parcel_seconds
        return Place(at.location, service, *bounds(at.time_windows))

    def loads(self, trip, dimension):
        """On leaving the depot, and each stop."""
        stops = [[self.orders[order] for order, _ in stop] for stop in self.stops(trip)]
        return [
            sum(order.pickup[dimension] for stop in stops[:done] for order in stop if order.pickup)
            + sum(
                order.delivery[dimension]
                for stop in stops[done:]
                for order in stop
                if order.delivery
            )
            for done in range(len(stops) + 1)
        ]

    def legs(self, vehicle, places):
        return [self.leg(vehicle, a.location, b.location) for a, b in itertools.pairwise(places)]

    def fits(self, vehicle, visits):
        trips = trips_of(visits)
        stops = sum(len(self.stops(trip)) for trip in trips)
        return (
            len(trips) <= (vehicle.max_trips or 1)
            and (not vehicle.HasField("max_stops") or stops <= vehicle.max_stops)
            and all(
                set(self.orders[order].skills) <= set(vehicle.skills)
                for order, _ in visits
                if order
            )
            and all(
                max(self.loads(trip, dimension)) <= most * (1 + 1e-9)
                for trip in trips
                for dimension, most in enumerate(vehicle.capacity)
            )
        )

    def arrival(self, places, legs, departure):
        """When service starts at the last place, or infinity if it or one before it is late."""
        clock = departure
        for before, place, (_, seconds, _) in zip(places, places[1:], legs, strict=False):
            clock = max(clock + before.service + seconds + place.parking, place.opens)
            if clock > place.closes + SLACK:
                return math.inf
        return clock

    def shortest_day(self, places, legs):
        """Tries every departure that would reach some stop just as it opens or closes."""
        ways = zip(places, legs, places[1:], strict=False)
        spans = (before.service + leg[1] + place.parking for before, leg, place in ways)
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
        meters = sum(leg[0] for leg in legs)
        if vehicle.HasField("max_distance_meters") and meters > vehicle.max_distance_meters + SLACK:
            return math.inf
        fees = vehicle.fixed_cost + sum(
            self.orders[order].locker_cost for order, at in visits if at
        )
        if not (vehicle.HasField("cost_per_meter") or vehicle.HasField("cost_per_second")):
            return fees + sum(leg[2] for leg in legs)
        seconds = self.shortest_day(places, legs)
        return fees + vehicle.cost_per_meter * meters + vehicle.cost_per_second * seconds

    def workload(self, vehicle, visits):
        measure = v1.BalanceMeasure.Name(self.problem.objective.balance.measure)
        places, trips = self.places(vehicle, visits), trips_of(visits)
        if measure.endswith("STOPS"):
            return len(places) - len(trips) - 1
        if measure.endswith("LOAD"):
            return sum(self.loads(trip, 0)[0] + self.loads(trip, 0)[-1] for trip in trips)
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
