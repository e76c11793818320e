"""What `locked_stops` and `departed` ask of a vehicle, read straight from a given `Plan`."""

from routekiln import v1
from tests.reference.rules import RELOAD, trips_of, visits_at, visits_of
from tests.reference.timetables import Span


def locks_of(rules, plan):
    routes = plan.routes if plan else ()
    return {
        (route.vehicle, route.vehicle_index): Lock(rules, route)
        for route in routes
        if route.locked_stops or route.departed
    }


class Lock:
    def __init__(self, rules, route):
        self._rules, self._departed = rules, route.departed
        served = [at for at, stop in enumerate(route.stops) if stop.orders][: route.locked_stops]
        past = route.stops[: max(served, default=0) + 1]
        self.visits = [visit for stop in past for visit in visits_at(stop)]
        self._stops, self._trips = len(served), self.visits.count(RELOAD) + 1
        self._departure, self.resumes = past[0].departure_seconds, past[-1].departure_seconds
        self._rested = {
            stop.break_index for stop in past if stop.kind == v1.StopKind.STOP_KIND_BREAK
        }
        self._loaded = self._goods(visits_of(route)) if route.departed else set()
        # No other vehicle may serve these.
        self.orders = {order for order, _ in self.visits if order} | self._loaded

    def allows(self, visits):
        done, rest = visits[: len(self.visits)], visits[len(self.visits) :]
        joins = done and rest and rest[0][1] and rest[0][1] == done[-1][1]
        if done != self.visits or joins:
            return False
        if any(
            a.depot not in ("", b.depot)
            for a, b in zip(done, self.visits, strict=True)
            if a == RELOAD
        ):
            return False
        served = {order for order, _ in visits}
        return not self._departed or self._goods(visits) == self._loaded & served

    def bind(self, steps, breaks):
        """The steps and the breaks of a route, as far as the past has settled them."""
        if not self._departed:
            return steps, breaks
        steps = [steps[0]._replace(spans=(Span(self._departure, self._departure),)), *steps[1:]]
        if self._stops:
            last = [at for at, step in enumerate(steps) if step.kind == "stop"][self._stops - 1]
            steps[last] = steps[last]._replace(held_until=self.resumes)
        left = []
        for index, each in enumerate(breaks):
            if index in self._rested:
                spans = (at._replace(closes=min(at.closes, self.resumes)) for at in each.spans)
            else:
                spans = (at._replace(opens=max(at.opens, self.resumes)) for at in each.spans)
            if spans := tuple(at for at in spans if at.opens <= at.closes):
                left.append(each._replace(spans=spans))
        return steps, left

    def _goods(self, visits):
        """What the trips up to that of the last locked stop take from the depot."""
        trips = trips_of(visits)[: self._trips]
        return {name for trip in trips for name, _ in trip if self._rules.is_loaded(name)}
