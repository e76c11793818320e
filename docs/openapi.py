"""Writes the OpenAPI document from the proto and its comments. `make generate` runs this."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
)

from docs.reference import Comments, comments_in

Schema = dict[str, Any]

_TYPES = FieldDescriptorProto
_SCALARS: dict[int, Schema] = {
    _TYPES.TYPE_DOUBLE: {"type": "number", "format": "double"},
    _TYPES.TYPE_INT32: {"type": "integer", "format": "int32"},
    _TYPES.TYPE_INT64: {"type": "string", "format": "int64"},
    _TYPES.TYPE_BOOL: {"type": "boolean"},
    _TYPES.TYPE_STRING: {"type": "string"},
}
_ABOUT = (
    "Plans delivery routes. Keys may also be in camelCase. A 64-bit number is written in quotes, "
    'and read either way. A matrix may have "Infinity" for no road.'
)
_STATUS = {
    "type": "object",
    "description": "Why there is no answer. For bad input, `details` lists each fault.",
    "properties": {
        "code": {"type": "integer", "description": "gRPC's status code."},
        "message": {"type": "string"},
        "details": {"type": "array", "items": {"type": "object"}},
    },
}
_REFUSALS = {
    "400": "Bad input.",
    "401": "The token is missing or wrong.",
    "404": "What the request names is not known.",
    "409": "The id belongs to another job.",
    "429": "The request is past a limit.",
    "500": "The server failed.",
    "501": "The server lacks what the request needs.",
    "503": "The server is busy, starting or stopping.",
    "504": "The time ran out.",
}
_HEALTH = {
    "operationId": "Health",
    "security": [],
    "responses": {
        "200": {"description": "It takes calls."},
        "503": {"description": "It is starting or stopping."},
    },
}


def _of_type(name: str) -> Schema:
    if name == ".google.protobuf.Timestamp":
        return {"type": "string", "format": "date-time"}
    return {"$ref": f"#/components/schemas/{name.rpartition('.')[2]}"}


def _body(name: str, description: str) -> Schema:
    return {"description": description, "content": {"application/json": {"schema": _of_type(name)}}}


def _message(message: DescriptorProto, place: tuple[int, int], said: Comments) -> Schema:
    properties = {}
    for index, field in enumerate(message.field):
        schema = _of_type(field.type_name) if field.type_name else _SCALARS[field.type]
        if field.label == field.LABEL_REPEATED:
            schema = {"type": "array", "items": schema}
        told = said[*place, message.FIELD_FIELD_NUMBER, index]
        if field.HasField("oneof_index") and not field.proto3_optional:
            told += f" One of `{message.oneof_decl[field.oneof_index].name}`."
        properties[field.name] = schema | {"description": told}
    return {"type": "object", "description": said[place], "properties": properties}


def _schemas(file: FileDescriptorProto, said: Comments) -> Iterator[tuple[str, Schema]]:
    for index, message in enumerate(file.message_type):
        yield message.name, _message(message, (file.MESSAGE_TYPE_FIELD_NUMBER, index), said)
    for index, enum in enumerate(file.enum_type):
        told, names = said[file.ENUM_TYPE_FIELD_NUMBER, index], [at.name for at in enum.value]
        yield enum.name, {"type": "string", "description": told, "enum": names}


def _paths(file: FileDescriptorProto, said: Comments) -> Iterator[tuple[str, Schema]]:
    refusals = {status: {"$ref": f"#/components/responses/{status}"} for status in _REFUSALS}
    for number, service in enumerate(file.service):
        for index, call in enumerate(service.method):
            answer = _body(call.output_type, "The answer.")
            if call.server_streaming:
                answer = {
                    "description": "A line for each message, as it comes.",
                    "content": {"application/x-ndjson": answer["content"]["application/json"]},
                }
            post = {
                "operationId": call.name,
                "tags": [service.name],
                "description": said[
                    file.SERVICE_FIELD_NUMBER, number, service.METHOD_FIELD_NUMBER, index
                ],
                "requestBody": _body(call.input_type, "The request.") | {"required": True},
                "responses": {"200": answer} | refusals,
            }
            yield f"/{file.package}.{service.name}/{call.name}", {"post": post}


def main(descriptors: str, folder: str) -> None:
    paths: Schema = {"/health": {"get": _HEALTH}}
    schemas: Schema = {"Status": _STATUS}
    for file in FileDescriptorSet.FromString(Path(descriptors).read_bytes()).file:
        said = {place: " ".join(text.split()) for place, text in comments_in(file).items()}
        paths.update(_paths(file, said))
        schemas.update(_schemas(file, said))
    document = {
        "openapi": "3.1.0",
        "info": {"title": "Routekiln", "version": "v1", "description": _ABOUT},
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": {status: _body("Status", told) for status, told in _REFUSALS.items()},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }
    Path(folder, "openapi.json").write_text(json.dumps(document, indent=1) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
