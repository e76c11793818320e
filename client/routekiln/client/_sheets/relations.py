"""Reads what a stop list says of its orders among each other: relations, goods and priorities."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._notes import Caution
from routekiln.client._sheets.contents import read_priority
from routekiln.client._sheets.grids import Cell
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.vocabulary import PRIORITIES, plain_name

_KINDS = v1.RelationKind
_GROUPS = {
    "same_vehicle": _KINDS.RELATION_KIND_SAME_VEHICLE,
    "different_vehicles": _KINDS.RELATION_KIND_DIFFERENT_VEHICLES,
}
_SEQUENCES = {
    "after": _KINDS.RELATION_KIND_SEQUENCE,
    "directly_after": _KINDS.RELATION_KIND_DIRECT_SEQUENCE,
}


def read_relations(stops: Table, orders: Mapping[int, v1.Order]) -> Iterator[v1.Relation]:
    """`orders` are by row. A cell names other stops, or else groups that several rows share."""
    ids = {order.id for order in orders.values()}
    for role, kind in (_GROUPS | _SEQUENCES).items():
        cells, wholes, groups = stops.lists(role), stops.texts(role), defaultdict(list)
        named = {at: [wholes[at]] if wholes[at] in ids else cells[at] for at in orders}
        # Numbers of groups may well be the ids of some stops too.
        is_by_id = role in _SEQUENCES or _are_ids(named, ids)
        if role in stops and role in _GROUPS:
            stops.remark(role, "ids of other stops" if is_by_id else "names of groups")
        for at, names in named.items():
            for name in names:
                if not is_by_id:
                    groups[name].append(at)
                elif name not in ids or name == orders[at].id:
                    stops.fault(at, role, f'"{name[:60]}" is no other stop. Give the id of one.')
                else:
                    yield v1.Relation(kind=kind, orders=[name, orders[at].id])
        yield from (
            v1.Relation(kind=kind, orders=dict.fromkeys(orders[at].id for at in rows))
            for rows in groups.values()
        )


def _are_ids(named: Mapping[int, list[str]], ids: set[str]) -> bool:
    """Not if each is a number that is written several times."""
    names = Counter(name for each in named.values() for name in each)
    are_groups = all(name.isdecimal() and count > 1 for name, count in names.items())
    return names.keys() <= ids and not are_groups


def set_priorities(stops: Table, orders: Mapping[int, v1.Order]) -> None:
    if "priority" not in stops:
        return
    levels = stops.each("priority", _priority)
    is_worded = any(text.casefold() in PRIORITIES for text in stops.texts("priority"))
    stops.remark("priority", "empty is normal" if is_worded else "the highest number goes first")
    for at, order in orders.items():
        if not order.HasField("skip_penalty"):
            order.priority = (
                PRIORITIES["normal"] * is_worded if levels[at] is None else levels[at] or 0
            )


def _priority(cell: Cell) -> int:
    if (level := read_priority(cell)) is None:
        raise ValueError("is no priority. Give a whole number, or low, normal, high or urgent.")
    return level


def set_goods(
    stops: Table, orders: Mapping[int, v1.Order], notes: list[str]
) -> list[v1.IncompatibleGoods]:
    """Kinds are compared without case."""
    lists = []
    for text in stops.hints.incompatible or ():
        kinds = dict.fromkeys(filter(None, map(plain_name, re.split("[,;]", text))))
        if len(kinds) < 2 or "goods" not in stops:
            cure = 'Name two kinds of a column "goods", as in --incompatible food,chemicals.'
            raise input_error("--incompatible", f'"{text[:60]}" keeps nothing apart. {cure}')
        lists.append(v1.IncompatibleGoods(goods=kinds))
    if not lists:
        stops.remark("goods", "all may travel together; else say --incompatible A,B")
        return []
    listed, cells = {kind for each in lists for kind in each.goods}, stops.lists("goods")
    for at, order in orders.items():
        own = {kind for kind in map(plain_name, cells[at]) if kind in listed}
        if len(own) > 1:
            stops.fault(at, "goods", "has several kinds of --incompatible. Give each its own row.")
        order.goods = own.pop() if own else plain_name(stops.text("goods", at))[:60]
    if unused := sorted(listed - {order.goods for order in orders.values()}):
        notes.append(Caution(f'--incompatible: no stop has the goods "{unused[0][:60]}".'))
    return lists
