"""The prices that a caller leaves to the problem's own costs."""

import dataclasses

import numpy as np

from routekiln.solver.model.orders import Order
from routekiln.solver.model.problem import Model

_SAMPLE, _NEIGHBOURS, _MOST_TYPES = 48, 10, 4
# In typical legs: a change of vehicle, an hour's shift, and a driver who is a stranger.
_CHANGE, _SHIFTED_HOUR, _STRANGER = 2.0, 2.0, 2.0


def with_default_prices(model: Model) -> Model:
    stability = model.stability
    takes_defaults = stability is not None and stability.takes_defaults
    if not (takes_defaults or any(map(_lacks_price, model.orders))):
        return model
    leg = typical_leg(model)
    if stability and takes_defaults:
        stability = stability._replace(
            change_cost=_CHANGE * leg, per_second=_SHIFTED_HOUR * leg / 3600
        )
    orders = tuple(priced(order, leg) for order in model.orders)
    return dataclasses.replace(model, orders=orders, stability=stability)


def priced(order: Order, leg: float) -> Order:
    if not _lacks_price(order):
        return order
    return dataclasses.replace(order, other_vehicle_cost=_STRANGER * leg)


def typical_leg(model: Model) -> float:
    """The mean cost of driving from an order to one of the places nearest to it."""
    kinds = list({(kind.profile, kind.rates): kind for kind in model.fleet}.values())[:_MOST_TYPES]
    places = np.unique([*map(model.place_of, model.orders), *(kind.start for kind in kinds)])
    origins, costs = places[:: 1 + len(places) // _SAMPLE, None], []
    for kind in kinds:
        legs = model.travel(kind.profile).legs(origins, places)
        cost = kind.rates.of_driving(legs, 0.0) if kind.rates else legs.cost
        nearest = np.sort(np.where(cost > 0, cost, np.inf))[:, :_NEIGHBOURS]
        costs += nearest[nearest < np.inf].tolist()
    return float(np.mean(costs)) if costs else 1.0


def _lacks_price(order: Order) -> bool:
    return bool(order.preferred) and order.other_vehicle_cost is None
