"""How kernels are compiled, and the folder that keeps their machine code."""

import functools
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from routekiln.solver.linking import Called, Inlined

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Without numba's allocator there is no reference counting in the loops.
    "_nrt": False,
}

# In a kernel `int` leaves an unsigned number unsigned, and such a number does not mix with -1.
signed = cast(Callable[[Any], int], np.int64)
# An index of this type needs no test for being negative.
unsigned = cast(Callable[[Any], int], np.uint32)


@functools.cache
def _cache_folder() -> Path | None:
    """Where compiled kernels are kept, or None if that place cannot be written."""
    # numba only watches the file that defines a kernel, not the files of its callees.
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("ROUTEKILN_CACHE_DIR") or Path(user_cache, "routekiln")
    folder = Path(root, digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        logging.getLogger(__name__).warning(
            "Cannot keep compiled kernels in %s (%s), so every start compiles them. "
            "Set ROUTEKILN_CACHE_DIR to a writable folder.",
            root,
            error.strerror,
        )
        return None
    return folder


def kernel(function: Function) -> Function:
    """Compile `function` into the kernels that call it. A kernel cannot allocate arrays."""
    return register_jitable(pipeline_class=Inlined, **_OPTIONS)(function)


def large_kernel(function: Function) -> Function:
    """A kernel that does enough to be worth a real call, which is much quicker to compile."""
    return register_jitable(pipeline_class=Called, **_OPTIONS)(function)


def entry_kernel(function: Function) -> Function:
    """A kernel that Python calls, to run without the GIL. Each adds seconds to compiling."""
    folder = _cache_folder()
    # numba reads this setting while decorating; other users of numba keep their own.
    settings: Any = numba.config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
    try:
        return cast(
            Function, numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
        )
    finally:
        settings.CACHE_DIR = previous
