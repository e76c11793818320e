"""Lets kernels pass a large named tuple as one pointer, and one word that holds its flags.

numba would pass every word of every array descriptor in it, at every call. That makes a real call
slow, and the code that the compiler has to read several times as long.
"""

import functools
import hashlib
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)
Value = TypeVar("Value")

_POINTER, _FLAGS = 0, 1
_WORD_BITS = 64


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        self.bits = _bits(target.instance_class)
        for name, kind in zip(target.fields, target, strict=True):
            if name in self.bits and kind != types.boolean:
                raise TypeError(f"The flag {name} holds a value of type {kind}. Give it a bool.")
        digest = hashlib.sha256(target.name.encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")


def by_reference(cls: Class) -> Class:
    """Kernels can read the fields of such a named tuple, and cannot make or return one."""

    def type_of(value: Any, context: Any) -> Reference:
        return Reference(types.NamedTuple([typeof_impl(field, context) for field in value], cls))

    typeof_impl.register(cls)(type_of)
    return cls


def flags(cls: Any, *names: str) -> int:
    """These fields of a named tuple, all of type `bool`, as a mask."""
    bits = _bits(cls)
    if refused := [name for name in names if name not in bits]:
        raise ValueError(
            f"{cls.__name__} has no flag for {', '.join(refused)}. "
            f"Only its first {_WORD_BITS} fields of type bool have one."
        )
    return sum(1 << bits[name] for name in set(names))


@functools.cache
def _bits(cls: type) -> dict[str, int]:
    """Where the word holds each flag. Any further boolean field is read from memory."""
    booleans = [name for name, kind in get_type_hints(cls).items() if kind is bool]
    return {name: bit for bit, name in enumerate(booleans[:_WORD_BITS])}


def _has_any(_: Any, reference: Reference, mask: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return _test(builder, *values)

    return types.boolean(reference, types.int64), generate


def _without(_: Any, reference: Reference, mask: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        kept = builder.and_(builder.extract_value(values[0], _FLAGS), builder.not_(values[1]))
        return builder.insert_value(values[0], kept, _FLAGS)

    return reference(reference, types.int64), generate


has_any = cast(Callable[[Any, int], bool], intrinsic(_has_any))
# The same tuple with these flags false. What they guard is left out of the kernels inlined below.
without = cast(Callable[[Value, int], Value], intrinsic(_without))


class _Model(models.StructModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        members = [("pointer", types.CPointer(reference.target)), ("flags", types.int64)]
        super().__init__(manager, reference, members)


class _FieldTypes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


def _test(builder: Any, value: Any, mask: Any) -> Any:
    return cgutils.is_not_null(builder, builder.and_(builder.extract_value(value, _FLAGS), mask))


def _read_field(context: Any, builder: Any, reference: Reference, value: Any, name: str) -> Any:
    if name in reference.bits:
        return _test(builder, value, context.get_constant(types.uint64, 1 << reference.bits[name]))
    index = reference.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, builder.extract_value(value, _POINTER), 0, index)
    field = builder.load(address)
    # No store to an array can change a tuple, so a loop need not read its fields again.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.data_model_manager[reference.target[index]].from_data(builder, field)


def _from_python(reference: Reference, value: Any, call: Any) -> Any:
    """The fields live on the stack for as long as the call from Python lasts."""
    builder, fields = call.builder, call.unbox(reference.target, value)
    word = call.context.get_constant(types.int64, 0)
    for name, bit in reference.bits.items():
        flag = builder.extract_value(fields.value, reference.target.fields.index(name))
        word = builder.or_(word, builder.shl(builder.zext(flag, word.type), word.type(bit)))
    data = call.context.data_model_manager[reference.target].as_data(builder, fields.value)
    members = cgutils.alloca_once_value(builder, data), word
    made = cgutils.make_anonymous_struct(builder, members)
    return NativeValue(made, fields.is_error, fields.cleanup)


infer_getattr(_FieldTypes)
_PARTS: dict[Any, Any] = {
    register_model: _Model,
    lower_getattr_generic: _read_field,
    unbox: _from_python,
}
for _register, _part in _PARTS.items():
    _register(Reference)(_part)
