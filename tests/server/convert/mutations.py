"""Valid requests, each with one or two fields changed to something awkward."""

import math

from google.protobuf.descriptor import FieldDescriptor as Field

_DOUBLES = [0, -0.0, -1, 5e-324, 1e-9, 0.1, 1, 7, 1e9, 1e12, 1e15, 1e39, 1e308, math.inf]
_DOUBLES += [-math.inf, math.nan]
_WHOLE = [0, -1, 1, 2, 3, 64, 1000, 2**31 - 1, -(2**31)]


def _places(message):
    """Every field of every message, set or not."""
    for field in message.DESCRIPTOR.fields:
        yield message, field
    for field, value in message.ListFields():
        for inner in (value if field.is_repeated else [value]) if field.message_type else ():
            yield from _places(inner)


def _value(field, words, draw):
    if field.type == Field.TYPE_STRING:
        return draw.choice(["", "\0", "=é\n", *words])
    if field.type == Field.TYPE_BOOL:
        return draw.random() < 0.7
    return draw.choice(_DOUBLES if field.type == Field.TYPE_DOUBLE else _WHOLE)


def mutate(request, draw):
    """Returns what it did. Each kind of field is as likely as any other."""
    kinds, words = {}, set()
    for message, field in _places(request):
        kinds.setdefault(field.full_name, []).append((message, field))
        if field.type == Field.TYPE_STRING and not field.is_repeated:
            words.add(getattr(message, field.name))
    message, field = draw.choice(draw.choice(list(kinds.values())))
    held, change = getattr(message, field.name), draw.choice(["clear", "add", "drop", *["set"] * 4])
    value = None if field.message_type else _value(field, sorted(words), draw)
    if change == "clear":
        message.ClearField(field.name)
    elif not field.is_repeated:
        held.SetInParent() if field.message_type else setattr(message, field.name, value)
    elif held and change == "drop":
        del held[draw.randrange(len(held))]
    elif field.message_type:
        held.append(draw.choice(held)) if held and change == "set" else held.add()
    elif held and change == "set":
        held[draw.randrange(len(held))] = value
    else:
        held.append(value)
    return f"{change} {field.full_name} {value!r}"
