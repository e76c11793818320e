"""What an initial plan has promised each order: a vehicle, and a start."""

import dataclasses
from collections.abc import Iterable, Sequence

from routekiln.solver.live.goods import head_of
from routekiln.solver.live.reports import Kind, Report
from routekiln.solver.model.orders import Half, Promise
from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.problem import Model


def with_promises(model: Model, reports: Sequence[Report]) -> Model:
    if model.stability is None:
        return model
    vehicles: dict[int, VehicleKey] = {}
    starts: dict[tuple[int, VehicleKey], float | None] = {}
    for report in reports:
        for stop in (each for each in report.stops if each.kind is Kind.CALL):
            for index, _ in stop.visits:
                starts.setdefault((index, report.key), stop.moments.start)
                # A shipment that has changed hands is with the vehicle that delivers it.
                if model.orders[index].half is not Half.PICKUP:
                    vehicles.setdefault(head_of(model, index), report.key)
    orders = list(model.orders)
    for index, order in enumerate(orders):
        if key := vehicles.get(head_of(model, index)):
            vehicle = None if order.half is Half.DELIVERY else key
            orders[index] = dataclasses.replace(
                order, promise=Promise(vehicle, starts.get((index, key)))
            )
    promised = dataclasses.replace(model, orders=tuple(orders))
    return singled_out(promised, vehicles.values()) if model.stability.change_cost else promised


def singled_out(model: Model, keys: Iterable[VehicleKey]) -> Model:
    """Each of these vehicles gets a type of its own, so that orders can tell it from its like."""
    own = {
        key: model.vehicles[key[0]].type._replace(key=key) for key in keys if model.has_vehicle(key)
    }
    return dataclasses.replace(model, own_types={**own, **model.own_types})
