"""Where each order's goods are, by what the vehicles have done so far."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from routekiln.solver.live.past import Past
from routekiln.solver.live.reports import Kind, ReportedStop
from routekiln.solver.model.orders import Half
from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.problem import Model


class Cargo(NamedTuple):
    """What a vehicle has taken on. A shipment is known by its pickup."""

    order: int
    since: float
    is_return: bool = False  # whether it is on its way back from a customer


class Whereabouts(NamedTuple):
    """Goods are on board of a vehicle that drives on, or wait where it has left them."""

    vehicle: VehicleKey
    location: int | None = None
    since: float = 0.0


class Goods(NamedTuple):
    """Orders that none of these name are at the depot, or wait for their pickup."""

    served: Counter[int]  # how often
    to_deliver: dict[int, Whereabouts]
    to_bring_back: dict[int, Whereabouts]
    on_board: dict[VehicleKey, list[Cargo]]  # on each vehicle's present trip
    loads: dict[VehicleKey, list[tuple[float, ...]]]  # on leaving each past stop
    boarded: dict[int, float]  # when the ride of what is yet to be delivered began


def head_of(model: Model, order: int) -> int:
    return model.partners[order] if model.orders[order].half is Half.DELIVERY else order


def amount_of(model: Model, cargo: Cargo) -> tuple[float, ...]:
    order = model.orders[cargo.order]
    return order.pickup if cargo.is_return or order.half else order.delivery


def find_goods(model: Model, pasts: Sequence[Past], halts: dict[VehicleKey, Whereabouts]) -> Goods:
    """`halts` says where a vehicle's present trip has ended, if it has."""
    services = [
        (head_of(model, order), each.times.start)
        for past in pasts
        for each in past.stops
        for order, _ in each.reported.visits
        if not _takes_on(model, each.reported, order)
    ]
    served = dict(services)
    goods = Goods(Counter(order for order, _ in services), {}, {}, {}, {}, {})
    claims: list[tuple[Cargo, Whereabouts, bool]] = []
    for past in pasts:
        key, depot = past.report.key, past.places[0]
        loads = goods.loads[key] = []
        for first, end in pairwise([*past.trip_starts, len(past.stops)]):
            stages = list(_stages(model, past, first, end, served))
            loads += (_load(model, each) for each in stages)
            is_present = end == len(past.stops)
            place = Whereabouts(key, depot)
            if is_present:
                place, goods.on_board[key] = halts.get(key, Whereabouts(key)), stages[-1]
            for each in stages[-1] if is_present else ():
                goods.boarded[each.order] = min(each.since, goods.boarded.get(each.order, math.inf))
            is_stranded = is_present and past.report.stranded_at is not None
            claims += ((each, place, is_stranded) for each in stages[-1])
    stops = sorted((each for past in pasts for each in past.stops), key=lambda each: each.times)
    for reported, _, times in reversed(stops):
        if reported.half is Half.PICKUP:
            goods.boarded.update((order, times.departure) for order, _ in reported.visits)
    # Goods that have changed hands are with whoever took them last.
    claims.sort(key=lambda each: each[0].since)
    last = {(each[0].order, each[0].is_return): each for each in claims}
    for (order, _, is_return), place, is_stranded in last.values():
        is_at_depot = place.location is not None and not is_stranded
        if is_return and is_stranded:
            goods.to_bring_back[order] = place
        elif not (is_return or order in served or (is_at_depot and not model.orders[order].half)):
            goods.to_deliver[order] = place
    return goods


def _takes_on(model: Model, stop: ReportedStop, order: int) -> bool:
    return stop.kind is Kind.COLLECTION or model.orders[order].half is Half.PICKUP


def _stages(
    model: Model, past: Past, first: int, end: int, served: dict[int, float]
) -> Iterator[list[Cargo]]:
    """What is on board on leaving each past stop of a trip."""
    stops = past.stops[first:end]
    whole = [*(each.reported for each in past.stops[first + 1 :]), *past.ahead]
    loaded = _loaded(model, whole) if _has_set_out(past) else []
    cargo = {order: Cargo(order, stops[0].times.departure) for order in loaded}
    yield list(cargo.values())
    for reported, _, times in stops[1:]:
        for order, _ in reported.visits:
            head = head_of(model, order)
            if _takes_on(model, reported, order):
                is_return = served.get(head, math.inf) <= times.start and not reported.half
                cargo[head] = Cargo(head, times.start, is_return)
            elif head == order and any(model.orders[order].pickup):
                cargo[head] = Cargo(head, times.start, True)
            else:
                cargo.pop(head, None)
        yield list(cargo.values())


def _has_set_out(past: Past) -> bool:
    """One that broke down at its depot before it had made a stop has taken nothing."""
    return len(past.places) > 1 or past.report.stranded_at != past.places[0]


def _loaded(model: Model, stops: Iterable[ReportedStop]) -> list[int]:
    """What the first trip among these stops takes from the depot."""
    named, collected = list[int](), set[int]()
    for stop in stops:
        orders = [*(order for order, _ in stop.visits), *stop.undelivered]
        named += orders
        collected.update(orders if stop.kind is Kind.COLLECTION else ())
        if stop.kind is Kind.RELOAD:
            break
    return [each for each in named if model.orders[each].from_depot and each not in collected]


def _load(model: Model, cargo: list[Cargo]) -> tuple[float, ...]:
    amounts = [amount_of(model, each) for each in cargo]
    return tuple(map(math.fsum, zip(*amounts, strict=True))) or (0.0,) * model.dimensions
