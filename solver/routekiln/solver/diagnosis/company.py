"""Causes that lie in which vehicles there are for an order, and in what else they serve."""

from collections.abc import Iterator

from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.model.orders import Order
from routekiln.solver.model.problem import Model
from routekiln.solver.network.network import Network


def why_no_vehicle(model: Model, order: Order) -> Cause:
    """For an order that none may serve."""
    needs = order.needs
    if not (kinds := [kind for kind in model.fleet if kind.is_there_for(needs)]):
        return Cause.NO_VEHICLES
    return Cause.NO_DEPOT if any(needs.skills <= at.skills for at in kinds) else Cause.NO_SKILL


def without_company(network: Network) -> Iterator[tuple[list[Cause], Network]]:
    """An order that only fits one of these networks is kept out by the rules that it lacks."""
    if network.has_relations:
        yield [Cause.RELATION], network._replace(has_relations=False)
    if network.has_goods:
        yield [Cause.INCOMPATIBLE_GOODS], network._replace(has_goods=False)
    if network.has_relations and network.has_goods:
        eased = network._replace(has_relations=False, has_goods=False)
        yield [Cause.RELATION, Cause.INCOMPATIBLE_GOODS], eased
