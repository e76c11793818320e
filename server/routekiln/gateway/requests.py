"""Turns a request in JSON into protobuf's bytes, which then go the way of any other."""

from typing import Any

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from routekiln.client._files.json_reader import JsonObject, MessageReader
from routekiln.client._wire import TablesAside, extend_doubles
from routekiln.gateway.json_text import JsonText, refusing_bad_input
from routekiln.server.admission.census import Wire

_FLAGS = {"true": True, "false": False}
_PIECE = 2**16


def wire_of(text: JsonText, request: Message) -> Wire:
    reader = _RequestReader()
    with refusing_bad_input():
        reader.read(text.parse(), request)
    return reader.tables.serialize(request)


class _RequestReader(MessageReader):
    """It takes more than a file may have, as gRPC's JSON transcoders do.

    That is a key given twice, one value for a list, lists in lists, and flags in quotes.
    """

    def __init__(self) -> None:
        super().__init__(None)
        self.tables = TablesAside()

    def fill(self, message: Message, value: Any, where: str) -> None:
        if isinstance(value, JsonObject) and len(dict(value)) < len(value):
            for key in {key for key, item in value if type(item) is np.ndarray}:
                if sum(key == other for other, _ in value) > 1:
                    self._fault(f"{where}.{key}", "gives a long table a second time. Keep one.")
            value = _merged(value)
        super().fill(message, value, where)

    def _fill_one(self, message: Message, field: Any, item: Any, where: str) -> None:
        if field.cpp_type == FieldDescriptor.CPPTYPE_BOOL and type(item) is str:
            item = _FLAGS.get(item, item)
        if type(item) is np.ndarray:
            self._mismatch(where, item, "an object, with the list under its key")
        else:
            super()._fill_one(message, field, item, where)

    def _fill_list(self, message: Message, field: Any, items: Any, where: str) -> None:
        if type(items) is np.ndarray:
            self._fill_table(message, field, items.ravel(), where)
            return
        items = items if type(items) is list else [items]
        rows = [each for each in items if type(each) is list]
        if field.containing_type.name == "Matrix" and len({*map(len, rows)}) > 1:
            self._fault(where, "has rows of unlike lengths. Give each an entry for every location.")
        super()._fill_list(message, field, _flat(items) if rows else items, where)

    def _fill_table(self, message: Message, field: Any, cells: Any, where: str) -> None:
        if field.cpp_type != FieldDescriptor.CPPTYPE_DOUBLE:
            for start in range(0, len(cells), _PIECE):
                piece = cells[start : start + _PIECE]
                if len(bad := np.flatnonzero((np.rint(piece) != piece) | (abs(piece) >= 2**31))):
                    self._mismatch(f"{where}[{start + bad[0]}]", piece[bad[0]], "a whole number")
                    return
                getattr(message, field.name).extend(piece.astype(int).tolist())
        elif where.lower().lstrip().startswith("problem"):
            self.tables.add(message, field.name, cells)
        else:
            extend_doubles(message, field.name, cells)


def _merged(pairs: JsonObject) -> JsonObject:
    """Lists and objects are joined, as in protobuf. Of other values, the last counts."""
    merged: dict[str, Any] = {}
    for key, value in pairs:
        if isinstance(value, list) and type(merged.get(key)) is type(value):
            merged[key] += value
        else:
            merged[key] = value
    return JsonObject(merged.items())


def _flat(items: list[Any]) -> list[Any]:
    return [at for each in items for at in (_flat(each) if type(each) is list else [each])]
