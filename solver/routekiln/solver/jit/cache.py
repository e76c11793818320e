"""Keeps compiled kernels on disk.

numba's own cache is tied to the sources' path, must be writable, and does not notice an edit to
a callee in another file.
"""

import functools
import hashlib
import inspect
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, cast

import numba
from numba.core import caching


@functools.cache
def _folder() -> Path:
    """Named by all that the machine code depends on, but the processor: numba tracks that."""
    settings: Any = numba.config
    digest = hashlib.sha256(f"{numba.__version__} {bool(settings.BOUNDSCHECK)}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("ROUTEKILN_CACHE_DIR") or Path(user_cache, "routekiln")
    return Path(root, digest.hexdigest()[:16])


@functools.cache
def _warn_once(cause: str) -> None:
    logging.getLogger(__name__).warning(
        "Cannot keep compiled kernels in %s (%s), so every start compiles them. "
        "Set ROUTEKILN_CACHE_DIR to a writable folder.",
        _folder().parent,
        cause,
    )


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = inspect.getfile(function)

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_func)

    def get_cache_path(self) -> str:
        return str(_folder())

    def get_source_stamp(self) -> str:
        """For a kernel outside the solver."""
        return hashlib.sha256(Path(self._py_file).read_bytes()).hexdigest()

    def get_disambiguator(self) -> str:
        return Path(self._py_file).parent.name


class _Store(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_Locator,)


class KernelCache(caching.FunctionCache):
    _impl_class = _Store

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Unlike numba's own, this does not first import all that compiling would need."""
        try:
            return cast(Any, self)._load_overload(sig, target_context)
        except OSError:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _warn_once(str(error.strerror))
