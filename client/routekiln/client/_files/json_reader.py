"""Reads protobuf JSON. Unlike protobuf's parser it lists every fault, and is quick on matrices."""

import contextlib
import difflib
import functools
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from routekiln.client._errors import MOST_FAULTS, Fault, InputError, input_error
from routekiln.client._files.json_matrices import lift_matrices
from routekiln.client._wire import extend_doubles

_SHORT_LIST = 16
_EXPECTED = {
    FieldDescriptor.CPPTYPE_DOUBLE: "a number",
    FieldDescriptor.CPPTYPE_INT32: "a whole number up to 2147483647",
    FieldDescriptor.CPPTYPE_INT64: "a whole number",
    FieldDescriptor.CPPTYPE_BOOL: "true or false",
    FieldDescriptor.CPPTYPE_STRING: "text in quotes",
    FieldDescriptor.CPPTYPE_MESSAGE: 'a time such as "2030-01-31T08:00:00Z"',
}


class JsonObject(list[tuple[str, Any]]):
    """A JSON object as its pairs, so that a repeated key is not lost."""


def parse_json(path: Path, text: str) -> Any:
    try:
        return _loads(text)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise input_error(place, f"is not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise input_error(
            path, "is nested too deeply, or holds a number that is too long."
        ) from None


def _loads(text: str) -> Any:
    # Python writes a bare Infinity, which protobuf takes as a string.
    loads = functools.partial(json.loads, parse_constant=str)
    rest, matrices = lift_matrices(text)

    def with_cells(pairs: list[tuple[str, Any]]) -> JsonObject:
        return JsonObject(
            (key, matrices.get(item, item) if type(item) is str else item) for key, item in pairs
        )

    if matrices:
        # A fault is looked for again below, so that it is named by its true line.
        with contextlib.suppress(json.JSONDecodeError):
            return loads(rest, object_pairs_hook=with_cells)
    return loads(text, object_pairs_hook=JsonObject)


def fill_message(path: Path, value: Any, message: Message) -> None:
    MessageReader(path).read(value, message)


def place_in(path: Path | None, where: str) -> str:
    """Without a path, it is in a request."""
    return ", ".join(filter(None, (str(path or ""), where))) or "request"


def described(value: Any) -> str:
    kinds: dict[type, str] = {JsonObject: "an object", list: "a list", np.ndarray: "a list"}
    return kinds.get(type(value)) or json.dumps(value, ensure_ascii=False)[:60]


def plain_key(key: str) -> str:
    """The same for snake_case, camelCase, capitals and stray spaces."""
    return key.strip().lower().replace("_", "")


class MessageReader:
    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.faults: list[Fault] = []

    def read(self, value: Any, message: Message) -> None:
        self.fill(message, value, "")
        if self.faults:
            raise InputError(self.faults)

    def fill(self, message: Message, value: Any, where: str) -> None:
        shape = message.DESCRIPTOR
        if not isinstance(value, JsonObject):
            self._mismatch(where, value, f"a {shape.name}, in curly brackets")
            return
        seen: set[str] = set()
        names = _fields(shape)
        for key, item in value:
            field: Any = names.get(key) or names.get(plain_key(key))
            here = f"{where}.{key[:60]}".removeprefix(".")
            if field is None:
                known = list(shape.fields_by_name)
                near = difflib.get_close_matches(key[:60].lower(), known, n=1)
                cure = f'Did you mean "{near[0]}"?' if near else f"Its keys are {', '.join(known)}."
                self._fault(here, f"{shape.name} has no such key. {cure}")
            elif item is None and shape.name in ("Point", "LatLng"):
                # To protobuf that is 0, but it comes from an empty cell or a failed search.
                self._mismatch(here, item, "the coordinate")
            elif item is not None:
                group = field.containing_oneof or field
                if group.name in seen:
                    self._fault(
                        here, f"gives the {group.name.lstrip('_')} a second time. Keep one."
                    )
                elif field.is_repeated:
                    self._fill_list(message, field, item, here)
                else:
                    self._fill_one(message, field, item, here)
                seen.add(group.name)

    def _fill_list(self, message: Message, field: Any, items: Any, where: str) -> None:
        if type(items) is np.ndarray:
            extend_doubles(message, field.name, items)
            return
        if type(items) is not list:
            self._mismatch(where, items, "a list, in square brackets")
            return
        if (
            field.cpp_type == FieldDescriptor.CPPTYPE_DOUBLE
            and len(items) > _SHORT_LIST
            and (numbers := _doubles(items)) is not None
        ):
            extend_doubles(message, field.name, numbers)
            return
        for index, item in enumerate(items):
            if field.message_type:
                self.fill(getattr(message, field.name).add(), item, f"{where}[{index}]")
                continue
            if _is_plain(field, item):
                getattr(message, field.name).append(item)
                continue
            # Parsing into a list replaces what it held, so each item goes by way of a blank.
            blank = type(message)()
            if self._parse(blank, field, item, f"{where}[{index}]"):
                message.MergeFrom(blank)

    def _fill_one(self, message: Message, field: Any, item: Any, where: str) -> None:
        if field.message_type and field.message_type.full_name != "google.protobuf.Timestamp":
            part = getattr(message, field.name)
            part.SetInParent()
            self.fill(part, item, where)
        elif _is_plain(field, item):
            setattr(message, field.name, item)
        else:
            self._parse(message, field, item, where)

    def _parse(self, message: Message, field: Any, item: Any, where: str) -> bool:
        item = _tidy(field, item)
        if not _would_be_misread(field, item):
            try:
                json_format.ParseDict({field.name: [item] if field.is_repeated else item}, message)
                return True
            except (json_format.ParseError, OverflowError):
                pass
        if field.enum_type:
            expected = "one of " + ", ".join(field.enum_type.values_by_name)
        elif field.containing_type.name == "Matrix":
            expected = 'a number, or "Infinity" for no road, with all rows in one flat list'
        else:
            expected = _EXPECTED[field.cpp_type]
        self._mismatch(where, item, expected)
        return False

    def _mismatch(self, where: str, value: Any, expected: str) -> None:
        self._fault(where, f"is {described(value)}. Give {expected}.")

    def _fault(self, where: str, message: str) -> None:
        self.faults.append(Fault(place_in(self._path, where), message))
        if len(self.faults) == MOST_FAULTS:
            raise InputError(self.faults, f"Reading stopped after {MOST_FAULTS} faults.")


@functools.cache
def _fields(shape: Any) -> dict[str, Any]:
    return {plain_key(field.name): field for field in shape.fields} | dict(shape.fields_by_name)


def _is_plain(field: Any, item: Any) -> bool:
    """Most values are, and protobuf's parser would take twenty times as long to say so."""
    if field.cpp_type == FieldDescriptor.CPPTYPE_STRING:
        return type(item) is str and item.isprintable()
    if field.cpp_type == FieldDescriptor.CPPTYPE_INT32:
        return type(item) is int and abs(item) < 2**31
    is_number = type(item) in (int, float) and abs(item) < 1e300
    return is_number and field.cpp_type == FieldDescriptor.CPPTYPE_DOUBLE


def _tidy(field: Any, item: Any) -> Any:
    """Text that stands for an enum value or a number, as protobuf spells it."""
    if not isinstance(item, str) or field.cpp_type == FieldDescriptor.CPPTYPE_STRING:
        return item
    if field.enum_type:
        return item.strip().upper()
    # Three digits after a comma could be thousands.
    return re.sub(r"^(-?\d+),(?!\d{3}$)(\d+)$", r"\1.\2", item.strip())


def _would_be_misread(field: Any, item: Any) -> bool:
    """protobuf takes true for the number 1, 1.7 for the enum value 1, and "3_0" for 30."""
    if field.enum_type:
        return isinstance(item, bool | float)
    if field.cpp_type != FieldDescriptor.CPPTYPE_STRING and isinstance(item, str) and "_" in item:
        return True
    return isinstance(item, bool) != bool(field.cpp_type == FieldDescriptor.CPPTYPE_BOOL)


def _doubles(items: list[Any]) -> Any:
    """The items as an array, or None if one needs a closer look."""
    kinds = set(map(type, items))
    if str in kinds and all(item == "Infinity" for item in items if type(item) is str):
        kinds.remove(str)
    try:
        return np.array(items, np.float64) if kinds <= {int, float} else None
    except OverflowError:
        return None
