"""Relations between orders. Each order carries its own part, so any numbering keeps them."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple


class RelationKind(IntEnum):
    SAME_VEHICLE = 1
    DIFFERENT_VEHICLES = 2
    SEQUENCE = 3
    DIRECT_SEQUENCE = 4


class Membership(NamedTuple):
    """A shipment's delivery stands for it. In a sequence, its pickup is a member too."""

    relation: int
    kind: RelationKind
    rank: int  # a sequence serves the lowest first


def joined(pairs: Iterable[tuple[int, int]]) -> dict[int, int]:
    """For each number in these pairs, one that stands for all which they connect it with."""
    parents: dict[int, int] = {}

    def leader(number: int) -> int:
        while (parent := parents.setdefault(number, number)) != number:
            parents[number] = number = parents[parent]
        return number

    for one, other in pairs:
        first, second = leader(one), leader(other)
        parents[first] = second
    return {number: leader(number) for number in [*parents]}
