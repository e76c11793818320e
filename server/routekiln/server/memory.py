"""This process's memory, as the system and the C library see it."""

import contextlib
import ctypes
import mmap
import os
import platform
import sys
from pathlib import Path

# The parameters of glibc's `mallopt`.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8
_LIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_POOLED, _KEPT = 32 * 2**20, 128 * 2**20
_HUGE_PAGES = Path("/sys/kernel/mm/transparent_hugepage/enabled")


def restart_with_huge_pages() -> None:
    """Fresh memory then comes several times as quickly. glibc only heeds this at the start."""
    given = os.environ.get("GLIBC_TUNABLES", "")
    with contextlib.suppress(OSError):
        if _LIBC and "hugetlb" not in given and "[madvise]" in _HUGE_PAGES.read_text():
            tunables = f"{given}:glibc.malloc.hugetlb=1".removeprefix(":")
            command = [sys.executable, *sys.orig_argv[1:]]
            os.execve(sys.executable, command, os.environ | {"GLIBC_TUNABLES": tunables})


def reuse_freed_memory() -> None:
    """Let a solve use what the last one freed. Call it before any thread starts.

    glibc gives each thread a pool of its own, so solves on fresh threads would fill one pool
    after another with matrices, and wait for the system to hand over each page.
    """
    if _LIBC:
        mallopt = _LIBC.mallopt
        mallopt(_ARENA_MAX, 1)
        mallopt(_MMAP_THRESHOLD, _POOLED)
        mallopt(_TRIM_THRESHOLD, _KEPT)


def return_freed_memory() -> None:
    """Freed memory counts against a container's limit until the system has it back."""
    if _LIBC:
        _LIBC.malloc_trim(0)


def touch_pages(size: int) -> None:
    """Leaves so much in the C library's pool with its pages in place, without holding the GIL."""
    if _LIBC:
        _LIBC.malloc.restype, piece = ctypes.c_void_p, _POOLED // 32
        blocks = [
            ctypes.c_void_p(_LIBC.malloc(piece)) for _ in range(min(size, _KEPT - _POOLED) // piece)
        ]
        for block in filter(None, blocks):
            _LIBC.memset(block, 0, piece)
        for block in blocks:
            _LIBC.free(block)


def untouched_bytes(size: int) -> bytearray:
    """Its content is arbitrary, and only takes memory where it is written to.

    One that grew would leave its earlier copies behind, and one of zeros hold the GIL for long.
    """
    ctypes.pythonapi.PyByteArray_Resize(
        ctypes.py_object(room := bytearray()), ctypes.c_ssize_t(size)
    )
    return room


def resident_bytes() -> int:
    """Zero where the system does not say."""
    try:
        with open("/proc/self/statm", "rb", buffering=0) as file:
            return int(file.read(200).split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
