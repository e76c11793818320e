"""Lists the public names of `routekiln.client` and `routekiln.v1`."""

import dataclasses
import dis
import inspect
import pkgutil
import typing

from google.protobuf.descriptor import EnumDescriptor

from routekiln import client, v1
from routekiln.v1 import service_pb2_grpc

_PROTOCOLS = {"__enter__", "__exit__", "__aenter__", "__aexit__"}


def python_surface():
    for name in _exported(client):
        value = getattr(client, name)
        describe = _class if inspect.isclass(value) else _callable
        yield from describe(f"routekiln.client.{name}", value)
    for name in _exported(v1):
        yield from _generated(f"routekiln.v1.{name}", getattr(v1, name).DESCRIPTOR)
    for module in pkgutil.iter_modules(v1.__path__):
        if module.name[0] != "_":
            yield f"routekiln.v1.{module.name}", ["module"]
    for name, value in vars(service_pb2_grpc).items():
        if getattr(value, "__module__", None) == service_pb2_grpc.__name__:
            yield f"{value.__module__}.{name}", []


def _exported(package):
    """A name that `__all__` leaves out can be imported all the same."""
    values = vars(package).items()
    visible = {name for name, value in values if name[0] != "_" and not inspect.ismodule(value)}
    return visible | set(package.__all__)


def _generated(name, descriptor):
    """Types and numbers are left to buf."""
    if isinstance(descriptor, EnumDescriptor):
        yield name, ["enum"]
        yield from ((f"{name}.{value.name}", []) for value in descriptor.values)
    else:
        yield name, ["message"]
        yield from ((f"{name}.{field.name}", []) for field in descriptor.fields)


def _class(name, kind):
    if typing.is_typeddict(kind):
        yield name, ["typed dict"]
        yield from _keys(name, kind)
        return
    bases = [base.__name__ for base in kind.__mro__[1:-1] if base.__name__[0] != "_"]
    yield name, ["class", *(f"is a {base}" for base in bases)]
    if inspect.isfunction(kind.__init__):
        yield from _parameters(name, kind)
    for member in _members(kind):
        value = getattr(kind, member, None)
        if inspect.isroutine(value):
            yield from _callable(f"{name}.{member}", value)
        else:
            yield f"{name}.{member}", ["attribute"]


def _members(kind):
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("routekiln."):
            names |= vars(base).keys()
            if inspect.isfunction(base.__init__):
                # Attributes that only the constructor sets are not found on the class.
                steps = dis.get_instructions(base.__init__)
                names |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return {name for name in names if name[0] != "_" or name in _PROTOCOLS}


def _callable(name, function):
    if inspect.isasyncgenfunction(function):
        manner = "async generator"
    else:
        manner = "coroutine" if inspect.iscoroutinefunction(function) else "function"
    yield name, [manner] + ["class method"] * inspect.ismethod(function)
    if function.__name__ not in _PROTOCOLS:
        yield from _parameters(name, function)


def _parameters(name, function):
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    for place, each in enumerate((each for each in parameters if each.name != "self"), start=1):
        if typing.get_origin(each.annotation) is typing.Unpack:
            yield from _keys(name, *typing.get_args(each.annotation))
        elif each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name} {'*' if each.kind is each.VAR_POSITIONAL else '**'}", []
        else:
            traits = [f"position {place}"] * (each.kind is not each.KEYWORD_ONLY)
            traits += ["keyword"] * (each.kind is not each.POSITIONAL_ONLY)
            traits += ["required" if each.default is each.empty else f"default {each.default!r}"]
            yield f"{name} {each.name}", traits


def _keys(name, typed_dict):
    for key in typed_dict.__annotations__:
        yield f"{name} {key}", ["keyword"] + ["required"] * (key in typed_dict.__required_keys__)
