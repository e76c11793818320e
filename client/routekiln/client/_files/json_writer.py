"""Writes protobuf JSON with snake_case keys, and one order or stop to a line."""

import json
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
    return _spread(_with_defaults(plan), depth=4) + "\n"


def event_json(response: v1.SolveResponse | v1.QuoteResponse) -> str:
    return json.dumps(_with_defaults(response))


def _with_defaults(message: Message) -> dict[str, Any]:
    """Readers of output should not have to know that a missing key means 0 or an empty list."""
    fields = json_format.MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    _sort_keys(fields, message.DESCRIPTOR)
    return fields


def _sort_keys(fields: dict[str, Any], shape: Any) -> None:
    """protobuf puts defaults last, so that the keys of one stop would differ from the next's."""
    for field in shape.fields:
        if field.name in fields:
            fields[field.name] = value = fields.pop(field.name)
            for part in value if isinstance(value, list) else [value]:
                if isinstance(part, dict):
                    _sort_keys(part, field.message_type)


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
