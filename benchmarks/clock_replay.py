"""Drives a plan through the day, with no code of the engine's.

It knows one profile of straight lines or a matrix, speed curves, one trip, and single hard windows.
"""

import math
from collections import Counter
from typing import NamedTuple

from routekiln import v1

# The published speeds have six decimals.
_SLACK = 1e-4


class Replay(NamedTuple):
    cost: float
    late_stops: int
    other_faults: int  # overloads, late returns, long rides and days, orders not served just once


def replay(problem: v1.Problem, plan: v1.Plan) -> Replay:
    """A vehicle leaves when the plan says, and starts no stop or break before the plan does."""
    day, calls = _Day(problem), Counter[str]()
    routes = [day.drive(route) for route in plan.routes]
    calls.update(name for route in plan.routes for stop in route.stops for name in stop.orders)
    wanted = {each.id: 1 for each in problem.orders} | {each.id: 2 for each in problem.shipments}
    faults = sum(calls[name] != wanted.get(name) for name in calls.keys() | wanted.keys())
    used = Counter(route.vehicle for route in plan.routes)
    faults += sum(used[each.id] > max(each.count, 1) for each in problem.vehicles)
    return Replay(
        math.fsum(each.cost for each in routes),
        sum(each.late_stops for each in routes),
        faults + sum(each.other_faults for each in routes),
    )


class _Day:
    def __init__(self, problem: v1.Problem) -> None:
        self._profile, self._locations = problem.profiles[0], problem.locations
        self._index = {each.id: index for index, each in enumerate(problem.locations)}
        self._vehicles = {each.id: each for each in problem.vehicles}
        self._orders = {each.id: each for each in problem.orders}
        self._shipments = {each.id: each for each in problem.shipments}
        self._lockers = {each.id: each for each in problem.lockers}

    def drive(self, route: v1.Route) -> Replay:
        vehicle, departure = self._vehicles[route.vehicle], route.stops[0].departure_seconds
        clock, place, meters, late = departure, vehicle.start_location, 0.0, 0
        names = [name for stop in route.stops for name in stop.orders if name in self._orders]
        load = sum(sum(self._orders[name].delivery[:1]) for name in names)
        peak, faults, boarded = load, int(departure < vehicle.shift.start_seconds - _SLACK), {}
        rests: list[v1.Stop] = []
        for stop in route.stops[1:]:
            if stop.kind == v1.StopKind.STOP_KIND_BREAK:
                rests.append(stop)
                continue
            length, clock = self._way(place, stop, clock, rests)
            rests = []
            meters, place = meters + length, stop.location
            if not stop.orders:
                continue
            windows, service, change = self._call(stop)
            clock = max(clock, stop.start_seconds, *(each.start_seconds for each in windows[:1]))
            late += any(clock > each.end_seconds + _SLACK for each in windows[-1:])
            if shipment := self._shipments.get(stop.orders[0]):
                if stop.kind == v1.StopKind.STOP_KIND_PICKUP:
                    boarded[shipment.id] = clock + service
                else:
                    ride = clock - boarded.pop(shipment.id, -math.inf)
                    faults += ride > shipment.max_ride_seconds + _SLACK
            clock, load = clock + service, load + change
            peak = max(peak, load)
        faults += place != (vehicle.end_location or vehicle.start_location) or bool(boarded)
        faults += peak > vehicle.capacity[0] + _SLACK or clock > vehicle.shift.end_seconds + _SLACK
        faults += clock - departure > (vehicle.max_duration_seconds or math.inf) + _SLACK
        cost = vehicle.cost_per_second * (clock - departure) + vehicle.cost_per_meter * meters
        return Replay(
            cost + vehicle.fixed_cost if vehicle.cost_per_second else meters, late, faults
        )

    def _call(self, stop: v1.Stop) -> tuple[list[v1.TimeWindow], float, float]:
        """Its windows, its service, and what it adds to the first dimension of the load."""
        if shipment := self._shipments.get(stop.orders[0]):
            sign = 1 if stop.kind == v1.StopKind.STOP_KIND_PICKUP else -1
            end = shipment.pickup if sign > 0 else shipment.delivery
            assert end.location == stop.location
            return [*end.time_windows], end.service_seconds, sign * shipment.amount[0]
        orders = [self._orders[name] for name in stop.orders]
        change = -sum(sum(order.delivery[:1]) for order in orders)
        if stop.locker:
            locker = self._lockers[stop.locker]
            service = locker.visit_seconds + locker.parcel_seconds * len(orders)
            return [*locker.time_windows], service, change
        assert orders[0].location == stop.location
        return [*orders[0].time_windows], orders[0].service_seconds, change

    def _way(
        self, origin: str, stop: v1.Stop, clock: float, rests: list[v1.Stop]
    ) -> tuple[float, float]:
        """Its meters, and when it is over. Driving and parking go on until a break is planned."""
        row, column = self._index[origin], self._index[stop.location]
        cell, (matrix, line) = (
            row * len(self._index) + column,
            (self._profile.matrix, self._profile.straight_line),
        )
        if matrix.durations_seconds:
            meters, ahead = matrix.distances_meters[cell], matrix.durations_seconds[cell]
        else:
            meters = _straight_meters(self._locations[row], self._locations[column])
            meters *= line.detour_factor or 1
            ahead = meters / (line.speed_meters_per_second or 1)
        parking = self._locations[column].parking_seconds * (row != column and bool(stop.orders))
        for rest in rests:
            clock, ahead = self._driven(cell, clock, ahead, rest.start_seconds)
            parking -= min(parking, max(rest.start_seconds - clock, 0))
            clock = max(clock, rest.start_seconds) + rest.departure_seconds - rest.start_seconds
        return meters, self._driven(cell, clock, ahead, math.inf)[0] + parking

    def _driven(self, cell: int, clock: float, ahead: float, until: float) -> tuple[float, float]:
        """When it halts, and the seconds at the profile's own speed that are then left."""
        traffic, factors = self._profile.traffic, [1.0]
        if traffic.curves:
            curve = traffic.curve_of_way[cell] if traffic.curve_of_way else 0
            factors = traffic.curves[curve].factors[:]
        ends = [*traffic.period_starts_seconds[1:], math.inf]
        for end, factor in zip(ends, factors, strict=True):
            seconds = min(max(min(end, until) - clock, 0.0), ahead / factor)
            clock, ahead = clock + seconds, ahead - seconds * factor
        return clock, ahead


def _straight_meters(one: v1.Location, other: v1.Location) -> float:
    if one.HasField("point"):
        return math.hypot(one.point.x - other.point.x, one.point.y - other.point.y)
    north, south = math.radians(one.lat_lng.latitude), math.radians(other.lat_lng.latitude)
    east = math.radians(one.lat_lng.longitude - other.lat_lng.longitude)
    share = math.sin((north - south) / 2) ** 2
    share += math.cos(north) * math.cos(south) * math.sin(east / 2) ** 2
    return 2 * 6_371_008.8 * math.asin(math.sqrt(share))
