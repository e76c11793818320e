"""Writes the API reference from the proto's comments into a folder. `make generate` runs this."""

import sys
from collections.abc import Iterator
from pathlib import Path

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    ServiceDescriptorProto,
)

_FILES = "service", "jobs", "problem", "plan", "evaluation", "quote", "roster", "methods"
_PACKAGE = ".routekiln.v1."
_PREAMBLE = """# API reference

Generated from the comments in [proto/routekiln/v1](../proto/routekiln/v1) by `make generate`.
[gRPC API](api.md) explains the stream and the errors, and [Modelling](modelling.md) the rules.
"""

# Comments by their place in a file, which protoc gives as field numbers and indices in turn.
Comments = dict[tuple[int, ...], str]


def _named(type_name: str) -> str:
    name = type_name.removeprefix(_PACKAGE)
    return f"`{name[1:]}`" if name == type_name else f"[{name}](#{name.lower()})"


def _type(message: DescriptorProto, field: FieldDescriptorProto) -> str:
    scalar = FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    name = _named(field.type_name) if field.type_name else scalar
    if field.proto3_optional:
        return f"optional {name}"
    if field.HasField("oneof_index"):
        return f"{name}, one of `{message.oneof_decl[field.oneof_index].name}`"
    return f"repeated {name}" if field.label == field.LABEL_REPEATED else name


def _section(title: str, comment: str, head: str, rows: list[tuple[str, ...]]) -> Iterator[str]:
    yield f"### {title}\n\n{comment}\n"
    if rows:
        yield f"| {head} |\n" + "|---" * len(rows[0]) + "|"
        yield from (
            "| " + " | ".join(" ".join(cell.split()) for cell in row) + " |" for row in rows
        )
        yield ""


def _calls(
    service: ServiceDescriptorProto, place: tuple[int, int], said: Comments
) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [
        (
            f"`{call.name}`",
            _named(call.input_type),
            "a stream of " * call.server_streaming + _named(call.output_type),
            said[*place, service.METHOD_FIELD_NUMBER, index],
        )
        for index, call in enumerate(service.method)
    ]
    return _section(service.name, said[place], "Call | Takes | Answers | Meaning", rows)


def _message(message: DescriptorProto, place: tuple[int, int], said: Comments) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [
        (f"`{field.name}`", _type(message, field), said[*place, message.FIELD_FIELD_NUMBER, index])
        for index, field in enumerate(message.field)
    ]
    groups = (
        f"`{group.name}`: {said[key]}"
        for index, group in enumerate(message.oneof_decl)
        if (key := (*place, message.ONEOF_DECL_FIELD_NUMBER, index)) in said
    )
    comment = "\n\n".join([said[place], *groups])
    return _section(message.name, comment, "Field | Type | Meaning", rows)


def comments_in(file: FileDescriptorProto) -> Comments:
    return {
        tuple(each.path): "\n".join(map(str.strip, each.leading_comments.splitlines()))
        for each in file.source_code_info.location
        if each.leading_comments
    }


def _file(file: FileDescriptorProto) -> Iterator[str]:
    """Anything without a comment is a `KeyError`."""
    said = comments_in(file)
    yield f"## {Path(file.name).name}\n\n{said[file.SYNTAX_FIELD_NUMBER,]}\n"
    for index, service in enumerate(file.service):
        yield from _calls(service, (file.SERVICE_FIELD_NUMBER, index), said)
    for index, message in enumerate(file.message_type):
        yield from _message(message, (file.MESSAGE_TYPE_FIELD_NUMBER, index), said)
    for index, enum in enumerate(file.enum_type):
        place = file.ENUM_TYPE_FIELD_NUMBER, index
        rows: list[tuple[str, ...]] = [
            (f"`{value.name}`", said[*place, enum.VALUE_FIELD_NUMBER, number])
            for number, value in enumerate(enum.value)
        ]
        yield from _section(enum.name, said[place], "Value | Meaning", rows)


def main(descriptors: str, folder: str) -> None:
    files = FileDescriptorSet.FromString(Path(descriptors).read_bytes()).file
    in_turn = sorted(files, key=lambda file: _FILES.index(Path(file.name).stem))
    lines = [_PREAMBLE, *(line for file in in_turn for line in _file(file))]
    Path(folder, "reference.md").write_text("\n".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
