"""Fills large fields by way of protobuf's wire format, which spares copies of their values."""

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

_LENGTH_DELIMITED = 2


def extend_doubles(message: Message, field: str, values: NDArray[np.float64]) -> None:
    """`extend` would make a Python float of each value."""
    packed = values.astype("<f8", copy=False).tobytes()
    message.MergeFromString(_heading(message, field, packed) + packed)


def serialize_with(message: Message, field: str, value: bytes) -> bytes:
    """The message's bytes, as if its empty `field` held this serialized value."""
    return b"".join([_heading(message, field, value), value, message.SerializeToString()])


def _heading(message: Message, field: str, value: bytes) -> bytes:
    tag = message.DESCRIPTOR.fields_by_name[field].number << 3 | _LENGTH_DELIMITED
    return _varint(tag) + _varint(len(value))


def _varint(number: int) -> bytes:
    return (
        bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)
    )
