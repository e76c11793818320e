"""Sums up the code and the values that go into an entry kernel's machine code."""

import functools
import hashlib
from collections.abc import Callable, Iterable, Mapping, Set
from enum import Enum, EnumType
from inspect import CO_VARARGS, CO_VARKEYWORDS
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

from routekiln.solver.jit.by_reference import Reference
from routekiln.solver.jit.bytecode import Load, read_code

# Whether each kernel is inlined or called.
KERNELS: dict[Callable[..., Any], str] = {}

# What comes from these is known by its name, since the cache's folder covers their versions.
_LIBRARIES = {"builtins", "llvmlite", "math", "numba", "numpy", "operator", "_operator", "typing"}
_LITERALS = {bool, bytes, complex, float, int, str, type(None), type(...)}
# The names of these types say all about them.
_PLAIN_TYPES = {types.Array, types.Boolean, types.NoneType, types.Number, types.Record}
# These never change and are met again and again. Each is kept, so that its id stays its own.
_LASTING = {type, BuiltinFunctionType, types.Type}
_DESCRIBED: dict[int, tuple[Any, str]] = {}


def kernel_digest(entry: Callable[..., Any], arguments: Iterable[types.Type]) -> str:
    """The same in every process and path, and whatever the comments and docstrings say."""
    start = _Description(entry)
    digest = hashlib.sha256(start.of_value(tuple(arguments)).encode())
    # Functions are numbered as they are met, so that one that calls itself is no special case.
    queue = list(dict.fromkeys([(entry, False), *start.reached]))
    numbers = {function: number for number, function in enumerate(queue)}
    digest.update(repr([numbers[each] for each in start.reached]).encode())
    for function in queue:
        own, reached = _read_function(*function)
        for each in reached:
            if numbers.setdefault(each, len(queue)) == len(queue):
                queue.append(each)
        digest.update(own + repr([numbers[each] for each in reached]).encode())
    return digest.hexdigest()


@functools.cache
def _read_function(function: Any, generates_code: bool) -> tuple[bytes, list[tuple[Any, bool]]]:
    """The digest of one function alone, and the functions that it names."""
    description, code = _Description(function, generates_code), function.__code__
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    parts = (
        _full_name(function),
        description.of_value(function.__defaults__),
        description.of_value(tuple((function.__kwdefaults__ or {}).items())),
        description.of_code(code, {name: cell.cell_contents for name, cell in cells}),
    )
    return hashlib.sha256(repr(parts).encode()).digest(), description.reached


class _Description:
    """Puts into words what one function holds and reads, and lists the functions among that."""

    def __init__(self, function: Any, generates_code: bool = False) -> None:
        self._function = function
        # An intrinsic is plain Python that runs in the compiler, and may call more of that.
        self._generates_code = generates_code
        self.reached: list[tuple[Any, bool]] = []

    def of_code(self, code: CodeType, cells: Mapping[str, Any]) -> str:
        instructions, constants, loads = read_code(code)
        cells = {name: cells[name] for name in code.co_freevars if name in cells}
        parts = (
            hashlib.sha256(instructions + code.co_exceptiontable).hexdigest(),
            (
                code.co_argcount,
                code.co_kwonlyargcount,
                code.co_flags & (CO_VARARGS | CO_VARKEYWORDS),
            ),
            (code.co_names, code.co_varnames, code.co_freevars),
            [
                self.of_code(each, cells) if isinstance(each, CodeType) else self.of_value(each)
                for each in constants
            ],
            [self._of_load(each, cells) for each in loads if each.is_global or each.name in cells],
        )
        return repr(parts)

    def of_value(self, value: Any, name: str = "a value") -> str:
        if type(value) in _LITERALS:
            return repr(value)
        if type(value) is FunctionType and value in KERNELS:
            return self._reach(value, KERNELS[value])
        if id(value) in _DESCRIBED:
            return _DESCRIBED[id(value)][1]
        reached = len(self.reached)
        text = self._of_object(value, name)
        if _is_among(value, _LASTING) and len(self.reached) == reached:
            _DESCRIBED[id(value)] = value, text
        return text

    def _of_object(self, value: Any, name: str) -> str:
        def of_all(values: Iterable[Any]) -> list[str]:
            return [self.of_value(each, name) for each in values]

        match value:
            case _ if _is_among(value, {types.Type}):
                return self._of_type(value)
            case Dispatcher():
                options = sorted(value.targetoptions.items()), sorted(value.locals.items())
                return self._reach(value.py_func, f"entry {options}")
            case _Intrinsic():
                settings = value._prefer_literal, value._ctor_kwargs
                return self._reach(value._defn, f"intrinsic {settings}", generates_code=True)
            case EnumType():
                members: Any = value.__members__
                values = of_all((label, each.value) for label, each in members.items())
                return f"{_full_name(value)} {issubclass(value, int)} {values}"
            case Enum():
                return f"{self.of_value(type(value), name)} {value.name}"
            case type() if issubclass(value, tuple) and hasattr(value, "_fields"):
                defaults = of_all(vars(value).get("_field_defaults", {}).items())
                return f"{_full_name(value)} {value._fields} {defaults}"
            case type() if issubclass(value, Exception):
                return _full_name(value)
            case tuple():
                return f"{self.of_value(type(value), name)} {of_all(value)}"
            case frozenset():
                return f"set {sorted(of_all(value))}"
            case np.dtype():
                return repr(value)
            case np.ndarray() | np.generic() if not value.dtype.hasobject:
                layout = type(value).__name__, value.dtype, value.shape, value.strides
                return f"{layout} {_contents(value)}"
            case _ if hasattr(value, "__name__") and _is_library(getattr(value, "__module__", "")):
                return f"{value.__module__}.{value.__name__}"
            case FunctionType() if self._generates_code:
                return self._reach(value, "Python", generates_code=True)
        raise self._refusal(f"{name}, a {type(value).__name__}")

    def _of_type(self, kind: Any) -> str:
        """numba's name for a named tuple lacks its fields, though their order matters."""
        if _is_among(kind, _PLAIN_TYPES):
            return str(kind)
        match kind:
            case Reference():
                return f"reference {kind.bits} {self._of_type(kind.target)}"
            case types.NamedTuple() | types.NamedUniTuple():
                return self.of_value((kind.instance_class, *kind.types))
            case types.Tuple() | types.UniTuple():
                return self.of_value(tuple(kind.types))
            case types.EnumMember():
                return self.of_value(kind.instance_class)
            case types.Omitted():
                return f"omitted {self.of_value(kind.value)}"
        raise self._refusal(f"the type {kind}")

    def _of_load(self, load: Load, cells: Mapping[str, Any]) -> str:
        function, name = self._function, load.name
        scopes = (function.__globals__, function.__builtins__) if load.is_global else (cells,)
        scope = next((each for each in scopes if name in each), None)
        if scope is None:
            raise NameError(f"{_full_name(function)} uses {name}, which is not defined.")
        value = scope[name]
        for attribute in load.attributes:
            if not isinstance(value, ModuleType):
                break
            if _is_library(value.__name__):
                return f"{value.__name__} {load.attributes}"
            value, name = getattr(value, attribute), f"{name}.{attribute}"
        return self.of_value(value, name)

    def _reach(self, function: Any, kind: str, generates_code: bool = False) -> str:
        self.reached.append((function, generates_code))
        return kind

    def _refusal(self, what: str) -> TypeError:
        return TypeError(
            f"{_full_name(self._function)} uses {what}, whose changes the cache would not notice. "
            f"Use a kernel or a constant in its place, or teach {__name__} to describe it."
        )


def _contents(array: Any) -> str:
    """Field by field, since the gaps in a record may hold anything."""
    if array.dtype.names:
        return " ".join(_contents(array[name]) for name in array.dtype.names)
    return hashlib.sha256(array.tobytes()).hexdigest()


def _is_among(value: object, classes: Set[type]) -> bool:
    """`isinstance` would search all of numba's types for one that adopts the value's class."""
    return not classes.isdisjoint(type(value).__mro__)


def _full_name(thing: Any) -> str:
    return f"{thing.__module__}.{thing.__qualname__}"


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
