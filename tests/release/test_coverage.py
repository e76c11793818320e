"""A release's saved files use all that its problems and plans can hold."""

import pytest
from google.protobuf import descriptor_pb2, json_format, message_factory

from tests.release.releases import RELEASES, short_name


def is_ours(message_type):
    return message_type is not None and message_type.file.package == "routekiln.v1"


def possible(message_type):
    for field in message_type.fields:
        yield field.full_name
        if field.enum_type:
            yield from (value.name for value in field.enum_type.values)
        if is_ours(field.message_type):
            yield from possible(field.message_type)


def used(message):
    """A field at its default would not show that it is read, so only an enum's zero counts."""
    yield from (field.full_name for field, _ in message.ListFields())
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        parts = value if field.is_repeated else [value]
        if field.enum_type:
            yield from (field.enum_type.values_by_number[number].name for number in parts)
        if is_ours(field.message_type) and (field.is_repeated or message.HasField(field.name)):
            for part in parts:
                yield from used(part)


@pytest.mark.parametrize(("name", "folder"), [("Problem", "problems"), ("Plan", "plans")])
@pytest.mark.parametrize("release", RELEASES, ids=short_name)
def test_every_field_and_enum_value_is_in_a_saved_file(release, name, folder):
    image = descriptor_pb2.FileDescriptorSet.FromString((release / "contract.binpb").read_bytes())
    kind = message_factory.GetMessages(image.file)[f"routekiln.v1.{name}"]
    paths = release.glob(f"{folder}/*.json")
    messages = [json_format.Parse(path.read_bytes(), kind()) for path in paths]
    assert {each for message in messages for each in used(message)} == {*possible(kind.DESCRIPTOR)}
