"""What a caller's plan says of each vehicle. Everything refers to the problem by index."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from routekiln.solver.evaluator.replanning import Commitment, Departure
from routekiln.solver.model.orders import Half
from routekiln.solver.model.plan import Route, VehicleKey, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType

_ROUNDING_SECONDS = 1e-3


class Kind(Enum):
    START = auto()
    CALL = auto()
    COLLECTION = auto()  # of an order's goods, from a vehicle that has broken down
    RELOAD = auto()
    BREAK = auto()
    END = auto()


class Moments(NamedTuple):
    arrival: float | None = None
    start: float | None = None
    departure: float | None = None

    @property
    def last(self) -> float | None:
        return self.departure or self.start or self.arrival

    def in_sequence(self) -> "Moments":
        """Without any that lies before an earlier one: it was planned, and has been overtaken."""
        arrival, start, departure = self
        if start and start < (arrival or 0.0) - _ROUNDING_SECONDS:
            start = None
        if departure and departure < (start or arrival or 0.0) - _ROUNDING_SECONDS:
            departure = None
        return Moments(arrival, start, departure)


class ReportedStop(NamedTuple):
    kind: Kind
    location: int | None = None
    moments: Moments = Moments()
    load: tuple[float, ...] = ()
    names: tuple[str, ...] = ()  # of its orders, with those that the problem lacks
    visits: tuple[Visit, ...] = ()
    locker: int | None = None
    half: Half | None = None
    rest: int | None = None
    undelivered: tuple[int, ...] = ()
    depot: int | None = None  # of a reload, unless it is at the vehicle's start

    def depot_for(self, kind: VehicleType) -> int | None:
        """Where a reload or an end is; None for any other stop."""
        reload = kind.start if self.depot is None else self.depot
        return {Kind.RELOAD: reload, Kind.END: kind.end}.get(self.kind)


class Report(NamedTuple):
    key: VehicleKey
    stops: tuple[ReportedStop, ...]  # from a start to an end
    locked_stops: int = 0
    departed: bool = False
    stranded_at: int | None = None

    @property
    def last_locked(self) -> int:
        """An index of `stops`: that of the start, if nothing is locked."""
        calls = [index for index, stop in enumerate(self.stops) if stop.names]
        return max(calls[: self.locked_stops], default=0)


def route_of(key: VehicleKey, stops: Iterable[ReportedStop]) -> Route:
    trips: list[list[Visit]] = [[]]
    depots = []
    for stop in stops:
        if stop.kind is Kind.RELOAD:
            trips.append([])
            depots.append(stop.depot)
        trips[-1] += stop.visits
    return Route.of_trips(*key, trips, depots)


def commitment_of(model: Model, report: Report) -> Commitment:
    """By its locks alone."""
    locked = report.stops[: report.last_locked + 1]
    route, visits = route_of(report.key, report.stops), sum(len(each.visits) for each in locked)
    if not report.departed:
        return Commitment(route, visits, None)
    moment = locked[0].moments.departure or model.vehicles[report.key[0]].type.shift.start
    resumes = max(moment, locked[-1].moments.departure or 0.0)
    breaks = tuple(each.rest for each in locked if each.kind is Kind.BREAK)
    return Commitment(route, visits, Departure(moment, resumes, breaks))
