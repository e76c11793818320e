"""What an order costs by the vehicle that serves it, as tables."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.evaluator.assignments import (
    change_cost,
    locker_cost,
    pays_for_territory,
    territory_costs,
    unfamiliar_cost,
)
from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.model.orders import Order
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType


@by_reference
class Fees(NamedTuple):
    """Either table is empty if it would hold nothing but zeros."""

    of_orders: NDArray[np.float32]  # [type, order]
    of_sites: NDArray[np.float32]  # [type, site]


_NONE = np.zeros((0, 0), np.float32)


def fee_tables(model: Model) -> Fees:
    return Fees(_of_orders(model), _of_sites(model))


def _of_orders(model: Model) -> NDArray[np.float32]:
    strange = np.array([_fee(model, None, order) for order in model.orders], np.float32)
    if not strange.any():
        return _NONE
    # In a large fleet, most vehicles are strangers to an order.
    known: dict[tuple[int | None, int | None], list[int]] = {}
    for index, order in enumerate(model.orders):
        promised = [order.promise.vehicle] if order.promise and order.promise.vehicle else []
        for key in (*order.preferred, *promised):
            known.setdefault(key, []).append(index)
    table = np.tile(strange, (len(model.fleet), 1))
    for row, kind in zip(table, model.fleet, strict=True):
        entry, number = kind.key or (kind.entry, None)
        own = [index for key in {(entry, number), (entry, None)} for index in known.get(key, ())]
        row[own] = [_fee(model, kind, model.orders[index]) for index in own]
    return table


def _fee(model: Model, kind: VehicleType | None, order: Order) -> float:
    key = kind.key if kind else None
    entry, number = key or (kind.entry if kind else None, None)
    fees = unfamiliar_cost(order, entry, number) + change_cost(model, order, key)
    return fees + locker_cost(order, None)


def _of_sites(model: Model) -> NDArray[np.float32]:
    if not any(kind.territory for kind in model.fleet):
        return _NONE
    places = [*map(model.place_of, model.orders), *(locker.location for locker in model.lockers)]
    table = np.array([territory_costs(model, kind, places) for kind in model.fleet], np.float32)
    table[:, : len(model.orders)] *= [*map(pays_for_territory, model.orders)]
    return table
