"""Sets up the memory of a process that does nothing but serve."""

import ctypes
import platform

# The parameters of glibc's `mallopt`.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def reuse_freed_memory() -> None:
    """Let a solve use what the last one freed. Call it before any thread starts.

    glibc gives each thread a pool of its own, so solves on fresh threads would fill one pool
    after another with matrices, and wait for the system to hand over each page.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_ARENA_MAX, 1)
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 128 * 2**20)
