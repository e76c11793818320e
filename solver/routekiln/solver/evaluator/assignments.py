"""What it costs that an order is served by this vehicle, and not by another."""

import math
from collections.abc import Sequence

import numpy as np

from routekiln.solver.model.orders import Order, Role
from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import Floats
from routekiln.solver.model.vehicles import VehicleType


def unfamiliar_cost(order: Order, entry: int | None, number: int | None) -> float:
    if not order.preferred or {(entry, None), (entry, number)} & order.preferred:
        return 0.0
    return order.other_vehicle_cost or 0.0


def change_cost(model: Model, order: Order, key: VehicleKey | None) -> float:
    if model.stability and order.promise and order.promise.vehicle not in (None, key):
        return model.stability.change_cost
    return 0.0


def territory_costs(model: Model, kind: VehicleType, places: Sequence[int]) -> Floats:
    if kind.territory is None:
        return np.zeros(len(places))
    centre, ends = np.array([kind.territory.centre]), np.array(places, np.intp)
    return kind.territory.per_meter * model.profiles[kind.profile].legs(centre, ends).meters


def pays_for_territory(order: Order) -> bool:
    return order.role not in (Role.ANCHOR, Role.COLLECTION)


def familiarity(
    model: Model, key: VehicleKey, kind: VehicleType, served: Sequence[tuple[Order, int]]
) -> float:
    """Of a route, whose orders are each given with the location where they are served."""
    costs = [unfamiliar_cost(order, *key) for order, _ in served if order.preferred]
    if kind.territory:
        places = [place for order, place in served if pays_for_territory(order)]
        costs += territory_costs(model, kind, places).tolist()
    return math.fsum(costs)


def locker_cost(order: Order, locker: int | None) -> float:
    is_left_there = locker is not None or (order.stand_in and order.stand_in.locker is not None)
    return order.locker_cost if is_left_there else 0.0
