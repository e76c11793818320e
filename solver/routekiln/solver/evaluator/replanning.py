"""Turns what a caller has locked of a plan into rules of the model."""

import dataclasses
from collections.abc import Container, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from routekiln.solver.evaluator.relations import of_relations
from routekiln.solver.evaluator.rules import Violation
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.evaluator.timetable import timed_route
from routekiln.solver.evaluator.violations import of_route
from routekiln.solver.model.orders import Half, Hold, Order
from routekiln.solver.model.plan import Route, Routes, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import Lock, VehicleType
from routekiln.solver.model.windows import Break, hull

_MOST_DROPPED = 8


class Departure(NamedTuple):
    """How far a vehicle on the road has got."""

    moment: float
    resumes: float  # when it leaves its last locked stop
    breaks: tuple[int | None, ...]  # those taken until then, each by its number if that is known


class Commitment(NamedTuple):
    route: Route
    visits: int  # so many of the first are locked
    departure: Departure | None


def with_locks(model: Model, commitments: Sequence[Commitment]) -> Model:
    """A commitment is void if its vehicle does not exist, or has an earlier one."""
    orders, locked = list(model.orders), {}
    for each in commitments:
        route = each.route
        if route.key in locked or not model.has_vehicle(route.key):
            continue
        locked[route.key] = _locked_type(model, each)._replace(key=route.key)
        for index, hold in _holds(model, each):
            order, earlier = orders[index], orders[index].hold
            if earlier is None or (hold.must_serve and not earlier.must_serve):
                # What has left the depot was ready by then.
                release = 0.0 if each.departure and not hold.trip else order.release
                depots = _depots_held(locked[route.key], route, hold.trip, order.depots)
                orders[index] = dataclasses.replace(
                    order, hold=hold, release=release, depots=depots
                )
    if not locked:
        return model
    return dataclasses.replace(model, orders=tuple(orders), own_types={**model.own_types, **locked})


def _depots_held(
    kind: VehicleType, route: Route, trip: int, depots: frozenset[int] | None
) -> frozenset[int] | None:
    """A reload that is locked stays where it is."""
    if not (trip and kind.reload_locations):
        return depots
    place = frozenset([kind.start if (chosen := route.depot_of(trip)) is None else chosen])
    return place if depots is None else depots & place


def keep_locks(model: Model, routes: Routes) -> tuple[Routes, list[Violation]]:
    """Cuts locked routes that break a rule back to what is locked. Returns what is still broken."""
    kept = _keeping_relations(model, locked_routes(model, routes))
    for everywhere in (False, True):
        if not (broken := schedule(model, kept).violations):
            break
        faulty = {each.route for each in broken}
        cut = (
            least_of(model, route)
            if everywhere
            else _mended(model, route)
            if index in faulty
            else route
            for index, route in enumerate(kept)
        )
        kept = tuple(route for route in cut if route.visits)
    else:
        broken = schedule(model, kept).violations
    return (*kept, *(route for route in routes if route.key not in model.locked)), broken


def is_feasible(model: Model, route: Route) -> bool:
    """By itself."""
    return not any(of_route(model, timed_route(model, route), set()))


def _keeping_relations(model: Model, routes: Routes) -> Routes:
    """Without those orders of broken relations that are not locked."""
    timed = [timed_route(model, route) for route in routes if model.has_relations]
    if not (broken := of_relations(model, timed)):
        return routes
    members = (at for at, order in enumerate(model.orders) if is_in_any(order, broken))
    suspects = {each for at in members for each in (at, model.partners.get(at, at))}
    shorter = (
        _without(route, {at for at, _ in route.visits if _is_loose(model, route, at)} & suspects)
        for route in routes
    )
    return tuple(route for route in shorter if route.visits)


def is_in_any(order: Order, relations: Container[int]) -> bool:
    return any(each.relation in relations for each in order.memberships)


def _is_loose(model: Model, route: Route, order: int) -> bool:
    hold = model.orders[order].hold
    return not (hold and hold.must_serve and hold.vehicle == route.key)


def _without(route: Route, orders: Container[int]) -> Route:
    trips = [[at for at in trip if at.order not in orders] for trip in route.trips()]
    return Route.of_trips(*route.key, trips, route.depots)


def _mended(model: Model, route: Route) -> Route:
    """Without the stops at fault, or else its last ones; if those are many, only what is locked."""
    shorter = route
    for _ in range(_MOST_DROPPED):
        if not shorter.visits:
            break
        if not (broken := next(of_route(model, timed_route(model, shorter), set()), None)):
            return shorter
        suspects = broken.order, *(order for order, _ in reversed(shorter.visits))
        loose = (at for at in suspects if at is not None and _is_loose(model, route, at))
        if (culprit := next(loose, None)) is None:
            break
        shorter = _without(shorter, {culprit, model.partners.get(culprit, culprit)})
    return least_of(model, route)


def locked_routes(model: Model, routes: Routes) -> Routes:
    """The first route of each vehicle that has a lock."""
    first = {route.key: route for route in reversed(routes) if route.key in model.locked}
    return tuple(route for route in reversed(first.values()) if route.visits)


def _locked_trips(commitment: Commitment) -> list[tuple[Visit, ...]]:
    route, visits, _ = commitment
    reloads = tuple(at for at in route.reloads if at < visits)
    return route._replace(visits=route.visits[:visits], reloads=reloads).trips()


def _locked_type(model: Model, commitment: Commitment) -> VehicleType:
    route, visits, departure = commitment
    kind, trips = model.type_of(route), _locked_trips(commitment)
    places = (groupby(trip, lambda at: at if at.locker is None else at.locker) for trip in trips)
    count = sum(len(list(stops)) for stops in places)
    lock = (kind.lock or Lock(0, 0))._replace(stops=count, visits=visits)
    if departure is None:
        return kind._replace(lock=lock)
    vehicle, breaks = model.vehicles[route.vehicle], list(kind.breaks)
    breaks += (at for at in vehicle.early_breaks if hull(at.windows).end > departure.moment)
    breaks.sort(key=lambda each: each.number)
    return kind._replace(
        lock=lock._replace(loaded_trips=len(trips), resumes=departure.resumes),
        shift=kind.shift._replace(start=departure.moment),
        breaks=tuple(_breaks_after(breaks, departure, model.time_tolerance)),
    )


def _breaks_after(
    breaks: Sequence[Break], departure: Departure, tolerance: float
) -> Iterator[Break]:
    """Those that are taken lie in the past, and the others cannot."""
    unnumbered, now = departure.breaks.count(None), departure.resumes
    for each in breaks:
        is_taken = each.number in departure.breaks
        # A vehicle that left as the window closed may be reported a rounding earlier.
        if hull(each.windows).end <= departure.moment + tolerance and not is_taken:
            continue
        if is_taken or unnumbered:
            unnumbered -= not is_taken
            windows = [at._replace(end=min(at.end, now)) for at in each.windows if at.start <= now]
        else:
            windows = [
                at._replace(start=max(at.start, now)) for at in each.windows if at.end >= now
            ]
        if windows:
            yield each._replace(windows=tuple(windows))


def _holds(model: Model, commitment: Commitment) -> Iterator[tuple[int, Hold]]:
    route, trips = commitment.route, _locked_trips(commitment)
    locked = [(number, visit.order) for number, trip in enumerate(trips) for visit in trip]
    for position, (trip, order) in enumerate(locked):
        yield order, Hold(route.key, trip, position, True)
    for trip, order in locked:
        if model.orders[order].half is Half.PICKUP:
            yield model.partners[order], Hold(route.key, trip, None, True)
    if commitment.departure:
        for order, _ in route.trips()[len(trips) - 1]:
            if model.orders[order].from_depot:
                yield order, Hold(route.key, len(trips) - 1, None, False)


def least_of(model: Model, route: Route) -> Route:
    """The locked stops, and the deliveries that they call for."""
    lock = model.locked[route.key].lock
    assert lock is not None
    trips = [list(trip) for trip in _locked_trips(Commitment(route, lock.visits, None))]
    last = [visit.order for visit in trips[-1]]
    due = [model.partners[order] for order in last if model.orders[order].half is Half.PICKUP]
    position = {visit.order: at for at, visit in enumerate(route.visits)}
    due.sort(key=lambda order: position.get(order, len(position)))
    trips[-1] += (Visit(order) for order in due if order not in last)
    return Route.of_trips(*route.key, trips, route.depots)
