"""Keeps compiled kernels on disk, in a file for each entry kernel and its arguments' types.

numba's own cache is tied to the sources' path, must be writable, does not notice an edit to a
callee in another file, and first imports all that compiling would need.
"""

import ast
import contextlib
import functools
import hashlib
import itertools
import logging
import os
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import bytecode, caching

from routekiln.solver.jit.digest import kernel_digest
from routekiln.solver.jit.packing import pack, unpack
from routekiln.solver.jit.processors import PORTABLE, runs_portable_code

# The other modules of this package shape every kernel's file.
_NOT_MACHINERY = {"__init__", "bytecode", "cache", "digest", "processors", "rng", "tables"}

# A wheel may bring kernels here, laid out as a cache of code for the portable processor.
SHIPPED = Path(__file__).with_name("compiled")

# numba tells functions of one name apart by a count. Kernels that were compiled in different
# processes are loaded together, and one would be run for the other if their counts met.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target = target_context.codegen().magic_tuple()
        places = [(_root(), target)]
        if SHIPPED.exists() and runs_portable_code():
            places.append((SHIPPED, (target[0], PORTABLE, "")))
        for root, each in places:
            try:
                saved = self._path(root, sig, each).read_bytes()
            except OSError:
                continue
            return unpack(saved, target_context)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            raise TypeError(
                f"{self._function.__qualname__} holds an address, such as that of a large global "
                "array, and so cannot be cached. Pass that as an argument."
            )
        try:
            path = self._path(_root(), sig, cres.codegen.magic_tuple())
            _write(path, pack(cres))
        except OSError as error:
            _warn_once(str(error.strerror))

    def _path(self, root: Path, arguments: Any, target: tuple[str, str, str]) -> Path:
        # Not before the first call: until then, a kernel's globals may still be undefined.
        key = kernel_digest(self._function, arguments), target
        return root / _folder() / f"{self._function.__name__}-{_short_digest(key)}.nbc"


def is_writable() -> bool:
    with contextlib.suppress(OSError):
        _root().mkdir(parents=True, exist_ok=True)
    return _root().is_dir() and os.access(_root(), os.W_OK)


@functools.cache
def _root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("ROUTEKILN_CACHE_DIR") or Path(user_cache, "routekiln"))


@functools.cache
def _folder() -> str:
    """Named by what all kernels depend on."""
    settings: Any = numba.config
    versions = sys.version_info[:2], numba.__version__, np.__version__.partition(".")[0]
    sources = sorted(Path(__file__).parent.glob("*.py"))
    machinery = [_statements(each) for each in sources if each.stem not in _NOT_MACHINERY]
    return _short_digest((versions, bool(settings.BOUNDSCHECK), machinery))


def _statements(source: Path) -> str:
    """A module without its comments and docstrings."""
    module = ast.parse(source.read_bytes())
    scopes: list[ast.Module | ast.ClassDef | ast.FunctionDef] = [module]
    for scope in scopes:
        if ast.get_docstring(scope, clean=False) is not None:
            del scope.body[0]
        scopes += (each for each in scope.body if isinstance(each, ast.ClassDef | ast.FunctionDef))
    return ast.dump(module)


def _short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def _write(path: Path, contents: bytes) -> None:
    """All at once, since another process may be reading."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(8)}")
    try:
        draft.write_bytes(contents)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _warn_once(cause: str) -> None:
    logging.getLogger(__name__).warning(
        "Cannot keep compiled kernels in %s (%s), so every start compiles them. "
        "Set ROUTEKILN_CACHE_DIR to a writable folder.",
        _root(),
        cause,
    )
