"""Writes protobuf JSON with snake_case keys, and one order or stop to a line."""

import functools
import json
import math
from collections.abc import Callable
from typing import Any

from google.protobuf import json_format
from google.protobuf.message import Message

from routekiln import v1

_ORIGINS = {"point": {"x": 0.0, "y": 0.0}, "lat_lng": {"latitude": 0.0, "longitude": 0.0}}


def problem_json(problem: v1.Problem) -> str:
    fields = json_format.MessageToDict(problem, preserving_proto_field_name=True)
    for location in fields.get("locations", ()):
        # protobuf leaves zeros out, but a person expects to see both coordinates.
        for key, zeros in _ORIGINS.items():
            if key in location:
                location[key] = zeros | location[key]
    return _spread(fields, depth=2) + "\n"


def plan_json(plan: v1.Plan) -> str:
    return _spread(with_defaults(plan), depth=4) + "\n"


def event_json(response: v1.SolveResponse | v1.QuoteResponse) -> str:
    return json.dumps(with_defaults(response))


def with_defaults(message: Message) -> dict[str, Any]:
    """Readers of output should not have to know that a missing key means 0 or an empty list.

    protobuf's own writer takes five times as long, and puts defaults last.
    """
    fields = {}
    for name, is_optional, is_list, written in _writers(message.DESCRIPTOR):
        if is_list:
            fields[name] = [*map(written, getattr(message, name))]
        elif not is_optional or message.HasField(name):
            fields[name] = written(getattr(message, name))
    return fields


@functools.cache
def _writers(shape: Any) -> list[tuple[str, bool, bool, Callable[[Any], Any]]]:
    return [(at.name, at.has_presence, at.is_repeated, _writer(at)) for at in shape.fields]


def _writer(field: Any) -> Callable[[Any], Any]:
    if field.message_type:
        is_ours = field.message_type.full_name.startswith("routekiln.")
        return with_defaults if is_ours else json_format.MessageToDict
    if field.enum_type:
        names = {each.number: each.name for each in field.enum_type.values}
        return lambda number: names.get(number, number)
    if field.cpp_type == field.CPPTYPE_DOUBLE:
        # What is no finite number goes in quotes, under the name that Python gives it too.
        return lambda number: number if math.isfinite(number) else json.dumps(number)
    return str if field.cpp_type == field.CPPTYPE_INT64 else lambda value: value


def _spread(value: Any, depth: int, indent: str = "") -> str:
    """Over several lines down to `depth`, and on one line below that."""
    inner = indent + "  "
    if depth and value and isinstance(value, dict):
        lines = [
            f'{inner}"{key}": {_spread(item, depth - 1, inner)}' for key, item in value.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if depth and value and isinstance(value, list):
        lines = [inner + _spread(item, depth - 1, inner) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)
