"""Fills large fields by way of protobuf's wire format, which spares copies of their values."""

from collections.abc import Iterable, Iterator

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from routekiln.v1._wire import varint

_LENGTH_DELIMITED = 2
_HOLDERS = "problem", "profiles", "matrix", "traffic", "snapshots"


def extend_doubles(message: Message, field: str, values: NDArray[np.float64]) -> None:
    """`extend` would make a Python float of each value."""
    packed = values.astype("<f8", copy=False).tobytes()
    message.MergeFromString(_heading(message, field, len(packed)) + packed)


def serialize_with(message: Message, field: str, value: bytes) -> bytes:
    """The message's bytes, as if its empty `field` held this serialized value."""
    return b"".join([_heading(message, field, len(value)), value, message.SerializeToString()])


class TablesAside:
    """The tables of a request's profiles, which go straight into its bytes, with one copy."""

    def __init__(self) -> None:
        # By the message's identity, which lasts while it is held here.
        self._tables: dict[int, list[tuple[Message, str, NDArray[np.float64]]]] = {}

    def add(self, message: Message, field: str, values: NDArray[np.float64]) -> None:
        self._tables.setdefault(id(message), []).append((message, field, values))

    def serialize(self, request: Message) -> bytes | memoryview:
        return _joined(self._parts(request)) if self._tables else request.SerializeToString()

    def serialize_with(self, request: Message, problem: Message) -> memoryview:
        """As if the request held the problem."""
        parts = [*self._parts(problem)]
        heading = _heading(request, "problem", sum(map(len, parts)))
        return _joined([heading, *parts, request.SerializeToString()])

    def _parts(self, message: Message) -> Iterator[bytes | memoryview]:
        for _, name, values in self._tables.pop(id(message), ()):
            yield _heading(message, name, values.nbytes)
            yield np.ascontiguousarray(values, "<f8").ravel().view(np.uint8).data
        rest = type(message)()
        rest.CopyFrom(message)
        for field, value in message.ListFields():
            if field.name in _HOLDERS:
                for inner in value if field.is_repeated else [value]:
                    parts = [*self._parts(inner)]
                    yield _heading(message, field.name, sum(map(len, parts)))
                    yield from parts
                rest.ClearField(field.name)
        yield rest.SerializeToString()


def _joined(parts: Iterable[bytes | memoryview]) -> memoryview:
    """NumPy lets go of the GIL while it copies."""
    return np.concatenate([np.frombuffer(each, np.uint8) for each in parts]).data


def _heading(message: Message, field: str, length: int) -> bytes:
    tag = message.DESCRIPTOR.fields_by_name[field].number << 3 | _LENGTH_DELIMITED
    return varint(tag) + varint(length)
