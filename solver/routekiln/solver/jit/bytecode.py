"""Reads from a function's bytecode what it does, and what it takes from outside.

`dis` would take several times as long, at every start.
"""

import dis
import re
import sys
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple, cast

_GLOBAL, _CELL, _EXTENDED = (
    dis.opmap[name] for name in ("LOAD_GLOBAL", "LOAD_DEREF", "EXTENDED_ARG")
)
_ATTRIBUTES = {code for name, code in dis.opmap.items() if name in ("LOAD_ATTR", "LOAD_METHOD")}
# Since Python 3.12, the lowest bit of an attribute's operand says whether it is a method.
_ATTRIBUTE_SHIFT = int(sys.version_info >= (3, 12))
_PADDING = dis.opmap["CACHE"], _EXTENDED
_LOADS = re.compile(b"[%s]" % re.escape(bytes([_GLOBAL, _CELL, *dis.hasconst])))
_NEXT_ATTRIBUTE = re.compile(
    b"[%s]*[%s]" % (re.escape(bytes(_PADDING)), re.escape(bytes(_ATTRIBUTES)))
)


class Load(NamedTuple):
    """A name that is not a plain local, with the attributes that are then read from it."""

    is_global: bool
    name: str
    attributes: tuple[str, ...]


class Reading(NamedTuple):
    instructions: bytes  # without the constants' numbers, which a docstring shifts
    constants: list[Any]  # in the order of their use
    loads: list[Load]


def read_code(code: CodeType) -> Reading:
    words = code.co_code
    operations, operands = words[::2], words[1::2]
    blanked, constants, loads = bytearray(operands), [], []

    def operand(at: int) -> int:
        return operands[at] | (operand(at - 1) << 8 if operations[at - 1] == _EXTENDED else 0)

    def attributes(at: int) -> Iterator[str]:
        while match := _NEXT_ATTRIBUTE.match(operations, at + 1):
            at = match.end() - 1
            yield code.co_names[operand(at) >> _ATTRIBUTE_SHIFT]

    for match in _LOADS.finditer(operations):
        at = match.start()
        if operations[at] == _GLOBAL:
            loads.append(Load(True, code.co_names[operand(at) >> 1], tuple(attributes(at))))
        elif operations[at] == _CELL:
            name = cast(Any, code)._varname_from_oparg(operand(at))
            loads.append(Load(False, name, tuple(attributes(at))))
        else:
            constants.append(code.co_consts[operand(at)])
            blanked[at] = 0
    return Reading(operations + blanked, constants, list(dict.fromkeys(loads)))
