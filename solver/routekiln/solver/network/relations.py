"""The relations between orders, as tables."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.tables import Ids, Table
from routekiln.solver.model.problem import Model
from routekiln.solver.model.relations import RelationKind, joined
from routekiln.solver.model.travel import Indices

# An order's own is the row `member` among the members, which run from `first` to before `end`.
_MEMBERSHIP = np.dtype([(name, "i4") for name in ("kind", "first", "member", "end")])
_ORDER = np.dtype(
    [(name, "i4") for name in ("first", "end", "first_companion", "end_companion", "is_direct")]
)


@by_reference
class Relations(NamedTuple):
    """All are empty in a problem without relations."""

    orders: Table  # [order]: its rows among the memberships and among the companions
    memberships: Table
    members: Ids  # of one relation after the other, in their sequence
    companions: Ids  # the groups that relations hold to one vehicle, one after the other


def relation_tables(model: Model) -> Relations:
    ranked: dict[tuple[int, RelationKind], list[tuple[int, int]]] = defaultdict(list)
    for index, order in enumerate(model.orders):
        for relation, kind, rank in order.memberships:
            ranked[relation, kind].append((rank, index))
    members: list[int] = []
    rows, pairs = [], list[tuple[int, int]]()
    for (_, kind), each in ranked.items():
        own, first = [order for _, order in sorted(each)], len(members)
        members += own
        rows += [(kind, first, at, len(members)) for at in range(first, len(members))]
        pairs += pairwise(own if kind is not RelationKind.DIFFERENT_VEHICLES else ())
    orders, owners = np.zeros(len(model.orders) * bool(rows), _ORDER), np.array(members, np.uint32)
    memberships, numbers = np.array(rows, _MEMBERSHIP), np.arange(len(orders))
    orders["is_direct"][owners[memberships["kind"] == RelationKind.DIRECT_SEQUENCE]] = 1
    orders["first"], orders["end"], by_owner = _spans(owners, numbers)
    leaders = joined([*pairs, *(model.partners.items() if rows else ())])
    groups = np.array([leaders.get(order, order) for order in numbers.tolist()], np.uint32)
    orders["first_companion"], orders["end_companion"], companions = _spans(groups, groups)
    return Relations(orders, memberships[by_owner], owners, companions.astype(np.uint32))


def _spans(keys: Ids, wanted: Ids | Indices) -> tuple[Indices, Indices, Indices]:
    """Where each wanted key begins and ends once all are sorted, and that sequence."""
    sequence = keys.argsort(kind="stable")
    ascending = keys[sequence]
    return ascending.searchsorted(wanted), ascending.searchsorted(wanted, "right"), sequence
