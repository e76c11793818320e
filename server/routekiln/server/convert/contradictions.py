"""Refuses relations that no plan which serves all of their orders could keep."""

import graphlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from routekiln.server.convert.faults import Faults, quoted
from routekiln.solver.model.orders import Order
from routekiln.solver.model.relations import RelationKind, joined

_MOST_CYCLES, _MOST_NAMED = 10, 8


class Relation(NamedTuple):
    number: int
    kind: RelationKind
    members: list[int]


class _Step(NamedTuple):
    """Two neighbours in a relation."""

    first: int
    second: int
    relation: Relation


class _Finding(NamedTuple):
    relations: list[Relation]
    orders: list[int]
    complaint: str  # with a place for the orders


def refuse_contradictions(faults: Faults, relations: list[Relation], orders: list[Order]) -> None:
    steps = [_Step(*pair, each) for each in relations for pair in pairwise(each.members)]
    together = [at for at in steps if at.relation.kind is not RelationKind.DIFFERENT_VEHICLES]
    in_turn = [at for at in steps if at.relation.kind >= RelationKind.SEQUENCE]
    leaders = joined(step[:2] for step in together)
    for concerned, members, complaint in (
        *_together_and_apart(relations, leaders),
        *_tied_apart(together, leaders, orders),
        *_out_of_turn(in_turn),
    ):
        first, *others = sorted({each.number for each in concerned})
        names = _listed([quoted(orders[each].id) for each in dict.fromkeys(members)])
        where = _listed([f"relations[{each}]" for each in others])
        cure = f"Change it, or {where}." if others else "Change one of them."
        faults.add(f"relations[{first}]", f"{complaint.format(names)} {cure}")


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more


def _together_and_apart(relations: list[Relation], leaders: dict[int, int]) -> Iterator[_Finding]:
    for relation in (at for at in relations if at.kind is RelationKind.DIFFERENT_VEHICLES):
        groups: dict[int, list[int]] = defaultdict(list)
        for order in relation.members:
            groups[leaders.get(order, order)].append(order)
        for group in (each for each in groups.values() if len(each) > 1):
            complaint = "{} are to have different vehicles, and other relations hold them to one."
            yield _Finding([relation], group, complaint)


def _tied_apart(
    steps: list[_Step], leaders: dict[int, int], orders: list[Order]
) -> Iterator[_Finding]:
    tied: dict[int, dict[int, int]] = defaultdict(dict)  # by leader, an order for each vehicle
    for order, leader in leaders.items():
        if (vehicle := orders[order].vehicle) is not None:
            tied[leader].setdefault(vehicle, order)
    relations = {leaders[step.first]: step.relation for step in reversed(steps)}
    for leader, members in tied.items():
        if len(members) > 1:
            complaint = "{} are to have one vehicle, and are tied to different ones."
            yield _Finding([relations[leader]], sorted(members.values()), complaint)


def _out_of_turn(steps: list[_Step]) -> Iterator[_Finding]:
    cycles = list(_cycles(steps, {}))
    yield from (_finding(each, "sequences lead in a circle: {}.") for each in cycles)
    on_cycles = {step.first for each in cycles for step in each}
    steps = [step for step in steps if on_cycles.isdisjoint(step[:2])]
    direct = [step for step in steps if step.relation.kind is RelationKind.DIRECT_SEQUENCE]
    forks = list(_forks(direct))
    yield from (_finding(each, "direct sequences give two orders one place: {}.") for each in forks)
    if forks or len(cycles) == _MOST_CYCLES:
        return
    # A direct sequence is one block, which no other sequence may leave and enter again.
    blocks = joined(step[:2] for step in direct)
    between = [
        at for at in steps if blocks.get(at.first, at.first) != blocks.get(at.second, at.second)
    ]
    relation_of = {order: step.relation for step in direct for order in step[:2]}
    for each in _cycles(between, blocks):
        found = _finding(each, "sequences put an order inside a direct sequence: {}.")
        found.relations.extend(relation_of[at] for at in found.orders if at in relation_of)
        yield found


def _finding(steps: Sequence[_Step], complaint: str) -> _Finding:
    return _Finding([at.relation for at in steps], [x for at in steps for x in at[:2]], complaint)


def _forks(steps: Iterable[_Step]) -> Iterator[tuple[_Step, _Step]]:
    known: dict[tuple[int, int], _Step] = {}
    for step in steps:
        for side in (0, 1):
            if (other := known.setdefault((side, step[:2][side]), step))[:2] != step[:2]:
                yield other, step


def _cycles(steps: list[_Step], blocks: dict[int, int]) -> Iterator[list[_Step]]:
    """The first few that share no order. The orders of a block count as one."""
    left = {(blocks.get(at.first, at.first), blocks.get(at.second, at.second)): at for at in steps}
    for _ in range(_MOST_CYCLES):
        sorter = graphlib.TopologicalSorter[int]()
        for first, second in left:
            sorter.add(second, first)
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            cycle = set(nodes := error.args[1])
            yield [left[pair] for pair in pairwise(nodes)]
            left = {pair: step for pair, step in left.items() if cycle.isdisjoint(pair)}
        else:
            return
