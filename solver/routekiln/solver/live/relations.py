"""What the past leaves of relations. An anchor stands for all that its vehicle has served."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from routekiln.solver.live.goods import Goods
from routekiln.solver.live.past import Past
from routekiln.solver.live.reports import Kind
from routekiln.solver.model.orders import Half
from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.problem import Model
from routekiln.solver.model.relations import Membership, RelationKind

# With this rank the anchor would have to come last, so no further member can be served.
_LAST = 10**9


def past_memberships(
    model: Model, pasts: Sequence[Past], goods: Goods
) -> dict[VehicleKey, tuple[Membership, ...]]:
    """Where several vehicles have served what one should have, the last of them counts."""
    calls = sorted(each for past in pasts for each in _calls(model, past, goods))
    last_served = {key: order for *_, key, order in calls}
    # By relation; and where each vehicle counts, by that too.
    held: dict[tuple[int, VehicleKey | None], tuple[VehicleKey, Membership]] = {}
    for *_, key, order in calls:
        for own in model.orders[order].memberships:
            slot = own.relation, key if own.kind is RelationKind.DIFFERENT_VEHICLES else None
            held[slot] = key, max(own, held.get(slot, (key, own))[1])
    memberships: dict[VehicleKey, list[Membership]] = defaultdict(list)
    for key, own in held.values():
        goes_on = any(
            at.relation == own.relation for at in model.orders[last_served[key]].memberships
        )
        is_interrupted = own.kind is RelationKind.DIRECT_SEQUENCE and not goes_on
        memberships[key].append(own._replace(rank=_LAST) if is_interrupted else own)
    return {past.report.key: tuple(memberships[past.report.key]) for past in pasts}


def _calls(model: Model, past: Past, goods: Goods) -> Iterator[tuple[float, int, VehicleKey, int]]:
    """A pickup whose goods have changed hands, or wait to, binds no vehicle."""
    key, number = past.report.key, 0
    for reported, _, times in past.stops if model.has_relations else ():
        for order, _ in reported.visits if reported.kind is Kind.CALL else ():
            place = goods.to_deliver.get(order) if model.orders[order].half is Half.PICKUP else None
            if place is None or (place.vehicle, place.location) == (key, None):
                yield times.start, (number := number + 1), key, order
