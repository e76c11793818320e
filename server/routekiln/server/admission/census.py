"""Counts a request's fields in its bytes, without parsing them.

Two bytes can parse into an order of two hundred, so limits must be checked before that.
"""

from typing import NamedTuple

import numpy as np
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from numpy.typing import NDArray

from routekiln.server.methods import METHODS
from routekiln.solver.jit.kernel import entry_kernel, kernel, signed

Numbers = NDArray[np.int64]
Wire = bytes | memoryview

_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5
# Each type of message has a run of this many slots, one for each field number. No field has the
# number 0, so that slot counts the unknown ones.
_SLOTS = 64
_DEEPEST = 16
_MALFORMED = -1
_LONG = 2**16
_OTHER_TABLES = "Traffic.curve_of_way", "TrafficSnapshot.durations_seconds"


class Census(NamedTuple):
    """Fields go by names such as "Problem.orders". Past `most`, counting stops."""

    total: int
    counts: dict[str, int]
    longest: dict[str, int]  # of text fields, in bytes
    curve_bytes: int  # of all `curve_of_way`, each of which can parse into four
    snapshot_bytes: int
    spans: list["Span"]  # in the order of the bytes


class Span(NamedTuple):
    """A long field: where the figure of its length begins, and where its value does and ends."""

    name: str
    heading: int
    start: int
    end: int


class _Layout(NamedTuple):
    inner: Numbers  # the first slot of the field's own message type, or 0
    width: Numbers  # the fewest bytes in an entry of a packed list, or 0
    counted: Numbers  # 0 for the cells of a table by way, which have a limit of their own


def _message_types(kind: Descriptor) -> list[Descriptor]:
    inner = (field.message_type for field in kind.fields if field.message_type)
    return [kind, *(each for other in inner for each in _message_types(other))]


_TYPES = {at.full_name: at for call in METHODS.values() for at in _message_types(call.input_type)}
_FIRST_SLOT = {name: _SLOTS * number for number, name in enumerate(_TYPES, start=1)}
_FIELDS = {
    _FIRST_SLOT[name] + field.number: (f"{kind.name}.{field.name}", field)
    for name, kind in _TYPES.items()
    for field in kind.fields
}


def _layout() -> _Layout:
    size = _SLOTS * (len(_TYPES) + 1)
    layout = _Layout(np.zeros(size, np.int64), np.zeros(size, np.int64), np.ones(size, np.int64))
    for slot, (name, field) in _FIELDS.items():
        if field.message_type:
            layout.inner[slot] = _FIRST_SLOT[field.message_type.full_name]
        elif field.is_repeated and field.type != FieldDescriptor.TYPE_STRING:
            layout.width[slot] = 8 if field.type == FieldDescriptor.TYPE_DOUBLE else 1
        layout.counted[slot] = not (name.startswith("Matrix.") or name in _OTHER_TABLES)
    return layout


_LAYOUT = _layout()
_CURVES = next(slot for slot, (name, _) in _FIELDS.items() if name == "Traffic.curve_of_way")


def take_census(wire: Wire, message: str, most: int) -> Census | None:
    """`message` is the full name of a request. None if these are not the bytes of one."""
    counts, longest = np.zeros((2, len(_LAYOUT.inner)), np.int64)
    stack = np.zeros((_DEEPEST, 2), np.int64)
    stack[0] = _FIRST_SLOT[message], len(wire)
    spans = np.zeros((_DEEPEST * (len(wire) // _LONG) + 1, 4), np.int64)
    total = _count(np.frombuffer(wire, np.uint8), _LAYOUT, stack, counts, longest, spans, most)
    if total == _MALFORMED:
        return None
    seen = [(slot, *_FIELDS[slot]) for slot in np.flatnonzero(counts).tolist() if slot in _FIELDS]
    texts = (each for each in seen if each[2].type == FieldDescriptor.TYPE_STRING)
    long = [
        Span(_FIELDS[at][0], *rest)
        for at, *rest in spans[spans[:, 0] > 0].tolist()
        if at in _FIELDS
    ]
    return Census(
        total,
        {name: int(counts[slot]) for slot, name, _ in seen},
        {name: int(longest[slot]) for slot, name, _ in texts},
        int(longest[_CURVES]),
        sum(each.end - each.start for each in long if each.name == "Traffic.snapshots"),
        long,
    )


@entry_kernel
def _count(
    wire: NDArray[np.uint8],
    layout: _Layout,
    stack: Numbers,
    counts: Numbers,
    longest: Numbers,
    spans: Numbers,
    most: int,
) -> int:
    """The stack holds the first slot and the end of each message that is open."""
    at = depth = total = noted = 0
    while depth >= 0 and total <= most:
        first, end = stack[depth, 0], stack[depth, 1]
        if at == end:
            depth -= 1
            continue
        tag, at = _varint(wire, at, end)
        number, kind, length, heading = tag >> 3, tag & 7, 0, at
        if kind == _VARINT:
            _, at = _varint(wire, at, end)
        elif kind == _DELIMITED:
            length, at = _varint(wire, at, end)
        elif kind == _FIXED_64 or kind == _FIXED_32:
            length = 8 if kind == _FIXED_64 else 4
        else:
            return _MALFORMED
        if number <= 0 or not 0 <= length <= end - at:
            return _MALFORMED
        slot = first + (number if number < _SLOTS else 0)
        entries = layout.counted[slot] if kind == _FIXED_64 or kind == _VARINT else 1
        if kind == _DELIMITED and layout.width[slot]:
            entries = max(1, length // layout.width[slot] * layout.counted[slot])
        counts[slot] += entries
        total += entries
        is_summed = layout.width[slot] == 1 and not layout.counted[slot]
        longest[slot] = longest[slot] + max(length, 1) if is_summed else max(longest[slot], length)
        if length >= _LONG:
            span, noted = spans[noted], noted + 1
            span[0], span[1], span[2], span[3] = slot, heading, at, at + length
        if kind == _DELIMITED and layout.inner[slot]:
            depth += 1
            stack[depth, 0], stack[depth, 1] = layout.inner[slot], at + length
        else:
            at += length
    return total


@kernel
def _varint(wire: NDArray[np.uint8], at: int, end: int) -> tuple[int, int]:
    """Its value and its end, which lies past `end` if it is cut off or too long."""
    value = 0
    for index in range(min(10, end - at)):
        byte = signed(wire[at + index])
        value |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            return value, at + index + 1
    return 0, end + 1
