"""Lets kernels pass a large named tuple as one pointer.

numba would pass every word of every array descriptor in it, at every call. That makes a real call
slow, and the code that the compiler has to read several times as long.
"""

import hashlib
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        digest = hashlib.sha256(target.name.encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")


def by_reference(cls: Class) -> Class:
    """Kernels can read the fields of such a named tuple, and cannot make or return one."""

    def type_of(value: Any, context: Any) -> _Reference:
        return _Reference(types.NamedTuple([typeof_impl(field, context) for field in value], cls))

    typeof_impl.register(cls)(type_of)
    return cls


class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        target = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, target.as_pointer())


class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


def _read_field(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    field = builder.load(address)
    # No store to an array can change a tuple, so a loop need not read its fields again.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _from_python(reference: _Reference, value: Any, call: Any) -> Any:
    """The fields live on the stack for as long as the call from Python lasts."""
    fields = call.unbox(reference.target, value)
    pointer = cgutils.alloca_once_value(call.builder, fields.value)
    return NativeValue(pointer, fields.is_error, fields.cleanup)


register_model(_Reference)(_Pointer)
infer_getattr(_FieldTypes)
lower_getattr_generic(_Reference)(_read_field)
unbox(_Reference)(_from_python)
