"""Reads `Relation`s into the orders that they name, and `IncompatibleGoods`."""

import dataclasses
from collections import defaultdict

from routekiln import v1
from routekiln.server.convert.contradictions import Relation, refuse_contradictions
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.convert.ids import Index
from routekiln.solver.model.orders import Order
from routekiln.solver.model.relations import Membership, RelationKind

_KINDS = {v1.RelationKind.Value(f"RELATION_KIND_{each.name}"): each for each in RelationKind}


def with_relations(faults: Faults, problem: v1.Problem, orders: list[Order]) -> tuple[Order, ...]:
    if not problem.relations:
        return tuple(orders)
    # A shipment's delivery comes second, and so stands for it.
    ids = Index("order", {order.id: index for index, order in enumerate(orders)})
    read = (_relation(faults, ids, *each) for each in enumerate(problem.relations))
    relations = [each for each in read if each]
    refuse_contradictions(faults, relations, orders)
    memberships: dict[int, list[Membership]] = defaultdict(list)
    idle = []
    for number, kind, members in relations:
        stops = []
        for order in members:
            stops += [order - 1] * (
                kind >= RelationKind.SEQUENCE and orders[order].half is not None
            )
            stops.append(order)
        idle += [f"relations[{number}]"] * (len(stops) < 2)
        for rank, order in enumerate(stops):
            memberships[order].append(Membership(number, kind, rank))
    faults.warn_of("relations", idle, "some have fewer than two orders, and so bind nothing")
    for order, own in memberships.items():
        orders[order] = dataclasses.replace(orders[order], memberships=tuple(own))
    return tuple(orders)


def _relation(faults: Faults, ids: Index, number: int, given: v1.Relation) -> Relation | None:
    """Without the ids that are at fault."""
    subject, members = Subject(faults, f"relations[{number}]", "relation"), dict[int, None]()
    subject.refuse_unknown_fields(given)
    for place, name in enumerate(given.orders[:]):
        order = ids.find(subject, f"orders[{place}]", name)
        if name in ids.places and order in members:
            subject.fault(f"orders[{place}]", f"names {quoted(name)} twice. Name it once.")
        elif name in ids.places:
            members[order] = None
    if (kind := _KINDS.get(given.kind)) is None:
        subject.fault("kind", "has no known kind. Give one, such as RELATION_KIND_SAME_VEHICLE.")
        return None
    return Relation(number, kind, list(members))


def read_incompatible_goods(faults: Faults, problem: v1.Problem) -> tuple[frozenset[str], ...]:
    lists = []
    for number, given in enumerate(problem.incompatible_goods):
        subject = Subject(faults, f"incompatible_goods[{number}]", "list")
        subject.refuse_unknown_fields(given)
        if "" in given.goods:
            subject.fault("goods", "has a kind without a name. Name it, as its orders do.")
        elif len(kinds := frozenset(given.goods)) < 2:
            subject.warn("has fewer than two kinds, and so keeps nothing apart.")
        else:
            lists.append(kinds)
    _warn_of_near_misses(faults, problem, frozenset[str]().union(*lists))
    return tuple(lists)


def _warn_of_near_misses(faults: Faults, problem: v1.Problem, listed: frozenset[str]) -> None:
    """Goods that no list names may be harmless, and a list may name more than one day has."""
    used = {each.goods for each in problem.orders} | {each.goods for each in problem.shipments}
    unlisted = sorted(used - listed - {""})
    if not problem.incompatible_goods:
        complaint = "no incompatible_goods are given, so these goods may travel together"
        faults.warn_of("orders", [*map(quoted, unlisted)], complaint)
        return
    for goods in unlisted:
        if guess := faults.suggestion(goods, listed):
            remark = f"the goods {quoted(goods)} are in no list, so they may travel with any."
            faults.warnings.append(f"incompatible_goods: {remark}{guess}")
            return
