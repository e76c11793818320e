"""The contract's rules, read straight from a `Problem`, with no code of the solver's."""

import functools
import itertools
import math
from collections import Counter
from typing import NamedTuple

from routekiln import v1
from tests.reference.roads import Roads
from tests.reference.timetables import SLACK, Span, Step, best_timetable, limit_of, spans_of


class Reload(tuple):
    """Among visits, it stands between two trips. All are equal, wherever they are."""

    def __new__(cls, depot=""):
        reload = super().__new__(cls, (None, ""))
        reload.depot = depot
        return reload


RELOAD = Reload()
# A shipment is two visits. The name of the second ends in this.
DELIVERY = " delivered"


class Place(NamedTuple):
    location: str
    service: float
    spans: tuple
    parking: float = 0

    @property
    def opens(self):
        return min(span.opens for span in self.spans)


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


def depots_of(vehicle, visits):
    """Where each trip begins."""
    reloads = (visit.depot or vehicle.start_location for visit in visits if visit == RELOAD)
    return [vehicle.start_location, *reloads]


def reload_places(vehicle):
    return vehicle.reload_locations or [vehicle.start_location]


def visits_at(stop):
    if stop.kind == v1.StopKind.STOP_KIND_RELOAD:
        return [Reload(stop.location)]
    suffix = DELIVERY * (stop.kind == v1.StopKind.STOP_KIND_DELIVERY)
    return [(order + suffix, stop.locker) for order in stop.orders]


def visits_of(route):
    return [visit for stop in route.stops for visit in visits_at(stop)]


def breaks_of(vehicle):
    return [
        Step("break", 0, each.duration_seconds, spans_of(each.time_windows))
        for each in vehicle.breaks
    ]


def _halves(shipment):
    for suffix, stop, sign in (("", shipment.pickup, 1), (DELIVERY, shipment.delivery, -1)):
        yield v1.Order(
            id=shipment.id + suffix,
            location=stop.location,
            service_seconds=stop.service_seconds,
            setup_seconds=stop.setup_seconds,
            time_windows=stop.time_windows,
            pickup=[sign * amount for amount in shipment.amount],
            skills=shipment.skills,
            vehicle=shipment.vehicle,
            goods=shipment.goods,
            service_by_type=stop.service_by_type,
        )


def _keeps(relation, sequences):
    kind = v1.RelationKind.Name(relation.kind)
    stops = [name + suffix for name in relation.orders for suffix in ("", DELIVERY)]
    shares = [own for each in sequences if (own := [name for name in each if name in stops])]
    if "DIFFERENT" in kind:
        return all(len({name.removesuffix(DELIVERY) for name in own}) == 1 for own in shares)
    if len(shares) != 1 or "SAME" in kind:
        return len(shares) <= 1
    (own,), (whole,) = shares, (each for each in sequences if shares[0][0] in each)
    is_direct = whole.index(own[-1]) - whole.index(own[0]) == len(own) - 1
    return own == sorted(own, key=stops.index) and (is_direct or "DIRECT" not in kind)


class Rules:
    def __init__(self, problem):
        self.problem = problem
        self.wanted = {each.id: each for each in (*problem.orders, *problem.shipments)}
        halves = (half for shipment in problem.shipments for half in _halves(shipment))
        self.orders = {order.id: order for order in (*problem.orders, *halves)}
        self.lockers = {locker.id: locker for locker in problem.lockers}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.roads = Roads(problem)
        self.leg = self.roads.leg
        # Brute force asks about the same stops and trips again and again.
        self._place, self._carries = functools.cache(self._place), functools.cache(self._carries)
        self._parking = {each.id: each.parking_seconds for each in problem.locations}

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
        """The number of required orders, each by its weight, and the penalties of the others."""
        absent = [order for name, order in self.wanted.items() if name not in served]
        required = sum(
            100**order.priority for order in absent if not order.HasField("skip_penalty")
        )
        return required, sum(order.skip_penalty for order in absent)

    def places(self, vehicle, visits):
        """The start, a place for each stop, and the end. A visit is an order and a locker or ""."""
        (shift,) = spans_of([vehicle.shift])
        places = []
        for trip, depot in zip(trips_of(visits), depots_of(vehicle, visits), strict=True):
            ready = max([shift.opens, *(self.orders[order].release_seconds for order, _ in trip)])
            loading = vehicle.reload_seconds if places else 0
            places.append(Place(depot, loading, (Span(ready),)))
            for stop in self.stops(trip):
                place, setup = self._place(stop, vehicle.type)
                if place.location != places[-1].location:
                    parking = self._parking[place.location]
                    place = place._replace(parking=parking, service=place.service + setup)
                places.append(place._replace(service=place.service * (vehicle.service_factor or 1)))
        end = places[-1].location if vehicle.open_end else vehicle.end_location
        return [*places, Place(end or vehicle.start_location, 0, (shift,))]

    def stops(self, trip):
        return [
            tuple(stop) for _, stop in itertools.groupby(trip, key=lambda visit: visit[1] or visit)
        ]

    def _place(self, stop, vehicle_type):
        """With its setup."""
        order, locker = stop[0]
        if not locker:
            at = self.orders[order]
            own = [each for each in at.service_by_type if each.type == vehicle_type]
            service, setup = (
                getattr(own[0] if own and own[0].HasField(field) else at, field)
                for field in ("service_seconds", "setup_seconds")
            )
            return Place(at.location, service, spans_of(at.time_windows)), setup
        at = self.lockers[locker]
        service = at.visit_seconds + len(stop) * at.parcel_seconds
        return Place(at.location, service, spans_of(at.time_windows)), 0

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
        stops, depots = sum(len(self.stops(trip)) for trip in trips), depots_of(vehicle, visits)
        return (
            len(trips) <= (vehicle.max_trips or 1)
            and (not vehicle.HasField("max_stops") or stops <= vehicle.max_stops)
            and all(self._carries(vehicle.id, tuple(trip)) for trip in trips)
            and all(depot in reload_places(vehicle) for depot in depots[1:])
            and all(
                depot in (self.orders[order].depots or [depot]) or not self.is_loaded(order)
                for trip, depot in zip(trips, depots, strict=True)
                for order, _ in trip
            )
            and self.keeps_relations([visits])
        )

    def is_loaded(self, name):
        """At the depot."""
        order = self.orders[name]
        is_shipped = name.endswith(DELIVERY) or name + DELIVERY in self.orders
        return not is_shipped and (any(order.delivery) or not any(order.pickup))

    def keeps_goods_apart(self, trip):
        """A shipment that is not delivered yet stays on board."""
        names = [name for name, _ in trip]
        for done in range(len(names) + 1) if self.problem.incompatible_goods else ():
            made = names[:done]
            on_board = [name for name in names[done:] if self.is_loaded(name)]
            on_board += (
                name
                for name in made
                if name + DELIVERY not in made
                and not name.endswith(DELIVERY)
                and (name + DELIVERY in self.orders or any(self.orders[name].pickup))
            )
            kinds = {self.orders[name].goods for name in on_board}
            if any(len(kinds & {*each.goods}) > 1 for each in self.problem.incompatible_goods):
                return False
        return True

    def keeps_relations(self, routes):
        """Each of `routes` is a list of visits."""
        sequences = [[name for name, _ in visits if name] for visits in routes]
        return all(_keeps(relation, sequences) for relation in self.problem.relations)

    def _carries(self, name, trip):
        vehicle, orders = self.vehicles[name], [self.orders[order] for order, _ in trip]
        return (
            self.keeps_goods_apart(trip)
            and all(
                set(order.skills) <= set(vehicle.skills) and order.vehicle in ("", name)
                for order in orders
            )
            and all(
                max(self.loads(trip, dimension)) <= most * (1 + 1e-9)
                for dimension, most in enumerate(vehicle.capacity)
            )
        )

    def on_board(self, trip):
        """The deliveries that a trip still owes; or None if it makes one without the goods."""
        owed = set()
        for order, _ in trip:
            if order.endswith(DELIVERY) and order not in owed:
                return None
            owed ^= {order, order + DELIVERY} & self.orders.keys() - self.wanted.keys()
        return owed

    def arrival(self, places, legs, departure):
        """When service can start at the last place, or infinity if it or one before it is late."""
        clock = departure
        for before, place, (_, seconds, _) in zip(places, places[1:], legs, strict=False):
            clock += before.service + seconds + place.parking
            starts = (max(clock, at.opens) for at in place.spans if clock <= at.closes + SLACK)
            clock = min(starts, default=math.inf)
        return clock

    def timetable(self, vehicle, visits, lock=None):
        day = self.steps(vehicle, visits), breaks_of(vehicle)
        hurries = self.problem.objective.shortest_longest_day
        return best_timetable(vehicle, *(lock.bind(*day) if lock else day), hurries)

    def steps(self, vehicle, visits):
        places = self.places(vehicle, visits)
        kinds = [
            kind
            for trip in trips_of(visits)
            for kind in ["stop"] * len(self.stops(trip)) + ["back"]
        ]
        steps = [Step("start", 0, 0, places[0].spans)]
        for kind, place, leg in zip(kinds, places[1:], self.legs(vehicle, places), strict=True):
            if kind == "back" and place is not places[-1]:
                steps += (
                    Step(kind, leg[1], 0, (Span(),)),
                    Step("reload", 0, place.service, place.spans),
                )
            else:
                steps.append(Step(kind, leg[1] + place.parking, place.service, place.spans))
        return steps

    def cost_without_time(self, vehicle, visits):
        """All but that of lateness and of working time. Infinite if a road is missing."""
        legs = self.legs(vehicle, self.places(vehicle, visits))
        meters, seconds, cost = map(sum, zip(*legs, strict=True))
        if cost == math.inf or meters > limit_of(vehicle, "max_distance_meters") + SLACK:
            return math.inf
        if seconds > limit_of(vehicle, "max_driving_seconds") + SLACK:
            return math.inf
        if any(field.name.startswith("cost_per_") for field, _ in vehicle.ListFields()):
            cost = vehicle.cost_per_meter * meters + vehicle.cost_per_driving_second * seconds
        steps = self.steps(vehicle, visits) if vehicle.cost_per_service_second else ()
        cost += sum(
            vehicle.cost_per_service_second * at.service for at in steps if at.kind == "stop"
        )
        lockers = sum(self.orders[order].locker_cost for order, at in visits if at)
        return cost + vehicle.fixed_cost + lockers + self.familiarity(vehicle, visits)

    def familiarity(self, vehicle, visits):
        cost, territory = 0, vehicle.territory
        for name, locker in (visit for visit in visits if visit != RELOAD):
            order = self.wanted.get(name)
            if order and order.preferred_vehicles and vehicle.id not in order.preferred_vehicles:
                cost += order.other_vehicle_cost
            if territory.center_location:
                place = (self.lockers[locker] if locker else self.orders[name]).location
                meters, _, way = self.leg(vehicle, territory.center_location, place)
                cost += territory.cost_per_meter * meters if way < math.inf else 0
        return cost

    def route_cost(self, vehicle, visits, lock=None):
        """Infinite if the route breaks a rule."""
        whole = all(self.on_board(trip) == set() for trip in trips_of(visits))
        if not (whole and self.fits(vehicle, visits) and (not lock or lock.allows(visits))):
            return math.inf
        return self.cost_without_time(vehicle, visits) + self.timetable(vehicle, visits, lock).cost

    def working(self, vehicle, visits, lock=None):
        return self.timetable(vehicle, visits, lock).working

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
        return self.timetable(vehicle, visits).working
