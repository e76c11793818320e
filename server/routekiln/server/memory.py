"""This process's memory, as the system and the C library see it."""

import ctypes
import mmap
import platform

# The parameters of glibc's `mallopt`.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8
_IS_GLIBC = platform.libc_ver()[0] == "glibc"


def reuse_freed_memory() -> None:
    """Let a solve use what the last one freed. Call it before any thread starts.

    glibc gives each thread a pool of its own, so solves on fresh threads would fill one pool
    after another with matrices, and wait for the system to hand over each page.
    """
    if _IS_GLIBC:
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_ARENA_MAX, 1)
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 128 * 2**20)


def return_freed_memory() -> None:
    """Freed memory counts against a container's limit until the system has it back."""
    if _IS_GLIBC:
        ctypes.CDLL(None).malloc_trim(0)


def resident_bytes() -> int:
    """Zero where the system does not say."""
    try:
        with open("/proc/self/statm", "rb", buffering=0) as file:
            return int(file.read(200).split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
