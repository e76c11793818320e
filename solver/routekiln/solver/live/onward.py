"""What is left of a vehicle that is under way: a type of its own, and a first stop."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from routekiln.solver.evaluator.rules import Rule, Violation
from routekiln.solver.evaluator.stretches import stretches
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.live.figures import Figures
from routekiln.solver.live.outlook import Outlook
from routekiln.solver.live.past import Past, breaks_of
from routekiln.solver.live.reports import Kind
from routekiln.solver.model.orders import Order, Role, StandIn
from routekiln.solver.model.problem import Measure, Model
from routekiln.solver.model.relations import Membership
from routekiln.solver.model.vehicles import Lock, Pay, UnderWay, VehicleType
from routekiln.solver.model.windows import Break, BreakRule, Window, hull


class History(NamedTuple):
    """All that is known of a vehicle that has left."""

    past: Past
    figures: Figures
    loads: list[tuple[float, ...]]  # on leaving each past stop
    cargo: list[int]  # what it has yet to deliver
    outlook: Outlook

    @property
    def since(self) -> float:
        """The rest of its route is timed from its trip's departure, so that a limit on it holds."""
        departure = self.past.stops[self.past.trip_starts[-1]].times.departure
        leaves = self.outlook.leaves
        return leaves if self.outlook.is_closed else min(departure, leaves)

    @property
    def worked(self) -> float:
        return self.since - self.past.stops[0].times.departure


def anchor_of(
    history: History, kind: VehicleType, cargo: tuple[str, ...], memberships: tuple[Membership, ...]
) -> Order:
    """It picks up what is on board, and its service lasts until the vehicle goes on."""
    since, load = history.since, history.loads[-1]
    return Order(
        id="",
        location=history.past.places[-1],
        lockers=(),
        delivery=(0.0,) * len(load),
        service_seconds=(history.outlook.leaves - since) / kind.service_factor,
        windows=(Window(since, since),),
        pickup=load,
        stand_in=StandIn(Role.ANCHOR, cargo=cargo),
        memberships=memberships,
    )


def type_of(model: Model, history: History, now: float | None) -> VehicleType:
    past, figures, _, _, outlook = history
    key, moment = past.report.key, past.left if now is None else now
    kind = model.vehicles[key[0]].type
    pay = _pay_left(kind.pay, history.worked + figures.paid_beyond_work)
    if past.report.stranded_at is not None:
        kind = VehicleType(
            kind.profile,
            kind.start,
            past.report.stranded_at,
            (math.inf,) * model.dimensions,
            rates=kind.rates,
            fixed_cost=kind.fixed_cost,
        )
    else:
        kind = kind._replace(breaks=tuple(_breaks_left(model, history, max(moment, past.left))))
    last_locked = past.ahead[past.locked_ahead - 1] if past.locked_ahead else None
    held = last_locked.moments.departure if last_locked and past.report.departed else None
    depot = past.goal.depot_for(kind) if outlook.is_closed else None
    under_way = UnderWay(
        origin=past.places[-1],
        free_from=outlook.leaves,
        now=moment,
        is_closed=outlook.is_closed,
        past_work=_past_work(model, history),
        bound_for=depot if depot in kind.reload_locations else None,
    )
    resumes = outlook.leaves if outlook.is_closed else max(moment, outlook.leaves)
    trips = 1 if outlook.is_last_trip else kind.max_trips + 1 - len(past.trip_starts)
    resumes = max(resumes, held or 0.0)
    return kind._replace(
        break_rules=tuple(_rule_left(model, history, each, moment) for each in kind.break_rules),
        pay=pay,
        shift=kind.shift._replace(start=history.since),
        max_duration=kind.max_duration - history.worked,
        max_trips=max(trips, 1),
        max_meters=kind.max_meters - figures.meters,
        max_driving=kind.max_driving - figures.driving_seconds + outlook.surplus,
        max_stops=max(kind.max_stops - figures.stops, 0) + 1,
        fixed_cost=math.fsum([kind.fixed_cost, *figures.costs, time_cost(model, history)]),
        lock=Lock(1, 1, 1, resumes, under_way, past.report.stranded_at),
        key=key,
    )


def time_cost(model: Model, history: History) -> float:
    """What the rest of its day leaves out."""
    kind = model.vehicles[history.past.report.key[0]].type
    return kind.per_second * history.worked - model.delay_price(kind) * history.outlook.surplus


def eased(kind: VehicleType, timed: TimedRoute, broken: Violation) -> VehicleType:
    """Without a rule that the vehicle breaks by merely ending its route."""
    over = broken.excess
    match broken.rule:
        case Rule.LATE if (rest := timed.stops[broken.stop_index or 0].rest) is not None:
            return kind._replace(breaks=tuple(at for at in kind.breaks if at.number != rest))
        case Rule.NO_ROAD:
            return kind._replace(end=None, max_trips=1)
        case Rule.CAPACITY:
            capacity = tuple(map(max, kind.capacity, timed.loads[1]))
            return kind._replace(capacity=capacity, max_trips=1)
        case Rule.MAX_TRIP_DURATION:
            return kind._replace(max_trip=kind.max_trip + over, max_trips=1)
        case Rule.MAX_DURATION:
            return kind._replace(max_duration=kind.max_duration + over)
        case Rule.MAX_DRIVING:
            return kind._replace(max_driving=kind.max_driving + over)
        case Rule.BREAK_RULE:
            rules = (each._replace(first=each.first + over) for each in kind.break_rules)
            return kind._replace(break_rules=tuple(rules))
        case Rule.BREAK_LOAD:
            return kind._replace(breaks=tuple(each._replace(max_load=()) for each in kind.breaks))
        case Rule.MAX_DISTANCE:
            return kind._replace(max_meters=kind.max_meters + over)
    return kind._replace(shift=kind.shift._replace(end=kind.shift.end + over))


def _breaks_left(model: Model, history: History, moment: float) -> Iterator[Break]:
    """Those that can still be taken, in their sequence and from this moment on."""
    past = history.past
    taken = max((each.stop.rest for each in past.stops if each.stop.rest is not None), default=-1)
    over = past.stops[0].times.departure + model.time_tolerance
    vehicle = model.vehicles[past.report.key[0]]
    has_ended = past.ahead[0].kind is Kind.END and (
        history.outlook.arrived is not None or (vehicle.type.end is None and past.left < moment)
    )
    for each in breaks_of(vehicle):
        opens, closes, *_ = hull(each.windows)
        left = [at._replace(start=max(at.start, moment)) for at in each.windows if at.end >= moment]
        if left and each.number > taken and closes > over:
            # A route may end before a break opens. A window that is gone shows that it has.
            gone = [Window(history.since - 1, history.since - 1)] * (
                opens < moment and not has_ended
            )
            yield each._replace(windows=(*gone, *left))


def _rule_left(model: Model, history: History, rule: BreakRule, now: float) -> BreakRule:
    """A break that is overdue is taken at once."""
    past, leaves = history.past, history.outlook.leaves
    stops, times = [each.stop for each in past.stops], [each.times for each in past.stops]
    *_, (_, left) = stretches(rule, stops, times, model.time_tolerance)
    if not rule.by_driving:
        return rule._replace(first=max(past.left + left, now, leaves) - history.since)
    # The rest of the day drives its leg from the beginning, also the part before a break.
    last = max(index for index, stop in enumerate(stops) if stop.rest is None)
    is_counted = any(b.arrival > a.departure for a, b in pairwise(times[last:]))
    return rule._replace(first=max(left + history.outlook.again * is_counted, now - leaves, 0))


def _pay_left(pay: Pay, paid: float) -> Pay:
    if pay == Pay():
        return pay
    least = max(pay.min_paid - paid, 0.0)
    return Pay(math.inf, least, pay.overtime_after - paid, pay.overtime_rate)


def _past_work(model: Model, history: History) -> float:
    """Its workload so far, less what its anchor adds."""
    figures = history.figures
    if model.balances(Measure.LOAD):
        ahead = math.fsum(model.orders[order].delivery[0] for order in history.cargo)
        return figures.served_load + ahead - history.loads[-1][0]
    if model.balances(Measure.STOPS):
        return figures.stops - 1
    return figures.meters if model.balances(Measure.DISTANCE) else history.worked
