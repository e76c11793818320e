"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from routekiln.solver.jit.cache import KernelCache
from routekiln.solver.jit.digest import KERNELS
from routekiln.solver.jit.linking import Called, Inlined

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


def kernel(function: Function) -> Function:
    """Compile `function` into the kernels that call it. A kernel cannot allocate arrays."""
    return _register(function, Inlined)


def large_kernel(function: Function) -> Function:
    """A kernel that does enough to be worth a real call, which is much quicker to compile."""
    return _register(function, Called)


def entry_kernel(function: Function) -> Function:
    """A kernel that Python calls, to run without the GIL. Each adds seconds to compiling."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def _register(function: Function, linking: type[Inlined]) -> Function:
    KERNELS[function] = linking.attribute
    return register_jitable(pipeline_class=linking, **_OPTIONS)(function)
