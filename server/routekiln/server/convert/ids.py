"""Finds the things of one list by their ids."""

from collections.abc import Iterator, MutableMapping, Sequence
from typing import Generic, TypeVar

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted

Item = TypeVar(
    "Item", v1.Location, v1.Profile, v1.Vehicle, v1.Order, v1.Shipment, v1.Locker, v1.Courier
)


class Index:
    """It holds nothing of the request, and so may outlive it."""

    def __init__(self, noun: str, places: MutableMapping[str, int]) -> None:
        self._noun, self.places = noun, places

    def find(self, subject: Subject, field: str, name: str) -> int:
        """The index of the thing that a field names. After a fault, any number."""
        if not name:
            subject.fault(field, f"names no {self._noun} here. Give the id of one.")
        elif name not in self.places:
            cure = (
                subject.faults.suggestion(name, self.places) or " Add it there, or correct the id."
            )
            subject.fault(
                field, f"names {self._noun} {quoted(name)}, which is not in {self._noun}s.{cure}"
            )
        return self.places.get(name, 0)


class Ids(Generic[Item]):
    def __init__(
        self, faults: Faults, noun: str, items: Sequence[Item], required: bool = True
    ) -> None:
        self._items: list[Item] = list(items)
        self._subjects: list[Subject] = []
        places: dict[str, int] = {}
        for index, item in enumerate(self._items):
            subject = Subject(faults, f"{noun}s[{index}]", noun, item.id)
            self._subjects.append(subject)
            subject.refuse_unknown_fields(item)
            first = places.setdefault(item.id, index)
            if required and not item.id:
                subject.fault("id", "has no id. Give it one.")
            elif first != index:
                subject.fault("id", f"has the same id as {noun}s[{first}]. Give each its own.")
        self.index = Index(noun, places)

    def __iter__(self) -> Iterator[tuple[Subject, Item]]:
        return zip(self._subjects, self._items, strict=True)
