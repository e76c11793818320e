"""Checks where each trip begins."""

from collections.abc import Iterator

from routekiln.solver.evaluator.rules import Rule, Violation
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.model.problem import Model


def of_depots(model: Model, timed: TimedRoute) -> Iterator[Violation]:
    kind = model.type_of(timed.route)
    bound_for = kind.under_way.bound_for if kind.under_way else None
    for trip, (first, _, last) in enumerate(timed.trips):
        depot = timed.stops[first].location or 0
        places = kind.reloads_at if trip != 1 or bound_for is None else (bound_for,)
        if trip and depot not in places:
            text = f'reloads at "{model.location_ids[depot]}", where it may not'
            yield Violation(Rule.DEPOT, text, 1, stop_index=first)
        orders = (order for stop in timed.stops[first:last] for order in stop.orders)
        sources = ((order, model.orders[order].depots) for order in orders)
        if lacking := [order for order, at in sources if at is not None and depot not in at]:
            name, place = model.orders[lacking[0]].name, model.location_ids[depot]
            text = f'takes {name} from "{place}", which is none of its depots'
            yield Violation(Rule.DEPOT, text, len(lacking), stop_index=first, order=lacking[0])
