"""Measures a JSON text without parsing it, so that limits are checked before memory is taken."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.server.admission.census import Census, Numbers
from routekiln.server.admission.limits import check_totals
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.settings import Limits
from routekiln.solver.jit.kernel import entry_kernel

_DEEPEST, _LONG, _LONGEST_TEXT = 32, 4096, 2**22
_TOO_DEEP, _TEXT_TOO_LONG = -1, -2
# JSON may spell out the defaults that protobuf leaves away.
_VALUES_PER_FIELD = 2
_QUOTE, _BACKSLASH, _COMMA, _COLON, _SPACE = b'"\\,: '
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT = b"[]{}"
_BLANK, _FLAT, _OF_OBJECTS = range(3)
_TABLES = {"distancesmeters", "durationsseconds", "curveofway"}
_TABLES |= {"matrix", "durations", "distances", "costs"}
# The lists of a problem, or of a VROOM request, that have limits of their own.
_FIELDS = {
    at: f"Problem.{at}" for at in ("orders", "shipments", "locations", "vehicles", "lockers")
}
_FIELDS["jobs"] = "Problem.orders"


class Stretch(NamedTuple):
    """A long table, or a long run of white space, which has no cells."""

    start: int
    end: int
    cells: int  # or a few more


class JsonCensus(NamedTuple):
    values: int  # outside the tables
    stretches: list[Stretch]


def take_json_census(limits: Limits, text: bytearray) -> JsonCensus:
    """It also blanks a comma before a closing bracket. Other faults are left to the parser."""
    spans = np.empty(((_DEEPEST + 1) * (len(text) // _LONG) + 1, 8), np.int64)
    stack, most = np.zeros((_DEEPEST + 2, 6), np.int64), _VALUES_PER_FIELD * limits.max_fields
    values, noted, is_whole = _scan(np.frombuffer(text, np.uint8), stack, spans, most)
    if values == _TOO_DEEP:
        message = (
            f"The request is nested over {_DEEPEST} deep, and no valid one is. Check its brackets."
        )
        raise Refusal(Grounds.INVALID, message)
    if values == _TEXT_TOO_LONG:
        message = f"The request has a text of over {_LONGEST_TEXT:,} bytes. Check its quotes."
        raise Refusal(Grounds.TOO_LARGE, message)
    # If it stopped early, tables are no excuse.
    least = 0 if is_whole else 2 * most
    stretches: list[Stretch] = []
    counts: dict[str, int] = {}
    for kind, start, end, key_start, key_end, entries, inside, depth in spans[:noted].tolist():
        key = text[key_start:key_end][:40].decode(errors="replace").lower().replace("_", "")
        if kind == _BLANK:
            stretches.append(Stretch(start, end, 0))
        elif kind == _FLAT and key in _TABLES:
            while stretches and stretches[-1].start > start:
                stretches.pop()
            stretches.append(Stretch(start, end, inside))
            values -= inside
        elif kind == _OF_OBJECTS and key in _FIELDS and depth <= 3:
            counts[_FIELDS[key]] = entries
    check_totals(limits, Census(max(values, least) // _VALUES_PER_FIELD, counts, {}, 0, 0, []))
    return JsonCensus(values, stretches)


@entry_kernel
def _scan(
    text: NDArray[np.uint8], stack: Numbers, spans: Numbers, most: int
) -> tuple[int, int, bool]:
    """The values, the spans, and whether it read all. It stops at too many brackets and keys.

    For each open bracket, the stack has where it is, where its key is, its commas so far, and the
    values and objects before it.
    """
    at = depth = values = objects = structure = noted = last = key_start = key_end = 0
    while at < len(text) and structure <= 2 * most:
        byte, start = text[at], at
        at += 1
        if byte <= _SPACE:
            while at < len(text) and text[at] <= _SPACE:
                at += 1
            if at - start >= _LONG:
                span, noted = spans[noted], noted + 1
                span[0], span[1], span[2], span[3], span[4] = _BLANK, start, at, 0, 0
            continue
        if byte == _COMMA:
            values += 1
            stack[depth, 3] += 1
        elif byte == _QUOTE:
            while at < len(text) and text[at] != _QUOTE:
                at += 1 + (text[at] == _BACKSLASH)
            if at - start > _LONGEST_TEXT:
                return _TEXT_TOO_LONG, 0, False
            key_start, key_end = start + 1, at
            at += 1
        elif byte == _COLON:
            structure += 1
        elif byte == _OPEN_LIST or byte == _OPEN_OBJECT:
            depth += 1
            if depth > _DEEPEST:
                return _TOO_DEEP, 0, False
            opened = stack[depth]
            opened[0], opened[1] = start, key_start
            opened[2] = key_end if text[last] == _COLON else key_start
            opened[3], opened[4], opened[5] = 0, values, objects
            values, structure = values + 1, structure + 1
            objects += byte == _OPEN_OBJECT
        elif (byte == _CLOSE_LIST or byte == _CLOSE_OBJECT) and depth:
            opened = stack[depth]
            if text[last] == _COMMA:
                text[last] = _SPACE
                opened[3] -= 1
            if byte == _CLOSE_LIST and at - opened[0] >= _LONG and opened[2] > opened[1]:
                span, noted = spans[noted], noted + 1
                span[0] = _FLAT if objects == opened[5] else _OF_OBJECTS
                span[1], span[2], span[3], span[4] = opened[0], at, opened[1], opened[2]
                span[5], span[6], span[7] = opened[3] + 1, values - opened[4], depth
            depth -= 1
        last = start
    return values, noted, at >= len(text)
